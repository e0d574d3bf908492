// Node-API glue. src/memory/addon.ts describes each function.

// A worker that is terminated while it loads the addon can be thrown nothing. Without this, that aborts the process.
#define NODE_API_SWALLOW_UNTHROWABLE_EXCEPTIONS
#include <napi.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <bit>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <span>
#include <stdexcept>
#include <vector>

#include "core/heap.h"
#include "core/verify.h"
#include "json/builder.h"
#include "json/scanner.h"
#include "system.h"

static_assert(std::endian::native == std::endian::little, "values are laid out for little-endian machines");

// Only newer runtimes have this function. A weak symbol is null in the others, where the addon must load too.
#ifndef _WIN32
// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" __attribute__((weak, visibility("default"))) napi_status node_api_create_external_sharedarraybuffer(
    napi_env env, void* data, size_t bytes, void (*finalize)(void* data, void* hint), void* hint, napi_value* result);
#endif

namespace refheap {
namespace {

// Its finalizer may run at teardown, in any order and with JavaScript forbidden, so destroying it reads no block.
struct Core {
  Napi::Reference<Napi::Value> memory;  // keeps the block alive for as long as the heap points into it
  std::unique_ptr<Heap> heap;           // null once closed
};

// Napi::CallbackInfo and its per-function data cost as much as a small slice, so arguments are read directly.
template <size_t COUNT>
class Arguments {
 public:
  Arguments(napi_env env, napi_callback_info info) : env_(env) {
    size_t count = COUNT;
    check(napi_get_cb_info(env, info, &count, values_.data(), nullptr, nullptr));
  }

  [[nodiscard]] Napi::Env env() const { return env_; }
  [[nodiscard]] Napi::Value value(size_t index) const { return {env_, values_[index]}; }
  [[nodiscard]] bool flag(size_t index) const { return read(napi_get_value_bool, index); }
  [[nodiscard]] int32_t word(size_t index) const { return read(napi_get_value_int32, index); }
  [[nodiscard]] int64_t integer(size_t index) const { return read(napi_get_value_int64, index); }
  [[nodiscard]] Core& core() const { return external<Core>(); }

  template <class Object>
  [[nodiscard]] Object& external() const {
    return *static_cast<Object*>(read(napi_get_value_external, 0));
  }

  [[nodiscard]] Heap& heap() const {
    Heap* const heap = core().heap.get();
    if (heap == nullptr) throw std::logic_error("the heap is closed");
    return *heap;
  }

  // Node-API has no call for a SharedArrayBuffer itself, but gives the data of a view on one.
  template <class Element>
  [[nodiscard]] std::span<Element> array(size_t index, napi_typedarray_type expected) const {
    napi_typedarray_type type{};
    size_t length = 0;
    void* data = nullptr;
    check(napi_get_typedarray_info(env_, values_[index], &type, &length, &data, nullptr, nullptr));
    if (type != expected) throw std::invalid_argument("a typed array of the wrong kind");
    return {static_cast<Element*>(data), length};
  }

  [[nodiscard]] std::span<Word> words(size_t index) const { return array<Word>(index, napi_int32_array); }

 private:
  void check(napi_status status) const {
    if (status != napi_ok) throw Napi::Error::New(env_);
  }

  template <class Result>
  Result read(napi_status (*get)(napi_env, napi_value, Result*), size_t index) const {
    Result result{};
    check(get(env_, values_[index], &result));
    return result;
  }

