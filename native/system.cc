#include "system.h"

#include <algorithm>
#include <memory>
#include <new>

#ifdef _WIN32
#include <windows.h>
#else
#include <sys/mman.h>
#include <unistd.h>
#endif

namespace refheap {
namespace {

// A multiple of the page size of every supported system.
constexpr size_t GRAIN = size_t{64} << 10;

bool shrink_to_whole_pages(void*& start, size_t& bytes) {
  if (std::align(GRAIN, GRAIN, start, bytes) == nullptr) return false;
  bytes -= bytes % GRAIN;
  return true;
}

}  // namespace

#if defined(_WIN32)

// The first call takes effect at once, but may be refused, and Wine lacks it. The second waits for memory pressure.
void discard_memory(void* start, size_t bytes) {
  using Discard = DWORD(WINAPI*)(void*, SIZE_T);
  static const auto discard = reinterpret_cast<Discard>(
      reinterpret_cast<void*>(GetProcAddress(GetModuleHandleW(L"kernel32.dll"), "DiscardVirtualMemory")));
  if (!shrink_to_whole_pages(start, bytes)) return;
  if (discard == nullptr || discard(start, bytes) != ERROR_SUCCESS)
    VirtualAlloc(start, bytes, MEM_RESET, PAGE_READWRITE);
}

#elif defined(__APPLE__)

// Fresh pages take the place of the old. MADV_FREE_REUSABLE would need a MADV_FREE_REUSE before the next use, which
// nobody is left to make once a buffer has gone back to V8; and it does not lower the resident size.
void discard_memory(void* start, size_t bytes) {
  if (!shrink_to_whole_pages(start, bytes)) return;
  if (mmap(start, bytes, PROT_READ | PROT_WRITE, MAP_FIXED | MAP_PRIVATE | MAP_ANON, -1, 0) == MAP_FAILED) {
    madvise(start, bytes, MADV_FREE);
  }
}

#else

void discard_memory(void* start, size_t bytes) {
  if (shrink_to_whole_pages(start, bytes)) madvise(start, bytes, MADV_DONTNEED);
}

#endif

// Linux has had this advice since 5.14. An older one refuses it, and supplies each page at its first touch.
void supply_memory([[maybe_unused]] void* start, [[maybe_unused]] size_t bytes) {
#ifdef __linux__
  constexpr int POPULATE_WRITE = 23;  // older headers do not name it
  madvise(start, bytes, POPULATE_WRITE);
#endif
}

void prefer_huge_pages([[maybe_unused]] void* start, [[maybe_unused]] size_t bytes) {
#ifdef MADV_HUGEPAGE
  if (shrink_to_whole_pages(start, bytes)) madvise(start, bytes, MADV_HUGEPAGE);
#endif
}

#ifdef _WIN32

// Windows cannot rename over a file that is mapped, so the file could never be replaced.
void* map_file(void* /*at*/, int /*descriptor*/, size_t /*bytes*/) { return nullptr; }
void detach_file(void* /*start*/, size_t /*bytes*/) {}
void unmap_file(void* /*start*/, size_t /*bytes*/) {}

#else

namespace {

size_t page_bytes() { return static_cast<size_t>(sysconf(_SC_PAGESIZE)); }

// With no descriptor the pages are zeroes. Few are ever written, so no swap is reserved for them.
void* map_pages(void* at, size_t bytes, int descriptor = -1) {
  const int flags = MAP_PRIVATE | MAP_NORESERVE | (at == nullptr ? 0 : MAP_FIXED) | (descriptor < 0 ? MAP_ANON : 0);
  void* const start = mmap(at, bytes, PROT_READ | PROT_WRITE, flags, descriptor, 0);
  return start == MAP_FAILED ? nullptr : start;
}

}  // namespace

void* map_file(void* at, int descriptor, size_t bytes) {
  const size_t copied = std::min(bytes, page_bytes());
  void* const start = map_pages(at, bytes, descriptor);
  if (start != nullptr && map_pages(start, copied) != nullptr &&
      pread(descriptor, start, copied, 0) == static_cast<ssize_t>(copied)) {
    return start;
  }
  // A mapping that fails may already have removed the pages that it was to replace.
  if (at != nullptr) {
    map_pages(at, bytes);
  } else if (start != nullptr) {
    unmap_file(start, bytes);
  }
  return nullptr;
}

void detach_file(void* start, size_t bytes) {
  if (std::align(page_bytes(), 1, start, bytes) != nullptr) map_pages(start, bytes);
}

void unmap_file(void* start, size_t bytes) { munmap(start, bytes); }

#endif

}  // namespace refheap

#if defined(__linux__) && defined(_GLIBCXX_RELEASE) && _GLIBCXX_RELEASE >= 11
// Every std::vector calls this, which alone would need a newer libstdc++ than Node 20 does.
void std::__throw_bad_array_new_length() { throw std::bad_array_new_length(); }
#endif
