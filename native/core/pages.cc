#include "pages.h"

#include <algorithm>
#include <bit>
#include <utility>

namespace refheap {
namespace {

constexpr PageIndex UNLISTED = -1;  // in Page::previous
constexpr int SCOPE_RESERVE = 64;   // pages that only scopes may use, so that a full heap can still be emptied
constexpr int OWN_REFILL_WORDS = 2048;
constexpr int64_t LEAST_WASTE_BYTES = int64_t{4} << 20;
constexpr int PAGES_KEPT_FOR_OWN_SIZE = 2;  // a type in use always has a page or two with room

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

Pages::Pages(Block block, System system, int64_t limit_bytes)
    : block_(block),
      system_(system),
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
  const TypeId id = types();
  types_.push_back(type);
  if (type.group != 0) types_by_group_.emplace(type.group, id);
  if (type.role == ROLE_MOVABLE) movable_types_.push_back(id);
  return id;
}

void Pages::make_cyclic(Word group) {
  for (auto [entry, end] = types_by_group_.equal_range(group); entry != end; ++entry) {
    Type& type = types_[entry->second];
    type.cyclic = true;
    for (PageIndex index = type.lowest; index <= type.highest; ++index) {
      if (block_.page(index).group == group) set_cyclic(block_.page(index), true);
    }
  }
}

void Pages::set_cyclic(Page& page, bool cyclic) {
  const int change = (cyclic ? 1 : 0) - page.cyclic;
  page.cyclic += change;
  cyclic_.pages += change;
  cyclic_.objects += change * page.capacity();
  cyclic_.references += change * page.capacity() * page.shape.slots();
}

void Pages::add_free_slots(const Page& page, int count) {
  spare_pages_ -= spare_pages(page.type);
  types_[page.type].free_slots += count;
  spare_pages_ += spare_pages(page.type);
}

// The limit is exact: slots that only wait in bins are taken back before anything is refused.
int64_t Pages::room_for(int64_t wanted) {
  if (room() - binned_words_ * 4 < wanted) empty_bins();
  return room() - binned_words_ * 4;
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
    const int64_t size = int64_t{type.slot_words} * 4;
    const int64_t fitting = room_for(size) / size;
    if (fitting < 1) return 0;
    most_slots = static_cast<int>(std::clamp<int64_t>(fitting / 8, 1, most_slots));  // leave other types their share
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
  if (type.role == ROLE_MOVABLE) add_free_slots(page, -slots);
  if (page.used == page.capacity() || is_worn_out(page)) unlist(index);

  const int taken = slots * type.slot_words;
  if (type.role != ROLE_SCOPE) {
    last_refill_words_[id] = taken;
    binned_words_ += taken;
  }
  return taken;
}

bool Pages::is_wasteful() const {
  const int64_t pages_in_use = block_.end_page() - block_.first_page() - unused_pages() - worn_out_;
  return pages_in_use * PAGE_BYTES - slot_bytes() > std::max(LEAST_WASTE_BYTES, slot_bytes() / 3);
}

// The best slot holds the whole object and is at most twice its size. The next best is the smallest, which leaves least
// unused beside the values that go out of line. A slot that is far too large is only better than a refusal.
TypeId Pages::stand_in(TypeId id) const {
  const Type& wanted = types_.at(id);
  if (wanted.available != 0 || !is_wasteful()) return id;
  const int most_words = unused_pages() > 2 * SCOPE_RESERVE ? 2 * wanted.slot_words : MAX_OBJECT_WORDS;
  const auto rank = [&](TypeId candidate) {
    const int words = types_[candidate].slot_words;
    return std::pair(words < wanted.slot_words || words > 2 * wanted.slot_words, words);
  };
  TypeId best = id;
  for (auto [entry, end] = types_by_group_.equal_range(wanted.group); entry != end; ++entry) {
    const Type& type = types_[entry->second];
    if (type.role != ROLE_OBJECT || type.listed_pages <= PAGES_KEPT_FOR_OWN_SIZE || type.slot_words > most_words)
      continue;
    if (best == id || rank(entry->second) < rank(best)) best = entry->second;
  }
  return best;
}

Address Pages::allocate(TypeId id) {
  Word& head = bin(id)[BIN_FREE];
  if (head == 0 && refill(id, OWN_REFILL_WORDS, OWN_REFILL_WORDS) == 0) return 0;
  const Address object = std::exchange(head, block_[head]);
  block_[object] = ONE;
  block_.stamp(object) = bin(id)[BIN_STAMP];
  block_[WORDS] += types_[id].slot_words;
  return object;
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

bool Pages::exhausted(TypeId id) const {
  return unused_pages() <= SCOPE_RESERVE && room() >= int64_t{types_.at(id).slot_words} * 4;
}

// The last eighth of the block is for objects: scratch memory can be had elsewhere.
bool Pages::can_lend() const {
  return unused_pages() > SCOPE_RESERVE + (empty_.size() > 0 ? 0 : block_.end_page() / 8);
}

// Empty pages are memory that the system has already supplied, so they go first.
PageIndex Pages::take_unused(bool likely_to_fill) {
  if (empty_.size() > 0) {
    least_empty_ = std::min(least_empty_, empty_.size() - 1);
    return empty_.take_lowest();
  }
  const PageIndex index = discarded_.size() > 0 ? discarded_.take_lowest() : end_used_++;
  if (likely_to_fill) system_.supply(&block_[index << PAGE_SHIFT], PAGE_BYTES);
  return index;
}

PageIndex Pages::open_page(TypeId id) {
  Type& type = types_[id];
  if (unused_pages() <= (type.role == ROLE_SCOPE ? 0 : SCOPE_RESERVE)) return 0;
  const PageIndex index = take_unused(type.highest != 0);  // a type's first page may stay nearly untouched
  end_taken_ = std::max(end_taken_, index + 1);
  type.lowest = std::min(type.lowest, index);
  type.highest = std::max(type.highest, index);
  Page& page = block_.page(index);
  page.type = id;
  page.slot_words = type.slot_words;
  page.group = type.group;
  page.shape = type.shape;
  page.role = static_cast<int16_t>(type.role);
  set_cyclic(page, type.cyclic);
  if (type.role == ROLE_MOVABLE) add_free_slots(page, page.capacity());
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
  ++types_[page.type].listed_pages;
}

// A full page is listed again once an eighth of it is free, so that a refill is worth its call.
void Pages::unlist(PageIndex index) {
  Page& page = block_.page(index);
  (page.previous != 0 ? block_.page(page.previous).next : types_[page.type].available) = page.next;
  if (page.next != 0) block_.page(page.next).previous = page.previous;
  page.previous = UNLISTED;
  --types_[page.type].listed_pages;
  const int relisted_at = page.capacity() - std::max(1, page.capacity() / 8);
  page.review_at = static_cast<int16_t>(is_worn_out(page) ? 0 : relisted_at);
}

// The bin goes last: its slots may be all that the page has in use.
void Pages::begin_emptying(PageIndex index, Word place) {
  Page& page = block_.page(index);
  if (page.previous != UNLISTED) unlist(index);
  page.review_at = 0;
  page.emptying = place;
  ++emptying_pages_;
  if (bin(page.type)[BIN_FREE] >> PAGE_SHIFT == index) empty_bin(page.type);
}

void Pages::end_emptying(PageIndex index) {
  Page& page = block_.page(index);
  page.emptying = 0;
  --emptying_pages_;
  if (!is_worn_out(page)) list(index);
}

void Pages::review(PageIndex index) {
  const Page& page = block_.page(index);
  if (page.used == 0 && page.member == 0) {
    release(index);
  } else if (page.previous == UNLISTED && page.used <= page.review_at && page.emptying == 0 && !is_worn_out(page)) {
    list(index);
  }
}

// The floor rises above every stamp given so far: whatever is written here next, no old handle will match it.
void Pages::release(PageIndex index) {
  Page& page = block_.page(index);
  if (page.previous != UNLISTED) unlist(index);
  page.floor = page.generation + GENERATION_STEP;
  set_cyclic(page, false);
  if (page.role == ROLE_MOVABLE) add_free_slots(page, -page.capacity());
  if (page.emptying != 0) --emptying_pages_;
  page.slot_words = page.carved = page.free = page.group = page.emptying = 0;
  if (is_worn_out(page)) {
    discard(index, 1);
    ++worn_out_;
  } else {
    empty_.insert(index);
  }
}

void Pages::empty_bin(TypeId id) {
  for (Word& head = bin(id)[BIN_FREE]; head != 0;) {
    const Address slot = std::exchange(head, block_[head]);
    free(slot, block_.page_of(slot));
  }
  binned_words_ -= std::exchange(last_refill_words_[id], 0);
}

void Pages::empty_bins() {
  for (TypeId id = 0; id < types(); ++id) empty_bin(id);
}

void Pages::clear() {
  for (TypeId id = 0; id < types(); ++id) bin(id)[BIN_FREE] = last_refill_words_[id] = 0;
  binned_words_ = 0;
  for (PageIndex index = block_.first_page(); index < end_taken_; ++index) {
    Page& page = block_.page(index);
    page.member = page.next_dirty = 0;
    if (page.slot_words != 0) free_run(index, 0, page.used);
  }
  end_taken_ = 0;
}

void Pages::discard(PageIndex first, int count) { system_.discard(&block_[first << PAGE_SHIFT], count * PAGE_BYTES); }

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