  napi_env env_;
  std::array<napi_value, COUNT> values_{};
};

int32_t alignment_gap(const Arguments<1>& args) {
  const uintptr_t past_boundary = reinterpret_cast<uintptr_t>(args.words(0).data()) % PAGE_BYTES;
  return static_cast<int32_t>((PAGE_BYTES - past_boundary) % PAGE_BYTES);
}

template <class Object>
Napi::Value owned_by_v8(Napi::Env env, std::unique_ptr<Object> object) {
  const auto external = Napi::External<Object>::New(env, object.get(), [](Napi::Env, Object* dead) { delete dead; });
  static_cast<void>(object.release());
  return external;
}

Napi::Value open(const Arguments<3>& args) {
  auto core = std::make_unique<Core>();
  core->heap = std::make_unique<Heap>(Block(args.words(0)), System{supply_memory, discard_memory}, args.integer(1),
                                      args.integer(2));
  core->memory = Napi::Persistent(args.value(0));
  return owned_by_v8(args.env(), std::move(core));
}

void close(const Arguments<1>& args) {
  args.heap().pages().close();
  args.core().heap.reset();
  args.core().memory.Reset();
}

int32_t define_type(const Arguments<6>& args) {
  const Shape shape{static_cast<uint16_t>(args.word(2)), static_cast<uint16_t>(args.word(3))};
  return args.heap().pages().define(
      {.slot_words = args.word(1), .shape = shape, .role = args.word(4), .group = args.word(5)});
}

void make_cyclic(const Arguments<2>& args) { args.heap().pages().make_cyclic(args.word(1)); }
bool refill(const Arguments<2>& args) { return args.heap().refill(args.word(1)); }
int32_t stand_in(const Arguments<2>& args) { return args.heap().pages().stand_in(args.word(1)); }
bool is_exhausted(const Arguments<2>& args) { return args.heap().pages().exhausted(args.word(1)); }
bool charge(const Arguments<2>& args) { return args.heap().charge(args.integer(1)); }
void absorb_rescued(const Arguments<1>& args) { args.heap().collector().absorb_rescued(); }
void pay(const Arguments<1>& args) { args.heap().pay(); }
void free_slice(const Arguments<1>& args) { args.heap().free_slice(); }
void unwind(const Arguments<3>& args) { args.heap().unwind(args.word(1), args.word(2)); }
bool step(const Arguments<2>& args) { return args.heap().step(args.flag(1)); }
bool finish(const Arguments<2>& args) { return args.heap().finish(args.flag(1)); }
void clear(const Arguments<1>& args) { args.heap().clear(); }
void empty_bins(const Arguments<1>& args) { args.heap().pages().empty_bins(); }
int32_t end_of_pages(const Arguments<1>& args) { return args.heap().pages().end_used(); }
void survey_pages(const Arguments<1>& args) { args.heap().pacer().survey_by_clock(); }
int32_t discard_pages(const Arguments<2>& args) { return args.heap().pages().discard_empty(args.word(1)); }
void verify_heap(const Arguments<3>& args) { verify(args.heap(), args.words(1), args.words(2)); }

void discard_bytes(const Arguments<1>& args) {
  const auto doubles = args.array<double>(0, napi_float64_array);
  discard_memory(doubles.data(), doubles.size_bytes());
}

void use_huge_pages(const Arguments<1>& args) {
  const auto doubles = args.array<double>(0, napi_float64_array);
  prefer_huge_pages(doubles.data(), doubles.size_bytes());
}

// Discards on one of Node's threads. It holds the memory meanwhile, and a worker that ends waits for it.
class Discard final : public Napi::AsyncWorker {
 public:
  using Method = void (*)(void* start, size_t bytes);

  // A job is not completed until the event loop turns, which it may never do. So each lets go for those before it.
  static void start(Napi::Value view, std::span<double> doubles, Method method) {
    for (Discard* const job : holding()) {
      if (job->done_) job->view_.Reset();
    }
    std::erase_if(holding(), [](const Discard* job) { return job->view_.IsEmpty(); });
    auto job = std::make_unique<Discard>(view, doubles, method);
    holding().reserve(holding().size() + 1);
    job->Queue();
    holding().push_back(job.release());
  }

  Discard(Napi::Value view, std::span<double> doubles, Method method)
      : AsyncWorker(view.Env(), "refheap.discard"), view_(Napi::Persistent(view)), doubles_(doubles), method_(method) {}

 private:
  static std::vector<Discard*>& holding() {
    thread_local std::vector<Discard*> jobs;
    return jobs;
  }

  // In steps, because other threads cannot map memory during one. They overlap by more than a page, to leave no gap.
  void Execute() override {
    constexpr size_t STEP = size_t{1} << 19;
    constexpr size_t OVERLAP = size_t{1} << 13;
    for (size_t at = 0; at < doubles_.size(); at += STEP) {
      const auto part = doubles_.subspan(at, std::min(STEP + OVERLAP, doubles_.size() - at));
      method_(part.data(), part.size_bytes());
    }
    done_ = true;
  }

