#include "mover.h"

#include <algorithm>
#include <utility>

namespace refheap {
namespace {

constexpr int EIGHTHS = 8;  // Choose takes the pages up to an eighth full, then up to two eighths, and so on
constexpr int MOST_LAPS = 3;

constexpr Work REDIRECT_COST = 48;  // a cache miss for the original, and one for the copy
constexpr int WORDS_COPIED_PER_UNIT = 4;
constexpr int WORDS_ZEROED_PER_UNIT = 4;

}  // namespace

void Mover::start() {
  const std::span<const TypeId> types = pages_.movable_types();
  quotas_.assign(types.empty() ? 0 : types.back() + 1, 0);
  for (const TypeId type : types) quotas_[type] = pages_.spare_pages(type);
  pages_missed_ = pages_.spare_pages();
  enter(Phase::Choose);
}

void Mover::abandon() {
  chosen_.clear();
  scratch_.clear();
  enter(Phase::Idle);
}

void Mover::enter(Phase phase) {
  phase_ = phase;
  sweeps_ = 0;
  page_cursor_ = block_.first_page();
  slot_cursor_ = 0;
  lap_moved_ = false;
}

Work Mover::run(Work budget) {
  budget_ = budget;
  if (phase_ == Phase::Choose) choose();
  if (phase_ == Phase::Walk) walk();
  if (phase_ == Phase::Reopen) reopen();
  return budget_;
}

// A type gives up no more pages than its free slots add up to, so the copies fit in the pages that it keeps.
void Mover::consider(PageIndex index) {
  const Page& page = block_.page(index);
  if (page.slot_words == 0 || page.role != ROLE_MOVABLE || page.emptying != 0) return;
  if (static_cast<size_t>(page.type) >= quotas_.size() || quotas_[page.type] == 0) return;
  if (page.used * EIGHTHS > page.capacity() * (sweeps_ + 1)) return;
  chosen_.push_back({index, {}});
  --quotas_[page.type];
  --pages_missed_;
  pages_.begin_emptying(index, static_cast<Word>(chosen_.size()));
}

void Mover::choose() {
  for (; budget_ > 0; --budget_) {
    if (page_cursor_ < pages_.end_used()) {
      consider(page_cursor_++);
    } else if (++sweeps_ < EIGHTHS - 1) {
      page_cursor_ = block_.first_page();
    } else {
      return enter(Phase::Walk);
    }
  }
}

// A copy with a count of one, or 0 if the heap has no room for it.
Address Mover::duplicate(Address original) {
  const Page& page = block_.page_of(original);
  const Address copy = pages_.allocate(page.type);
  if (copy == 0) return 0;
  const bool opened_page = (copy & (PAGE_WORDS - 1)) == 0 && block_.stamp(copy) == block_.page_of(copy).floor;
  if (opened_page) ++pages_missed_;
  std::copy_n(&block_[original + HEADER_WORDS], page.slot_words - HEADER_WORDS, &block_[copy + HEADER_WORDS]);
  budget_ -= page.slot_words / WORDS_COPIED_PER_UNIT;
  ++moved_;
  return copy;
}

// Returns it with a count for the caller. Keeps (2).
Address Mover::copy_of(Address original) {
  const Page& page = block_.page_of(original);
  std::span<Word>& forwards = chosen_[page.emptying - 1].forwards;
  if (forwards.empty()) {
    if (block_[original] >> COUNT_SHIFT == 1) return duplicate(original);
    forwards = scratch_.take(2 * page.capacity());
    budget_ -= 2 * page.capacity() / WORDS_ZEROED_PER_UNIT;
  }
  const int slot = (original & (PAGE_WORDS - 1)) / page.slot_words;
  Address& copy = forwards[2 * slot];
  Word& birth = forwards[2 * slot + 1];
  if (copy != 0 && block_.stamp(copy) == birth && birth >= block_.page_of(copy).floor) {
    if (block_[copy] >= 0) block_[copy] = static_cast<Word>(int64_t{block_[copy]} + ONE);
  } else {
    copy = duplicate(original);
    birth = block_.stamp(copy);
  }
  return copy;
}

// Returns a copy that has taken over the segment's references, or 0 if it must stay. The condemned are left to the
// sweep.
Address Mover::transplant(Address segment) {
  const bool tracing = block_[TRACING] != 0;
  const Word stamp = block_.stamp(segment);
  if (block_[segment] >> COUNT_SHIFT != 1 || stamp < 0 || ((stamp & TRIAL) != 0 && !tracing)) return 0;
  const Address copy = duplicate(segment);
  if (copy == 0) return 0;
  if (tracing || (block_[segment] & CANDIDATE) != 0) suspect(block_, copy);
  const Work cost = block_.each_edge(segment, [&](Address& reference) {
    const Address child = std::exchange(reference, 0);
    if (tracing) collector_.touch(child);
  });
  budget_ -= cost;
  return copy;
}

void Mover::redirect(Address& reference) {
  budget_ -= REDIRECT_COST;
  const Address copy = block_.page_of(reference).shape.slots() > 0 ? transplant(reference) : copy_of(reference);
  if (copy == 0) return;
  drain_.drop(std::exchange(reference, copy));
  lap_moved_ = true;
}

// The dead are left to drop what they hold. A scope's chunk is undefined above its top.
void Mover::walk_page() {
  const Block block = block_;
  const Page& page = block.page(page_cursor_);
  const int end = page.role != ROLE_SCOPE && page.shape.slots() > 0 ? page.carved : 0;
  for (; slot_cursor_ < end && budget_ > 0; ++slot_cursor_) {
    const Address object = (page_cursor_ << PAGE_SHIFT) + slot_cursor_ * page.slot_words;
    const Work cost = block.stamp(object) <= 0 ? 1 : block.each_edge(object, [&](Address& reference) {
      if (block.page_of(reference).emptying != 0) redirect(reference);
    });
    budget_ -= cost;
  }
  if (slot_cursor_ < end) return;
  slot_cursor_ = 0;
  ++page_cursor_;
}

void Mover::walk() {
  while (budget_ > 0) {
    if (pages_.emptying_pages() == 0) return enter(Phase::Reopen);
    if (page_cursor_ < pages_.end_used()) {
      walk_page();
      budget_ = drain_.run(budget_ - 1);  // the originals, while they are in the cache
    } else if (std::exchange(lap_moved_, false) && ++sweeps_ < MOST_LAPS) {
      page_cursor_ = block_.first_page();
    } else {
      return enter(Phase::Reopen);
    }
  }
}

void Mover::reopen() {
  for (; !chosen_.empty() && budget_ > 0; --budget_) {
    const PageIndex index = chosen_.back().index;
    chosen_.pop_back();
    if (block_.page(index).emptying == 0) continue;
    pages_.end_emptying(index);
    ++pages_missed_;
  }
  if (chosen_.empty() && scratch_.clear(budget_)) enter(Phase::Idle);
}

}  // namespace refheap
