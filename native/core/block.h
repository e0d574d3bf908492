// The block of memory that the core shares with JavaScript, and the one way to visit an object's references.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <stdexcept>

#include "layout.h"

#ifdef _MSC_VER
#include <intrin.h>
#endif

namespace refheap {

using Word = int32_t;
using Address = int32_t;
using PageIndex = int32_t;
using TypeId = int32_t;
using Work = int64_t;  // references visited, or the like

inline constexpr Work UNLIMITED = INT64_MAX / 2;
inline constexpr int64_t PAGE_BYTES = int64_t{PAGE_WORDS} * sizeof(Word);

// Where an object keeps its references. See "Objects" in layout.ts.
struct Shape {
  uint16_t refs;
  uint16_t values;

  [[nodiscard]] int slots() const { return refs + values; }
  [[nodiscard]] int first_value() const { return (HEADER_WORDS + refs + 1) & ~1; }
  [[nodiscard]] int end() const { return first_value() + 2 * values; }
};

// A page holds objects of one type. Only the first `carved` slots have headers; the rest is undefined.
//
//   0 <= used <= carved <= capacity
//   carved - used = the length of `free`; a slot waiting in a bin counts as used
//   floor <= every stamp in the page <= generation
//   slot_words = 0  <=>  the page is in no use
struct Page {
  Word floor;
  TypeId type;
  Word slot_words;
  Word group;
  Word cyclic;
  Word next_dirty;
  Shape shape;
  Word emptying;  // 1 + its place in the mover's pass, or 0
  int16_t role;
  int16_t review_at;  // freeing needs the slow path once `used` has fallen to this
  Word generation;
  Address free;
  Word used;

  // JavaScript reads nothing below.
  Word carved;
  PageIndex next;  // in its type's list of pages with room
  PageIndex previous;
  Word member;  // 1 + its place in the collector's round, or 0. A member page keeps its type.

  [[nodiscard]] int capacity() const { return PAGE_WORDS / slot_words; }
};

static_assert(sizeof(Page) == sizeof(Word) << DESCRIPTOR_SHIFT);
static_assert(offsetof(Page, floor) == sizeof(Word) * PAGE_FLOOR);
static_assert(offsetof(Page, type) == sizeof(Word) * PAGE_TYPE);
static_assert(offsetof(Page, slot_words) == sizeof(Word) * PAGE_SLOT_WORDS);
static_assert(offsetof(Page, group) == sizeof(Word) * PAGE_GROUP);
static_assert(offsetof(Page, cyclic) == sizeof(Word) * PAGE_CYCLIC);
static_assert(offsetof(Page, next_dirty) == sizeof(Word) * PAGE_NEXT_DIRTY);
static_assert(offsetof(Page, shape) == sizeof(Word) * PAGE_SHAPE);
static_assert(offsetof(Page, emptying) == sizeof(Word) * PAGE_EMPTYING);
static_assert(offsetof(Page, generation) == sizeof(Word) * PAGE_GENERATION);
static_assert(offsetof(Page, role) == sizeof(Word) * PAGE_REVIEW);
static_assert(offsetof(Page, free) == sizeof(Word) * PAGE_FREE);
static_assert(offsetof(Page, used) == sizeof(Word) * PAGE_USED);
static_assert(BINS + MAX_TYPES * BIN_WORDS <= PAGE_TABLE);

inline void prefetch(const void* line) {
#if defined(__GNUC__) || defined(__clang__)
  __builtin_prefetch(line, 1);
#elif defined(_M_ARM64)
  __prefetch(line);
#else
  _mm_prefetch(static_cast<const char*>(line), _MM_HINT_T0);
#endif
}

// A view, cheap to copy: a loop that holds its own keeps the base in a register.
class Block {
 public:
  explicit Block(std::span<Word> words)
      : words_(words.data()), pages_(static_cast<PageIndex>(words.size() >> PAGE_SHIFT)) {
    if (words.size() >> PAGE_SHIFT > MAX_PAGES || first_page() >= pages_) {
      throw std::invalid_argument("the block is too large or too small for a heap");
    }
  }

  Word& operator[](Address address) const { return words_[address]; }
  [[nodiscard]] Word& stamp(Address object) const { return words_[object + STAMP]; }

  [[nodiscard]] PageIndex first_page() const { return ((PAGE_TABLE + (pages_ << DESCRIPTOR_SHIFT)) >> PAGE_SHIFT) + 1; }
  [[nodiscard]] PageIndex end_page() const { return pages_; }
  [[nodiscard]] Page& page(PageIndex index) const { return reinterpret_cast<Page*>(words_ + PAGE_TABLE)[index]; }
  [[nodiscard]] Page& page_of(Address address) const { return page(address >> PAGE_SHIFT); }

  // Whether `address` is the start of a slot that has a header. For addresses that come from outside.
  [[nodiscard]] bool is_slot(Address address) const {
    const PageIndex index = address >> PAGE_SHIFT;
    if (index < first_page() || index >= pages_ || page(index).slot_words == 0) return false;
    const int offset = address & (PAGE_WORDS - 1);
    return offset % page(index).slot_words == 0 && offset / page(index).slot_words < page(index).carved;
  }

  // Calls visit(Word& reference) for each reference that is not null in slots [from, to) of the object.
  template <class Visit>
  void each_edge(Address object, Shape shape, int from, int to, Visit&& visit) const {
    Word* const refs = words_ + object + HEADER_WORDS;
    for (; from < to && from < shape.refs; ++from) {
      if (refs[from] != 0) visit(refs[from]);
    }
    for (; from < to; ++from) {
      Word* const value = words_ + (object + shape.first_value() + 2 * (from - shape.refs));
      if (value[TAG] >= TAG_STRING && *value != 0) visit(*value);
    }
  }

  // Visits all of them, and returns what that cost.
  template <class Visit>
  Work each_edge(Address object, Visit&& visit) const {
    const Shape shape = page_of(object).shape;
    each_edge(object, shape, 0, shape.slots(), visit);
    return shape.slots() + 1;
  }

  template <class Visit>
  void each_register(Visit&& visit) const {
    each_edge(KEY_REGISTER - HEADER_WORDS, REGISTERS, 0, REGISTERS.slots(), visit);
  }

  // Calls visit(Address) for each slot of the page that has a header, be it alive, dead or free.
  template <class Visit>
  void each_slot(PageIndex index, Visit&& visit) const {
    const Page& owner = page(index);
    for (int slot = 0; slot < owner.carved; ++slot) visit((index << PAGE_SHIFT) + slot * owner.slot_words);
  }

 private:
  static constexpr Shape REGISTERS{0, (REGISTERS_END - KEY_REGISTER) / 2};

  Word* words_;
  PageIndex pages_;
};

}  // namespace refheap
