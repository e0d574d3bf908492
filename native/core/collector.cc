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
  absorb_rescued();
  if (phase_ == Phase::Seed) budget = seed(budget);
  if (phase_ == Phase::Count) budget = count(budget);
  if (phase_ == Phase::Mark) budget = mark(budget);
  if (phase_ == Phase::Sweep) budget = sweep(budget);
  return budget;
}

// The only allocation of a round. If it throws, some edges go unsubtracted, which can only keep objects alive.
void Collector::enrol(PageIndex index) {
  Page& page = block_.page(index);
  members_.push_back({index, UINT32_MAX / page.slot_words + 1, std::vector<Shadow>(page.capacity())});
  page.member = static_cast<Word>(members_.size());
}

inline Collector::Shadow& Collector::shadow_of(Address object) {
  MemberPage& member = members_[block_.page_of(object).member - 1];
  return member.shadows[(static_cast<uint64_t>(object & (PAGE_WORDS - 1)) * member.reciprocal) >> 32];
}

inline void Collector::push(Address object, Shadow& shadow) {
  shadow.next = worklist_;
  worklist_ = object;
}

inline Address Collector::pop() {
  const Address object = worklist_;
  worklist_ = shadow_of(object).next;
  return object;
}

// A saturated count gets a shadow that all the edges in a heap could not use up.
inline void Collector::join(Address object, Shadow& shadow) {
  const Word count = block_[object];
  block_[object] = count & ~CANDIDATE;
  block_.stamp(object) |= TRIAL;
  shadow.count = count < 0 ? INT32_MAX : UNREFERENCED + (count >> COUNT_SHIFT);
  push(object, shadow);
}

// Calls visit(Address, Shadow&), which returns its cost, for the next slots of the page under the cursor.
template <class Visit>
Work Collector::scan(Work budget, Visit&& visit) {
  MemberPage& member = members_[page_cursor_];
  const Page& page = block_.page(member.index);
  const Address base = member.index << PAGE_SHIFT;
  const int step = page.slot_words;
  const int end = page.carved;
  int slot = slot_cursor_;
  for (; slot < end && budget > 0; ++slot) {
    budget -= visit(base + slot * step, member.shadows[slot]) + (slot % SLOTS_PER_UNIT == 0 ? 1 : 0);
  }
  slot_cursor_ = slot < end ? slot : 0;
  if (slot == end) ++page_cursor_;
  return budget;
}

// Works through the worklist: calls visit(child) for the edges of each object whose stamp is `wanted`.
template <class Wanted, class Visit>
Work Collector::trace(Work budget, Wanted&& wanted, Visit&& visit) {
  const Block block = block_;
  Lookahead ahead;
  while (budget > 0) {
    if (worklist_ == 0) {
      if (ahead.empty()) break;
      visit(ahead.pop());
      continue;
    }
    const Address object = pop();
    if (!wanted(block.stamp(object))) {
      --budget;
      continue;
    }
    budget -= block.each_edge(object, [&](Address child) {
      const Page& page = block.page_of(child);
      if (page.cyclic == 0) return;
      prefetch(&block[child]);
      if (page.member != 0) prefetch(&shadow_of(child));
      if (ahead.full()) visit(ahead.pop());
      ahead.push(child);
    });
  }
  while (!ahead.empty()) visit(ahead.pop());
  return budget;
}

// A page leaves the dirty list before it is scanned, so whatever is suspected behind the cursor lists it again.
Work Collector::seed(Work budget) {
  while (budget > 0) {
    if (page_cursor_ < members_.size()) {
      budget = scan(budget, [&](Address object, Shadow& shadow) {
        if (block_.stamp(object) <= 0 || (block_[object] & CANDIDATE) == 0) return 0;
        join(object, shadow);
        return 1;
      });
    } else if (unseeded_ > 0) {
      const PageIndex index = (unseeded_ - PAGE_TABLE) >> DESCRIPTOR_SHIFT;
      Page& page = block_.page(index);
      if (page.cyclic != 0) enrol(index);
      budget -= page.cyclic != 0 ? PAGE_COST : 1;
      unseeded_ = page.next_dirty;
      page.next_dirty = 0;
    } else {
      enter(Phase::Count);
      break;
    }
  }
  return budget;
}