  void OnWorkComplete(Napi::Env /*env*/, napi_status /*status*/) override {
    std::erase(holding(), this);
    Destroy();
  }

  Napi::Reference<Napi::Value> view_;
  std::span<double> doubles_;
  Method method_;
  std::atomic<bool> done_ = false;
};

void discard_later(const Arguments<1>& args) {
  Discard::start(args.value(0), args.array<double>(0, napi_float64_array), discard_memory);
}

// The files that any thread has mapped. Scripts can write all of a block, so nothing in it can vouch for its pages.
class MappedFiles {
 public:
  // The list is never destroyed, since a buffer's finalizer may run on another thread while the process exits.
  static MappedFiles& all() {
    static auto* const files = new MappedFiles;
    return *files;
  }

  // V8 does not say when it frees a buffer that a file lies over, so an entry may stay until its place is taken.
  void add(std::span<Word> block, int32_t checksum) {
    const std::scoped_lock lock(mutex_);
    files_.erase(files_.lower_bound(block.data()), files_.lower_bound(block.data() + block.size()));
    files_[block.data()] = {.words = block.size(), .checksum = checksum};
  }

  std::optional<int32_t> checksum_of(std::span<Word> block) {
    const std::scoped_lock lock(mutex_);
    const auto file = files_.find(block.data());
    if (file == files_.end() || file->second.words != block.size()) return std::nullopt;
    return file->second.checksum;
  }

  void remove(Word* start) {
    const std::scoped_lock lock(mutex_);
    files_.erase(start);
  }

 private:
  struct File {
    size_t words;
    int32_t checksum;
  };

