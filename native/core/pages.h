// Pages: who gets them, when they come back, and when the system may have them.
//
// JavaScript allocates by popping a type's bin. `refill` fills that bin from one page, and `free` returns a slot to
// its page. An empty page serves any type again.
#pragma once

#include <span>
#include <unordered_map>
#include <vector>

#include "block.h"

namespace refheap {

// All that the core asks of the operating system. It is advice: nothing relies on its effect.
struct System {
  void (*supply)(void* start, size_t bytes);
  void (*discard)(void* start, size_t bytes);
};

struct Type {
  Word slot_words = 0;
  Shape shape{};
  Word role = ROLE_OBJECT;
  Word group = 0;
  bool cyclic = false;
  PageIndex available = 0;       // the head of its pages with room
  int listed_pages = 0;          // the length of that list
  PageIndex lowest = MAX_PAGES;  // of the pages that it has ever had
  PageIndex highest = 0;
  int free_slots = 0;  // in its pages, if it is movable
};

// The pages whose types can be part of a cycle, and what they would hold if they were full.
struct CyclicTotals {
  int64_t pages = 0;
  int64_t objects = 0;
  int64_t references = 0;
};

// A set of pages that gives up its lowest or its highest quickly.
class PageSet {
 public:
  explicit PageSet(PageIndex end) : bits_(static_cast<size_t>(end) / 64 + 1) {}

  [[nodiscard]] int size() const { return size_; }
  [[nodiscard]] PageIndex highest() const;
  PageIndex take_lowest();
  void insert(PageIndex index);
  bool erase(PageIndex index);

 private:
  std::vector<uint64_t> bits_;
  size_t first_word_ = 0;  // no earlier word has a bit
  int size_ = 0;
};

class Pages {
 public:
  Pages(Block block, System system, int64_t limit_bytes);

  TypeId define(const Type& type);
  void make_cyclic(Word group);

  // Fills the type's empty bin with about `words`, and returns how many it got: 0 at the limit. A free list of up to
  // `most_words` is taken whole, which saves walking it.
  int refill(TypeId id, int words, int most_words);

  // The type whose slot a new object of type `id` should take, for objects that can keep their values out of line.
  // It is `id` itself, unless that would open a page while others of its group have much room to spare.
  [[nodiscard]] TypeId stand_in(TypeId id) const;

  // An object with a count of one and an undefined body, for the core's own use. 0 at the limit.
  Address allocate(TypeId id);

  void free(Address object, Page& page) {
    block_[object] = page.free;
    block_.stamp(object) = 0;
    free_run(object >> PAGE_SHIFT, object, 1);
  }

  // Takes back `count` slots that the caller has linked in front of the page's free list, from `head`.
  void free_run(PageIndex index, Address head, int count) {
    Page& page = block_.page(index);
    page.free = head;
    page.used -= count;
    if (page.role == ROLE_MOVABLE) add_free_slots(page, count);
    if (page.used <= page.review_at) review(index);
  }

  // Lists or releases a page that has gained room, or that the collector has let go.
  void review(PageIndex index);

  // Counts memory held outside the block toward the limit. False, and nothing is counted, if it does not fit.
  bool charge(int64_t bytes);

  // Keeps allocation out of a page of a movable type, until it is empty or `end_emptying`.
  void begin_emptying(PageIndex index, Word place);
  void end_emptying(PageIndex index);
  [[nodiscard]] int emptying_pages() const { return emptying_pages_; }
  [[nodiscard]] std::span<const TypeId> movable_types() const { return movable_types_; }
  // How many pages fewer the movable types, or one of them, would need if they were packed.
  [[nodiscard]] int spare_pages() const { return spare_pages_; }
  [[nodiscard]] int spare_pages(TypeId id) const {
    return types_[id].free_slots / (PAGE_WORDS / types_[id].slot_words);
  }

  // Lends an unused page as scratch memory. Its floor keeps every old handle out, whatever is written there.
  PageIndex lend() { return take_unused(cyclic_.pages > 1); }
  [[nodiscard]] bool can_lend() const;
  void take_back(PageIndex index) { empty_.insert(index); }

  // Gives the system up to `most` empty pages, and returns how many.
  int discard_empty(int most);
  void discard(std::span<Word> words) const { system_.discard(words.data(), words.size_bytes()); }
  // How many empty pages nobody has needed since the last call.
  int take_surplus();
  void empty_bins();
  // Empties every page, without a look at its objects. No scratch memory may be out on loan.
  void clear();
  // Gives everything back, and leaves no stamp valid.
  void close();

  [[nodiscard]] PageIndex end_used() const { return end_used_; }
  [[nodiscard]] int empty_pages() const { return empty_.size(); }
  [[nodiscard]] int64_t resident_bytes() const;
  [[nodiscard]] int64_t external_bytes() const { return external_bytes_; }
  [[nodiscard]] int64_t slot_bytes() const { return int64_t{block_[WORDS]} * 4; }
  [[nodiscard]] int64_t bytes() const { return slot_bytes() + external_bytes_; }
  [[nodiscard]] int64_t limit() const { return limit_bytes_; }
  [[nodiscard]] int64_t room() const { return limit_bytes_ - bytes(); }
  // Whether the block has no page left for an object that the limit has room for.
  [[nodiscard]] bool exhausted(TypeId id) const;
  [[nodiscard]] const CyclicTotals& cyclic() const { return cyclic_; }
  [[nodiscard]] TypeId types() const { return static_cast<TypeId>(types_.size()); }
  [[nodiscard]] Word* bin(TypeId id) const { return &block_[BINS + id * BIN_WORDS]; }

 private:
  [[nodiscard]] int unused_pages() const;
  [[nodiscard]] bool is_wasteful() const;
  int64_t room_for(int64_t wanted);
  PageIndex open_page(TypeId id);
  PageIndex take_unused(bool likely_to_fill);
  void set_cyclic(Page& page, bool cyclic);
  void add_free_slots(const Page& page, int count);
  void empty_bin(TypeId id);
  Address take_freed(Page& page, int slots);
  Address carve(PageIndex index, int slots);
  void list(PageIndex index);
  void unlist(PageIndex index);
  void release(PageIndex index);
  void discard(PageIndex first, int count);

  Block block_;
  System system_;
  int64_t limit_bytes_;
  int64_t external_bytes_ = 0;
  std::vector<Type> types_;
  std::unordered_multimap<Word, TypeId> types_by_group_;
  std::vector<TypeId> movable_types_;
  CyclicTotals cyclic_;
  int spare_pages_ = 0;
  int emptying_pages_ = 0;
  std::vector<int> last_refill_words_;
  int64_t binned_words_ = 0;  // the sum of the above: no less than what waits in the bins
  PageSet empty_;             // still resident
  PageSet discarded_;
  int worn_out_ = 0;
  int least_empty_ = 0;
  PageIndex end_used_;       // pages from here on have never been touched
  PageIndex end_taken_ = 0;  // pages from here on have not been used since the last `clear`
};

}  // namespace refheap
