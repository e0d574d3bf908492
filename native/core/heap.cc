#include "heap.h"

#include <utility>

namespace refheap {
namespace {

// A refill is small enough that the work it owes fits in a fraction of a millisecond.
constexpr Work MOST_REFILL_WORDS = 2048;
constexpr Work LEAST_REFILL_WORDS = 32;
constexpr int UNHURRIED_REFILL_FACTOR = 8;  // when there is no work to pay for

}  // namespace

Heap::Heap(Block block, System system, int64_t limit_bytes, Work budget)
    : block_(block),
      pages_(block, system, limit_bytes),
      drain_(block, pages_),
      collector_(block, pages_, drain_),
      mover_(block, pages_, drain_, collector_),
      pacer_(block, pages_, drain_, collector_, mover_),
      budget_(budget) {
  if (budget < 1 || budget > UNLIMITED) throw std::invalid_argument("the budget is out of range");
}

bool Heap::refill(TypeId type) {
  const int wanted = static_cast<int>(std::clamp(2 * budget_, LEAST_REFILL_WORDS, MOST_REFILL_WORDS));
  drain_.absorb_reclaimed();
  const bool had_work = pacer_.has_work();
  const int words = pages_.refill(type, wanted, had_work ? wanted : wanted * UNHURRIED_REFILL_FACTOR);
  pacer_.allocated_slots(words, had_work ? words : wanted);
  return words > 0;
}

bool Heap::charge(int64_t bytes) {
  if (!pages_.charge(bytes)) return false;
  if (bytes <= 0) return true;
  block_[PEAK_WORDS] = 0;
  pacer_.allocated_outside(bytes);
  return true;
}

// Memory shrinks from a peak only in a slice, because JavaScript reclaims nothing above the peaks that are noted here.
void Heap::begin_slice() {
  block_.each_register([&](Word& held) { drain_.drop(std::exchange(held, 0)); });
  block_[FRESH] = 0;
  block_[PEAK_OBJECTS] = peak_objects();
  peak_bytes_ = peak_bytes();
  block_[PEAK_WORDS] = static_cast<Word>(std::min<int64_t>((peak_bytes_ - pages_.external_bytes()) / 4, INT32_MAX));
  pacer_.slice_begins();
}

Work Heap::collect(Work budget) {
  if (!collector_.running()) {
    collector_.start();
    pacer_.round_begins();
  }
  budget = collector_.run(budget);
  if (!collector_.running()) pacer_.round_ends();
  return budget;
}

Work Heap::move(Work budget) {
  if (!mover_.running()) mover_.start();
  budget = mover_.run(budget);
  if (!mover_.running()) pacer_.move_ends();
  return budget;
}

void Heap::pay() {
  begin_slice();
  const Instalment due = pacer_.take_instalment();
  drain_.run(due.freeing);
  if (collector_.running() || pacer_.round_is_due()) collect(due.collecting);
  if (mover_.running() || pacer_.move_is_due()) move(due.moving);
  pacer_.give_back();
  pacer_.slice_ends();
}

void Heap::free_slice() {
  begin_slice();
  drain_.run(budget_);
  pacer_.slice_ends();
}

void Heap::unwind(Address top, Address mark) {
  drain_.unwind(top, mark);
  free_slice();
}

// Moving goes before collecting, since a program that keeps making candidates always has a round to offer.
bool Heap::step(bool may_start_round) {
  begin_slice();
  Work left = drain_.run(budget_);
  if (left > 0 && wants_move()) left = move(left);
  const bool wants_round = collector_.running() || (may_start_round && collector_.has_candidates());
  if (left > 0 && drain_.idle() && wants_round) left = collect(left);
  if (left > 0) pacer_.give_back();
  pacer_.slice_ends();
  return !drain_.idle() || collector_.running() || wants_move() || pacer_.surplus_pages() > 0;
}

bool Heap::finish(bool cycles) {
  begin_slice();
  for (drain_.run(UNLIMITED); cycles && drain_.idle(); drain_.run(UNLIMITED)) {
    if (collector_.running() || collector_.has_candidates()) {
      collect(UNLIMITED);
    } else if (wants_move()) {
      move(UNLIMITED);
    } else {
      break;
    }
  }
  pacer_.slice_ends();
  return !drain_.idle();
}

void Heap::clear() {
  begin_slice();
  drain_.abandon();
  collector_.abandon();
  mover_.abandon();
  pages_.clear();
  pacer_.round_ends();
  pacer_.slice_ends();
}

}  // namespace refheap
