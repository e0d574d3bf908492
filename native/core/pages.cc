#include "pages.h"

#include <algorithm>
#include <bit>

namespace refheap {
namespace {

constexpr int64_t PAGE_BYTES = int64_t{PAGE_WORDS} * 4;
constexpr PageIndex UNLISTED = -1;  // in Page::previous
constexpr int SCOPE_RESERVE = 64;   // pages that only scopes may use, so that a full heap can still be emptied

uint64_t bit_of(PageIndex index) { return uint64_t{1} << (index % 64); }

// A stamp is never given twice, so a page that has used up its generations is never used again.
bool is_worn_out(const Page& page) { return page.generation >= LAST_GENERATION; }

}  // namespace

PageIndex PageSet::highest() const {
  size_t word = bits_.size() - 1;
  while (bits_[word] == 0) --word;
  return static_cast<PageIndex>(word * 64) + 63 - std::countl_zero(bits_[word]);
}

PageIndex PageSet::take_lowest() {
  while (bits_[first_word_] == 0) ++first_word_;
  const PageIndex index = static_cast<PageIndex>(first_word_ * 64) + std::countr_zero(bits_[first_word_]);
  erase(index);
  return index;
}

void PageSet::insert(PageIndex index) {
  bits_[index / 64] |= bit_of(index);
  first_word_ = std::min<size_t>(first_word_, index / 64);
  ++size_;
}

bool PageSet::erase(PageIndex index) {
  if ((bits_[index / 64] & bit_of(index)) == 0) return false;
  bits_[index / 64] &= ~bit_of(index);
  --size_;
  return true;
}

Pages::Pages(Block block, Discard give_back, int64_t limit_bytes)
    : block_(block),
      give_back_(give_back),
      limit_bytes_(limit_bytes),
      empty_(block.end_page()),
      discarded_(block.end_page()),
      end_used_(block.first_page()) {
  define({.slot_words = CHUNK_WORDS, .shape = {CHUNK_ABOVE - CHUNK_BELOW, 0}, .role = ROLE_SCOPE, .group = 0});
}

TypeId Pages::define(const Type& type) {
  if (type.slot_words < MIN_OBJECT_WORDS || type.slot_words > MAX_OBJECT_WORDS || type.slot_words % 2 != 0 ||
      type.shape.end() > type.slot_words || types() == MAX_TYPES) {
    throw std::invalid_argument("the heap cannot hold such a type");
  }
  last_refill_words_.resize(types_.size() + 1);
  types_.push_back(type);
  return types() - 1;
}

void Pages::make_cyclic(Word group) {
  for (Type& type : types_) type.cyclic |= type.group == group;
  for (PageIndex index = block_.first_page(); index < end_used_; ++index) {
    if (block_.page(index).group == group) block_.page(index).cyclic = 1;
  }
}

// The limit is exact: slots that only wait in bins are taken back before anything is refused.
int64_t Pages::room_for(int64_t wanted) {
  if (limit_bytes_ - bytes() - binned_words_ * 4 < wanted) empty_bins();
  return limit_bytes_ - bytes() - binned_words_ * 4;
}

bool Pages::charge(int64_t bytes) {
  if (bytes > 0 && room_for(bytes) < bytes) return false;
  external_bytes_ += bytes;
  return true;
}

int Pages::refill(TypeId id, int words, int most_words) {
  const Type& type = types_.at(id);
  if (bin(id)[BIN_FREE] != 0) throw std::logic_error("the bin is not empty");
  binned_words_ -= last_refill_words_[id];
  last_refill_words_[id] = 0;

  int most_slots = std::max(1, most_words / type.slot_words);
  if (type.role != ROLE_SCOPE) {
    const int64_t slot_bytes = int64_t{type.slot_words} * 4;
    const int64_t room = room_for(slot_bytes) / slot_bytes;
    if (room < 1) return 0;
    most_slots = static_cast<int>(std::clamp<int64_t>(room / 8, 1, most_slots));  // leave other types their share
  }
  const PageIndex index = type.available != 0 ? type.available : open_page(id);
  if (index == 0) return 0;

  Page& page = block_.page(index);
  const int freed = page.carved - page.used;
  const int fresh = page.capacity() - page.carved;
  int slots = std::clamp(words / type.slot_words, 1, most_slots);
  const bool reuse = freed >= std::min(slots, fresh) && freed > 0;
  slots = reuse && freed <= most_slots ? freed : std::min(slots, reuse ? freed : fresh);
  bin(id)[BIN_FREE] = reuse ? take_freed(page, slots) : carve(index, slots);
  bin(id)[BIN_STAMP] = page.generation;
  page.used += slots;
  if (page.used == page.capacity() || is_worn_out(page)) unlist(index);

  const int taken = slots * type.slot_words;
  if (type.role != ROLE_SCOPE) {
    last_refill_words_[id] = taken;
    binned_words_ += taken;
  }
  return taken;
}

// Slots that have been used before need a stamp that none of them has had.
Address Pages::take_freed(Page& page, int slots) {
  page.generation += GENERATION_STEP;
  const Address first = page.free;
  if (slots == page.carved - page.used) {
    page.free = 0;
    return first;
  }
  Address last = first;
  while (--slots > 0) last = block_[last];
  page.free = block_[last];
  block_[last] = 0;
  return first;
}

Address Pages::carve(PageIndex index, int slots) {
  Page& page = block_.page(index);
  const Block block = block_;
  const int step = page.slot_words;
  const Address first = (index << PAGE_SHIFT) + page.carved * step;
  const Address last = first + (slots - 1) * step;
  for (Address slot = first; slot <= last; slot += step) {
    block[slot] = slot + step;
    block.stamp(slot) = 0;
  }
  block[last] = 0;
  page.carved += slots;
  return first;
}

int Pages::unused_pages() const { return empty_.size() + discarded_.size() + block_.end_page() - end_used_; }

bool Pages::can_lend() const { return empty_.size() > 0 && unused_pages() > SCOPE_RESERVE; }

PageIndex Pages::lend_empty() {
  least_empty_ = std::min(least_empty_, empty_.size() - 1);
  return empty_.take_lowest();
}

PageIndex Pages::find_page(const Type& type) {
  if (unused_pages() <= (type.role == ROLE_SCOPE ? 0 : SCOPE_RESERVE)) return 0;
  if (empty_.size() > 0) return lend_empty();
  if (discarded_.size() > 0) return discarded_.take_lowest();
  return end_used_++;
}

PageIndex Pages::open_page(TypeId id) {
  const Type& type = types_[id];
  const PageIndex index = find_page(type);
  if (index == 0) return 0;
  Page& page = block_.page(index);
  page.type = id;
  page.slot_words = type.slot_words;
  page.group = type.group;
  page.cyclic = type.cyclic ? 1 : 0;
  page.shape = type.shape;
  page.role = type.role;
  page.generation += GENERATION_STEP;
  page.floor = page.generation;
  list(index);
  return index;
}

void Pages::list(PageIndex index) {
  Page& page = block_.page(index);
  PageIndex& head = types_[page.type].available;
  page.previous = 0;
  page.next = head;
  page.review_at = 0;
  if (head != 0) block_.page(head).previous = index;
  head = index;
}

// A full page is listed again once an eighth of it is free, so that a refill is worth its call.
void Pages::unlist(PageIndex index) {
  Page& page = block_.page(index);
  (page.previous != 0 ? block_.page(page.previous).next : types_[page.type].available) = page.next;
  if (page.next != 0) block_.page(page.next).previous = page.previous;
  page.previous = UNLISTED;
  page.review_at = is_worn_out(page) ? 0 : page.capacity() - std::max(1, page.capacity() / 8);
}

void Pages::review(PageIndex index) {
  const Page& page = block_.page(index);
  if (page.used == 0 && page.member == 0) {
    release(index);
  } else if (page.previous == UNLISTED && page.used <= page.review_at && !is_worn_out(page)) {
    list(index);
  }
}

// The floor rises above every stamp given so far: whatever is written here next, no old handle will match it.
void Pages::release(PageIndex index) {
  Page& page = block_.page(index);
  if (page.previous != UNLISTED) unlist(index);
  page.floor = page.generation + GENERATION_STEP;
  page.slot_words = page.carved = page.free = page.group = page.cyclic = 0;
  if (is_worn_out(page)) {
    discard(index, 1);
    ++worn_out_;
  } else {
    empty_.insert(index);
  }
}

void Pages::empty_bins() {
  for (TypeId id = 0; id < types(); ++id) {
    Word& head = bin(id)[BIN_FREE];
    while (head != 0) {
      const Address slot = head;
      head = block_[slot];
      free(slot, block_.page_of(slot));
    }
    last_refill_words_[id] = 0;
  }
  binned_words_ = 0;
}

void Pages::discard(PageIndex first, int count) { give_back_(&block_[first << PAGE_SHIFT], count * PAGE_BYTES); }

int Pages::discard_empty(int most) {
  int done = 0;
  while (done < most && empty_.size() > 0) {
    const PageIndex end = empty_.highest() + 1;
    PageIndex first = end;
    for (; done < most && empty_.erase(first - 1); ++done) discarded_.insert(--first);
    discard(first, end - first);
  }
  least_empty_ = std::min(least_empty_, empty_.size());
  return done;
}

int Pages::take_surplus() {
  const int surplus = least_empty_;
  least_empty_ = empty_.size();
  return surplus;
}

int64_t Pages::resident_bytes() const {
  return (end_used_ - block_.first_page() - discarded_.size() - worn_out_) * PAGE_BYTES + external_bytes_;
}

void Pages::close() {
  for (PageIndex index = block_.first_page(); index < end_used_; ++index) block_.page(index).floor = INT32_MAX;
  for (TypeId id = 0; id < types(); ++id) bin(id)[BIN_FREE] = 0;
  std::fill(&block_[0], &block_[REGISTERS_END], 0);
  discard(block_.first_page(), end_used_ - block_.first_page());
}

}  // namespace refheap