  std::mutex mutex_;
  std::map<Word*, File> files_;
};

Napi::Value map_external(const Arguments<3>& args) {
#ifndef _WIN32
  if (node_api_create_external_sharedarraybuffer == nullptr) return args.env().Undefined();
  const auto bytes = static_cast<size_t>(args.integer(0));
  auto* const start = static_cast<Word*>(map_file(nullptr, args.word(1), bytes));
  if (start == nullptr) return args.env().Undefined();
  const auto finalize = [](void* data, void* end) {
    MappedFiles::all().remove(static_cast<Word*>(data));
    unmap_file(data, static_cast<char*>(end) - static_cast<char*>(data));
  };
  Word* const end = start + bytes / sizeof(Word);
  napi_value memory = nullptr;
  if (node_api_create_external_sharedarraybuffer(args.env(), start, bytes, finalize, end, &memory) == napi_ok) {
    MappedFiles::all().add({start, end}, args.word(2));
    return {args.env(), memory};
  }
  unmap_file(start, bytes);
#endif
  return args.env().Undefined();
}

bool map_over(const Arguments<3>& args) {
  const auto block = args.words(0);
  if (map_file(block.data(), args.word(1), block.size_bytes()) == nullptr) return false;
  MappedFiles::all().add(block, args.word(2));
  return true;
}

Napi::Value mapped_checksum(const Arguments<1>& args) {
  const auto checksum = MappedFiles::all().checksum_of(args.words(0));
  return checksum ? Napi::Value::From(args.env(), *checksum) : args.env().Undefined();
}

// The range begins inside the first page, which stays, and is rounded up to whole doubles, which fit in the last.
void detach(const Arguments<2>& args) {
  const auto block = args.words(0);
  if (!MappedFiles::all().checksum_of(block)) return;
  MappedFiles::all().remove(block.data());
  const auto rest = std::span(reinterpret_cast<double*>(block.data()), (block.size() + 1) / 2).subspan(1);
  if (args.flag(1)) {
    Discard::start(args.value(0), rest, detach_file);
  } else {
    detach_file(rest.data(), rest.size_bytes());
  }
}

// V8 begins or advances a full collection when it hears of this much more memory, and goes on though it is taken back.
void hurry_collector(const Arguments<0>& args) {
  constexpr int64_t BYTES = int64_t{128} << 20;
  Napi::MemoryManagement::AdjustExternalMemory(args.env(), BYTES);
  Napi::MemoryManagement::AdjustExternalMemory(args.env(), -BYTES);
}

void read_totals(const Arguments<2>& args) {
  Heap& heap = args.heap();
  const std::array<int64_t, 10> totals{heap.pages().external_bytes(),
                                       heap.pages().resident_bytes(),
                                       heap.pages().empty_pages(),
                                       heap.peak_objects(),
                                       heap.peak_bytes(),
                                       heap.drain().freed(),
                                       heap.drain().freed_in_cycles(),
                                       heap.collector().rounds(),
                                       100 * heap.collector().vain_work() / std::max<Work>(1, heap.collector().work()),
                                       heap.mover().moved()};
  const auto out = args.array<double>(1, napi_float64_array);
  if (out.size() != totals.size()) throw std::invalid_argument("the wrong number of totals");
  std::transform(totals.begin(), totals.end(), out.begin(), [](int64_t total) { return static_cast<double>(total); });
}

Napi::Value open_scanner(const Arguments<1>& args) {
  return owned_by_v8(args.env(), std::make_unique<json::Scanner>());
}

void scan(const Arguments<6>& args) {
  args.external<json::Scanner>().scan(args.array<uint8_t>(1, napi_uint8_array), args.integer(2), args.integer(3),
                                      args.word(4), args.words(5));
}

void build(const Arguments<7>& args) {
  json::build(args.heap(), {args.words(1), args.words(2), args.words(3), args.words(4), args.words(5)}, args.word(6));
}

template <class Result, size_t COUNT>
napi_value call(Result (*body)(const Arguments<COUNT>&), napi_env env, napi_callback_info info) {
  const Arguments<COUNT> args(env, info);
  if constexpr (std::is_void_v<Result>) {
    body(args);
    return nullptr;
  } else {
    return Napi::Value::From(env, body(args));
  }
}

// No C++ exception crosses into V8. A throw can fail only when the thread is being terminated, and is then not needed.
template <auto BODY>
napi_value entry(napi_env env, napi_callback_info info) {
  try {
    return call(BODY, env, info);
  } catch (const Napi::Error& error) {
    static_cast<void>(napi_throw(env, error.Value()));
  } catch (const std::exception& error) {
    static_cast<void>(napi_throw_error(env, nullptr, error.what()));
  }
  return nullptr;
}

template <auto BODY>
Napi::PropertyDescriptor method(const char* name) {
  return napi_property_descriptor{name, nullptr, entry<BODY>, nullptr, nullptr, nullptr, napi_enumerable, nullptr};
}

Napi::Object init(Napi::Env /*env*/, Napi::Object exports) {
  exports.DefineProperties({
      method<alignment_gap>("alignmentGap"),
      method<open>("open"),
      method<close>("close"),
      method<define_type>("defineType"),
      method<make_cyclic>("makeCyclic"),
      method<refill>("refill"),
      method<stand_in>("standIn"),
      method<is_exhausted>("isExhausted"),
      method<charge>("charge"),
      method<absorb_rescued>("absorbRescued"),
      method<pay>("pay"),
      method<free_slice>("freeSlice"),
      method<unwind>("unwind"),
      method<step>("step"),
      method<finish>("finish"),
      method<clear>("clear"),
      method<empty_bins>("emptyBins"),
      method<end_of_pages>("endOfPages"),
      method<survey_pages>("surveyPages"),
      method<discard_pages>("discardPages"),
      method<discard_bytes>("discardBytes"),
      method<discard_later>("discardLater"),
      method<map_external>("mapFile"),
      method<map_over>("mapFileOver"),
      method<mapped_checksum>("mappedChecksum"),
      method<detach>("detachFile"),
      method<use_huge_pages>("useHugePages"),
      method<hurry_collector>("hurryCollector"),
      method<read_totals>("readTotals"),
      method<verify_heap>("verify"),
      method<open_scanner>("openScanner"),
      method<scan>("scan"),
      method<build>("build"),
  });
  return exports;
}

}  // namespace

NODE_API_MODULE(refheap, init)

}  // namespace refheap
