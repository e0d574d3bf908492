#include "collector.h"

#include <algorithm>
#include <utility>

#include "lookahead.h"

namespace refheap {
namespace {

constexpr int SLOTS_PER_UNIT = 16;  // passing over a slot is that much cheaper than following a reference
constexpr Work PAGE_COST = 64;      // of making or freeing a page's shadows

bool on_trial(Word stamp) { return stamp > 0 && (stamp & TRIAL) != 0; }

}  // namespace

void Collector::start() {
  unseeded_ = block_[DIRTY_PAGES];
  block_[DIRTY_PAGES] = 0;
  survivor_words_ = 0;
  ++rounds_;
  enter(Phase::Seed);
}

// Entering Sweep condemns every TRIAL object at once: handles and weak references read SWEEPING.
void Collector::enter(Phase phase) {
  phase_ = phase;
  page_cursor_ = 0;
  slot_cursor_ = 0;
  block_[TRACING] = phase != Phase::Idle && phase != Phase::Sweep ? 1 : 0;
  block_[SWEEPING] = phase == Phase::Sweep ? 1 : 0;
}

Work Collector::run(Work budget) {
  budget_ = budget;
  absorb_rescued();
  if (phase_ == Phase::Seed) seed();
  if (phase_ == Phase::Count) count();
  if (phase_ == Phase::Mark) mark();
  if (phase_ == Phase::Sweep) sweep();
  return budget_;
}

// Only Seed and Count allocate. If that throws, some edges go unsubtracted, which can only keep objects alive.
void Collector::enrol(PageIndex index) {
  Page& page = block_.page(index);
  members_.push_back({index, UINT32_MAX / page.slot_words + 1, std::vector<Shadow>(page.capacity())});
  page.member = static_cast<Word>(members_.size());
  budget_ -= PAGE_COST;
}

inline Collector::Shadow& Collector::shadow_of(Address object) {
  MemberPage& member = members_[block_.page_of(object).member - 1];
  return member.shadows[(static_cast<uint64_t>(object & (PAGE_WORDS - 1)) * member.reciprocal) >> 32];
}

// An object whose count has saturated is immortal, and stays outside.
inline bool Collector::join(Address object, Shadow& shadow) {
  const Word count = block_[object];
  block_[object] = count & ~CANDIDATE;
  if (count < 0) return false;
  block_.stamp(object) |= TRIAL;
  shadow = UNREFERENCED + (count >> COUNT_SHIFT);
  return true;
}

// Calls visit(Address, Shadow&), which returns its cost, for the next slots of the page under the cursor.
template <class Visit>
void Collector::scan(Visit&& visit) {
  MemberPage& member = members_[page_cursor_];
  const Page& page = block_.page(member.index);
  const Address base = member.index << PAGE_SHIFT;
  const int step = page.slot_words;
  const int end = page.carved;
  Shadow* const shadows = member.shadows.data();
  Work budget = budget_;
  int slot = slot_cursor_;
  for (; slot < end && budget > 0; ++slot) {
    budget -= visit(base + slot * step, shadows[slot]) + (slot % SLOTS_PER_UNIT == 0 ? 1 : 0);
  }
  budget_ = budget;
  slot_cursor_ = slot < end ? slot : 0;
  if (slot == end) ++page_cursor_;
}

// Moves the cursor past the next member whose shadow is `wanted`, and returns it. 0 at the end, or out of budget.
template <class Wanted>
Address Collector::find(Wanted&& wanted) {
  while (page_cursor_ < members_.size() && budget_ > 0) {
    MemberPage& member = members_[page_cursor_];
    const Page& page = block_.page(member.index);
    const int end = static_cast<int>(
        std::min<Work>(page.carved, slot_cursor_ + std::min<Work>(budget_, PAGE_WORDS) * SLOTS_PER_UNIT));
    int slot = slot_cursor_;
    while (slot < end && !wanted(member.shadows[slot])) ++slot;
    budget_ -= (slot - slot_cursor_) / SLOTS_PER_UNIT;
    if (slot < end) {
      slot_cursor_ = slot + 1;
      return (member.index << PAGE_SHIFT) + slot * page.slot_words;
    }
    slot_cursor_ = slot < page.carved ? slot : 0;
    if (slot == page.carved) ++page_cursor_;
  }
  return 0;
}

// Calls visit(child) for the edges of each living object that `next` gives.
template <class Next, class Visit>
void Collector::trace(Next&& next, Visit&& visit) {
  const Block block = block_;
  Lookahead::Storage waiting{};
  Lookahead ahead(waiting);
  while (budget_ > 0) {
    const Address object = next();
    if (object == 0) {
      if (ahead.empty()) break;
      visit(ahead.pop());
      continue;
    }
    const Work cost = block.stamp(object) <= 0 ? 1 : block.each_edge(object, [&](Address child) {
      const Page& page = block.page_of(child);
      if (page.cyclic == 0) return;
      prefetch(&block[child]);
      if (page.member != 0) prefetch(&shadow_of(child));
      if (ahead.full()) visit(ahead.pop());
      ahead.push(child);
    });
    budget_ -= cost;
  }
  while (!ahead.empty()) visit(ahead.pop());
}

// A page leaves the dirty list before it is scanned, so whatever is suspected behind the cursor lists it again.
void Collector::seed() {
  while (budget_ > 0) {
    if (page_cursor_ < members_.size()) {
      scan([&](Address object, Shadow& shadow) {
        if (block_.stamp(object) <= 0 || (block_[object] & CANDIDATE) == 0 || !join(object, shadow)) return 0;
        shadow |= UNCOUNTED;
        return 1;
      });
    } else if (unseeded_ > 0) {
      const PageIndex index = (unseeded_ - PAGE_TABLE) >> DESCRIPTOR_SHIFT;
      Page& page = block_.page(index);
      if (page.cyclic != 0) enrol(index);
      --budget_;
      unseeded_ = std::exchange(page.next_dirty, 0);
    } else {
      return enter(Phase::Count);
    }
  }
}

// A candidate waits for the next round. All that JavaScript links in mid-round is one, so the round ends.
inline void Collector::subtract(Address child) {
  if ((block_.stamp(child) & TRIAL) != 0) {
    --shadow_of(child);
  } else if ((block_[child] & CANDIDATE) == 0) {
    if (block_.page_of(child).member == 0) enrol(child >> PAGE_SHIFT);
    Shadow& shadow = shadow_of(child);
    if (shadow != OUTSIDE || !join(child, shadow)) return;
    --shadow;
    uncounted_.push_back(child);
  }
}

// Only the edges of a member that is still on trial may be subtracted.
inline Address Collector::next_uncounted() {
  for (; budget_ > 0; --budget_) {
    Address object = 0;
    if (uncounted_.empty()) {
      object = find([](Shadow shadow) { return shadow >= UNCOUNTED; });
      if (object != 0) shadow_of(object) -= UNCOUNTED;
    } else {
      object = uncounted_.back();
      uncounted_.pop_back();
    }
    if (object == 0 || on_trial(block_.stamp(object))) return object;
  }
  return 0;
}

void Collector::count() {
  trace([&] { return next_uncounted(); }, [&](Address child) { subtract(child); });
  if (uncounted_.empty() && page_cursor_ == members_.size()) enter(Phase::Mark);
}

// The slot may by now be free, or hold a newer object. Tracing that one too does no harm.
inline void Collector::rescue(Address object) {
  const Page& page = block_.page_of(object);
  if (page.member == 0) return;
  Shadow& shadow = shadow_of(object);
  if (shadow < UNREFERENCED) return;
  shadow = ~std::exchange(marked_, object);
  survivor_words_ += page.slot_words;
  if (on_trial(block_.stamp(object))) block_.stamp(object) &= ~TRIAL;
}

// Before Mark, a rescued object only gets a shadow that Mark will find positive.
void Collector::absorb_rescued() {
  const int logged = std::clamp(block_[RESCUED], 0, LOG_SIZE);
  block_[RESCUED] = 0;
  for (int entry = 0; entry < logged; ++entry) {
    const Address object = block_[RESCUED_LOG + entry];
    if (!block_.is_slot(object) || block_.page_of(object).member == 0) throw std::out_of_range("not a member");
    if (phase_ == Phase::Mark) {
      rescue(object);
    } else {
      shadow_of(object) = UNREFERENCED + 1;
    }
  }
}

inline Address Collector::next_marked() {
  if (marked_ == 0) {
    const Address held = find([](Shadow shadow) { return shadow > UNREFERENCED; });
    if (held == 0) return 0;
    rescue(held);
  }
  return std::exchange(marked_, ~shadow_of(marked_));
}

// The slice that finds nothing left to rescue also condemns, before JavaScript can touch anything more.
void Collector::mark() {
  trace([&] { return next_marked(); }, [&](Address child) { rescue(child); });
  if (marked_ == 0 && page_cursor_ == members_.size()) enter(Phase::Sweep);
}

// A swept object gives up its edges by ordinary decrements. When its fellows have done the same, the queue has it.
void Collector::sweep() {
  while (budget_ > 0 && page_cursor_ < members_.size()) {
    const size_t place = page_cursor_;
    scan([&](Address object, Shadow shadow) -> Work {
      if (shadow != UNREFERENCED || !on_trial(block_.stamp(object))) return 0;
      block_.stamp(object) = ZOMBIE;
      return block_.each_edge(object, [&](Word& edge) { drain_.drop(std::exchange(edge, 0)); });
    });
    if (page_cursor_ == place) break;
    MemberPage& member = members_[place];
    member.shadows = std::vector<Shadow>();
    block_.page(member.index).member = 0;
    pages_.review(member.index);
    budget_ = drain_.run(budget_ - PAGE_COST);  // while the page is in the cache
  }
  if (page_cursor_ == members_.size()) {
    members_.clear();
    enter(Phase::Idle);
  }
}

}  // namespace refheap
