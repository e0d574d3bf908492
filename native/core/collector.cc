#include "collector.h"

#include <algorithm>
#include <utility>

#include "lookahead.h"

namespace refheap {
namespace {

constexpr int SLOTS_PER_UNIT = 16;   // passing over a slot is that much cheaper than following a reference
constexpr int SHADOWS_PER_UNIT = 4;  // zeroed, in memory that the system may have yet to supply
constexpr Work PAGE_COST = 64;       // of taking a page into the round, or letting it go

// Every edge is followed twice: by Count, and then by Mark or Sweep.
constexpr Work cost_of(int64_t objects, int64_t references) { return 6 * objects + 2 * references; }

bool on_trial(Word stamp) { return stamp > 0 && (stamp & TRIAL) != 0; }

}  // namespace

Work Collector::most_work() const {
  const CyclicTotals& cyclic = pages_.cyclic();
  return cost_of(cyclic.objects, cyclic.references) + 2 * PAGE_COST * cyclic.pages;
}

void Collector::start() {
  members_.reserve(pages_.cyclic().pages);
  unseeded_ = block_[DIRTY_PAGES];
  block_[DIRTY_PAGES] = 0;
  survivor_words_ = work_ = useful_work_ = 0;
  ++rounds_;
  enter(Phase::Seed);
}

void Collector::abandon() {
  members_.clear();
  uncounted_.forget();
  scratch_.clear();
  block_[DIRTY_PAGES] = block_[RESCUED] = marked_ = 0;
  survivor_words_ = work_ = useful_work_ = 0;
  enter(Phase::Idle);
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
  work_ += budget - budget_;
  return budget_;
}

// Only Seed and Count allocate. If that throws, some edges go unsubtracted, which can only keep objects alive.
void Collector::enrol(PageIndex index) {
  Page& page = block_.page(index);
  static_assert(OUTSIDE == 0);
  members_.push_back({index, UINT32_MAX / page.slot_words + 1, scratch_.take(page.capacity()).data()});
  page.member = static_cast<Word>(members_.size());
  budget_ -= PAGE_COST + page.capacity() / SHADOWS_PER_UNIT;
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
  Shadow* const shadows = member.shadows;
  Work spent = 0;
  int slot = slot_cursor_;
  for (; slot < end && spent < budget_; ++slot) {
    spent += visit(base + slot * step, shadows[slot]) + (slot % SLOTS_PER_UNIT == 0 ? 1 : 0);
  }
  budget_ -= spent;
  slot_cursor_ = slot < end ? slot : 0;
  if (slot == end) ++page_cursor_;
}

// Calls visit(child) for the edges of every object that `pop` gives, and of every member that `take` accepts as the
// cursor passes it. Returns whether there are no more.
template <class Pop, class Take, class Visit>
bool Collector::trace(Pop&& pop, Take&& take, Visit&& visit) {
  const Block block = block_;
  Lookahead::Storage waiting{};
  Lookahead ahead(waiting);
  const auto follow = [&](Address object) {
    return block.each_edge(object, [&](Address child) {
      if ((child ^ object) >> PAGE_SHIFT == 0) return visit(child);
      const Page& page = block.page_of(child);
      if (page.cyclic == 0) return;
      prefetch(&block[child]);
      if (page.member != 0) prefetch(&shadow_of(child));
      if (ahead.full()) visit(ahead.pop());
      ahead.push(child);
    });
  };
  while (budget_ > 0) {
    if (const Address object = pop(); object != 0) {
      const Work cost = follow(object);
      budget_ -= cost;
    } else if (page_cursor_ < members_.size()) {
      scan([&](Address member, Shadow& shadow) { return take(member, shadow) ? follow(member) : 0; });
    } else if (!ahead.empty()) {
      visit(ahead.pop());
    } else {
      return budget_ > 0;
    }
  }
  while (!ahead.empty()) visit(ahead.pop());
  return false;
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
// So does the heir to a dead member's slot, which cannot join: its edges may keep garbage that has no other candidate.
inline void Collector::subtract(Address child) {
  if ((block_.stamp(child) & TRIAL) != 0) {
    --shadow_of(child);
  } else if ((block_[child] & CANDIDATE) == 0) {
    if (block_.page_of(child).member == 0) enrol(child >> PAGE_SHIFT);
    Shadow& shadow = shadow_of(child);
    if (shadow != OUTSIDE) return suspect(block_, child);
    if (!join(child, shadow)) return;
    --shadow;
    uncounted_.push(child);
  }
}

inline Address Collector::pop_uncounted() {
  for (; !uncounted_.empty() && budget_ > 0; --budget_) {
    const Address object = uncounted_.pop();
    if (on_trial(block_.stamp(object))) return object;
  }
  return 0;
}

// Only the edges of a member that is still on trial may be subtracted.
void Collector::count() {
  const auto is_uncounted_seed = [&](Address object, Shadow& shadow) {
    if (shadow < UNCOUNTED) return false;
    shadow -= UNCOUNTED;
    return on_trial(block_.stamp(object));
  };
  if (trace([&] { return pop_uncounted(); }, is_uncounted_seed, [&](Address child) { subtract(child); }))
    enter(Phase::Mark);
}

// The slot may by now be free, or hold a newer object. Tracing that one too does no harm.
inline void Collector::acquit(Address object, Shadow& shadow, Address next) {
  shadow = ~next;
  survivor_words_ += block_.page_of(object).slot_words;
  if (on_trial(block_.stamp(object))) block_.stamp(object) &= ~TRIAL;
}

inline void Collector::rescue(Address object) {
  if (block_.page_of(object).member == 0) return;
  Shadow& shadow = shadow_of(object);
  if (shadow >= UNREFERENCED) acquit(object, shadow, std::exchange(marked_, object));
}

// Before Mark, a rescued object only gets a shadow that Mark will find positive.
void Collector::absorb(Address object) {
  if (phase_ == Phase::Mark) {
    rescue(object);
  } else {
    shadow_of(object) = UNREFERENCED + 1;
  }
}

void Collector::absorb_rescued() {
  const int logged = std::clamp(block_[RESCUED], 0, LOG_SIZE);
  block_[RESCUED] = 0;
  for (int entry = 0; entry < logged; ++entry) {
    const Address object = block_[RESCUED_LOG + entry];
    if (!block_.is_slot(object) || block_.page_of(object).member == 0) throw std::out_of_range("not a member");
    absorb(object);
  }
}

void Collector::touch(Address object) {
  suspect(block_, object);
  if (!on_trial(block_.stamp(object))) return;
  block_.stamp(object) &= ~TRIAL;
  absorb(object);
}

inline Address Collector::pop_marked() {
  for (; marked_ != 0 && budget_ > 0; --budget_) {
    const Address object = std::exchange(marked_, ~shadow_of(marked_));
    if (block_.stamp(object) > 0) return object;
  }
  return 0;
}

// The slice that finds nothing left to rescue also condemns, before JavaScript can touch anything more.
void Collector::mark() {
  const auto is_held = [&](Address object, Shadow& shadow) {
    if (shadow <= UNREFERENCED) return false;
    acquit(object, shadow, 0);
    return block_.stamp(object) > 0;
  };
  if (trace([&] { return pop_marked(); }, is_held, [&](Address child) { rescue(child); })) enter(Phase::Sweep);
}

// A swept object gives up its edges by ordinary decrements. When its fellows have done the same, the queue has it.
void Collector::sweep() {
  while (budget_ > 0 && page_cursor_ < members_.size()) {
    const size_t place = page_cursor_;
    const Work cost_of_each = cost_of(1, block_.page(members_[place].index).shape.slots());
    scan([&](Address object, Shadow shadow) -> Work {
      if (shadow != UNREFERENCED || !on_trial(block_.stamp(object))) return 0;
      block_.stamp(object) = ZOMBIE;
      useful_work_ += cost_of_each;
      return block_.each_edge(object, [&](Word& edge) { drain_.drop(std::exchange(edge, 0)); });
    });
    if (page_cursor_ == place) break;
    block_.page(members_[place].index).member = 0;
    pages_.review(members_[place].index);
    const Work for_queue = budget_ - PAGE_COST;
    budget_ = drain_.run(for_queue);  // while the page is in the cache
    work_ -= for_queue - budget_;     // which is not the round's own
  }
  if (page_cursor_ < members_.size()) return;
  uncounted_.forget();
  if (!scratch_.clear(budget_)) return;
  members_.clear();
  enter(Phase::Idle);
}

}  // namespace refheap
