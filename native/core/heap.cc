#include "heap.h"

#include <utility>

namespace refheap {
namespace {

// A refill is small enough that the work it owes fits in a fraction of a millisecond.
constexpr Work MOST_REFILL_WORDS = 2048;
constexpr Work LEAST_REFILL_WORDS = 32;
constexpr int UNHURRIED_REFILL_FACTOR = 8;  // when there is no work to pay for

// Freeing an object costs less than one unit for each of its words, and collecting it less than four. Paying more than
// that for each word allocated keeps both ahead of the program.
constexpr Work FREEING_PER_WORD = 2;
constexpr Work COLLECTING_PER_WORD = 6;

// A buffer's bytes hold no references, so they owe less, and never more than a stall's worth.
constexpr int64_t EXTERNAL_BYTES_PER_WORD = 64;
constexpr Work MOST_DEBT = 16384;

constexpr int64_t LEAST_ROUND_BYTES = int64_t{2} << 20;
constexpr Work UNLIMITED = INT64_MAX / 2;

}  // namespace

Heap::Heap(Block block, Discard give_back, int64_t limit_bytes, Work budget)
    : block_(block),
      pages_(block, give_back, limit_bytes),
      drain_(block, pages_),
      collector_(block, pages_, drain_),
      budget_(budget) {
  if (budget < 1 || budget > UNLIMITED) throw std::invalid_argument("the budget is out of range");
}

bool Heap::has_work() const { return !drain_.idle() || collector_.running() || round_is_due(); }

void Heap::owe(int64_t allocated_bytes, Work work) {
  allocated_bytes_ += allocated_bytes;
  if (!has_work()) return;
  debt_ += work;
  block_[DEBT] = 1;
}

bool Heap::refill(TypeId type) {
  const int wanted = static_cast<int>(std::clamp(2 * budget_, LEAST_REFILL_WORDS, MOST_REFILL_WORDS));
  const bool had_work = has_work();
  const int words = pages_.refill(type, wanted, had_work ? wanted : wanted * UNHURRIED_REFILL_FACTOR);
  owe(int64_t{words} * 4, had_work ? words : wanted);
  return words > 0;
}

bool Heap::charge(int64_t bytes) {
  if (!pages_.charge(bytes)) return false;
  if (bytes > 0) owe(bytes, std::min(MOST_DEBT, bytes / EXTERNAL_BYTES_PER_WORD + 1));
  return true;
}

// A round that finds a large graph alive makes the next one wait in proportion, so the total cost stays linear. Garbage
// cycles show as growth; a heap that only churns is looked at far more rarely.
bool Heap::round_is_due() const {
  if (!collector_.has_candidates()) return false;
  const int64_t survivors = collector_.survivor_bytes();
  return pages_.bytes() - least_bytes_ >= std::max(LEAST_ROUND_BYTES, survivors / 2) ||
         allocated_bytes_ >= std::max(LEAST_ROUND_BYTES, survivors * 8);
}

// Memory only shrinks in a slice, so its peaks are here.
void Heap::begin_slice() {
  block_.each_register([&](Word& held) { drain_.drop(std::exchange(held, 0)); });
  block_[FRESH] = 0;
  peak_objects_ = peak_objects();
  peak_bytes_ = peak_bytes();
  least_bytes_ = std::min(least_bytes_, pages_.bytes());
}

Work Heap::collect(Work budget) {
  if (!collector_.running()) collector_.start();
  budget = collector_.run(budget);
  if (!collector_.running()) {
    allocated_bytes_ = 0;
    least_bytes_ = pages_.bytes();
  }
  return budget;
}

// One operation can run up a large debt, with a huge string say. It is paid by instalments.
void Heap::pay() {
  begin_slice();
  const Work instalment = std::min(debt_, MOST_DEBT);
  debt_ -= instalment;
  drain_.run(instalment * FREEING_PER_WORD);
  // A round waits for the queue: the dead keep their children alive, and those would be scanned for nothing.
  if (collector_.running() || (drain_.idle() && round_is_due())) collect(instalment * COLLECTING_PER_WORD);
  if (drain_.idle() && !collector_.running()) debt_ = 0;
  block_[DEBT] = debt_ > 0 ? 1 : 0;
}

void Heap::free_slice() {
  begin_slice();
  drain_.run(budget_);
}

void Heap::unwind(Address top, Address mark) {
  drain_.unwind(top, mark);
  free_slice();
}

bool Heap::step(bool may_start_round) {
  begin_slice();
  const Work left = drain_.run(budget_);
  const bool wanted = collector_.running() || (may_start_round && collector_.has_candidates());
  if (left > 0 && drain_.idle() && wanted) collect(left);
  return !drain_.idle() || collector_.running();
}

bool Heap::finish(bool cycles) {
  begin_slice();
  for (;;) {
    drain_.run(UNLIMITED);
    if (!drain_.idle()) return true;
    if (!cycles || !(collector_.running() || collector_.has_candidates())) return false;
    collect(UNLIMITED);
  }
}

}  // namespace refheap