// A candidate waits for the next round. All that JavaScript links in mid-round is one, so the round ends.
inline void Collector::subtract(Address child) {
  if ((block_.stamp(child) & TRIAL) != 0) {
    --shadow_of(child).count;
  } else if ((block_[child] & CANDIDATE) == 0) {
    if (block_.page_of(child).member == 0) {
      enrol(child >> PAGE_SHIFT);
      enrolment_cost_ += PAGE_COST;
    }
    Shadow& shadow = shadow_of(child);
    if (shadow.count != OUTSIDE) return;
    join(child, shadow);
    --shadow.count;
  }
}

Work Collector::count(Work budget) {
  // In short stretches, so that a graph with each object in a page of its own cannot run far over the budget.
  while (budget > 0 && worklist_ != 0) {
    const Work stretch = std::min(budget, PAGE_COST);
    budget -= stretch - trace(stretch, on_trial, [&](Address child) { subtract(child); });
    budget -= std::exchange(enrolment_cost_, 0);
  }
  if (worklist_ == 0) enter(Phase::Mark);
  return budget;
}

// The slot may by now be free, or hold a newer object. Tracing that one too does no harm.
inline void Collector::rescue(Address object) {
  const Page& page = block_.page_of(object);
  if (page.member == 0) return;
  Shadow& shadow = shadow_of(object);
  if (shadow.count < UNREFERENCED) return;
  shadow.count = MARKED;
  survivor_words_ += page.slot_words;
  if (on_trial(block_.stamp(object))) block_.stamp(object) &= ~TRIAL;
  push(object, shadow);
}

// Before Mark the worklist is Count's, so a rescued object only gets a shadow that Mark will find positive.
void Collector::absorb_rescued() {
  const int logged = std::clamp(block_[RESCUED], 0, LOG_SIZE);
  block_[RESCUED] = 0;
  for (int entry = 0; entry < logged; ++entry) {
    const Address object = block_[RESCUED_LOG + entry];
    if (!block_.is_slot(object) || block_.page_of(object).member == 0) throw std::out_of_range("not a member");
    if (phase_ == Phase::Mark) {
      rescue(object);
    } else {
      shadow_of(object).count = INT32_MAX;
    }
  }
}

// The slice that finds nothing left to rescue also condemns, before JavaScript can touch anything more.
Work Collector::mark(Work budget) {
  while (budget > 0) {
    if (worklist_ != 0) {
      budget = trace(
          budget, [](Word stamp) { return stamp > 0; }, [&](Address child) { rescue(child); });
    } else if (page_cursor_ < members_.size()) {
      budget = scan(budget, [&](Address object, const Shadow& shadow) {
        if (shadow.count <= UNREFERENCED) return 0;
        rescue(object);
        return 1;
      });
    } else {
      enter(Phase::Sweep);
      break;
    }
  }
  return budget;
}

// A swept object gives up its edges by ordinary decrements. When its fellows have done the same, the queue has it.
Work Collector::sweep(Work budget) {
  while (budget > 0 && page_cursor_ < members_.size()) {
    const size_t place = page_cursor_;
    budget = scan(budget, [&](Address object, const Shadow& shadow) -> Work {
      if (shadow.count != UNREFERENCED || !on_trial(block_.stamp(object))) return 0;
      block_.stamp(object) = ZOMBIE;
      return block_.each_edge(object, [&](Word& edge) { drain_.drop(std::exchange(edge, 0)); });
    });
    if (page_cursor_ == place) break;
    MemberPage& member = members_[place];
    member.shadows = std::vector<Shadow>();
    block_.page(member.index).member = 0;
    pages_.review(member.index);
    budget = drain_.run(budget - PAGE_COST);  // while the page is in the cache
  }
  if (page_cursor_ == members_.size()) {
    members_.clear();
    enter(Phase::Idle);
  }
  return budget;
}

}  // namespace refheap
