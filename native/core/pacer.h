// The pacer decides when work begins, and how much of it each slice does. Heap does the work.
//
// Whatever can become garbage is allocated first: a slot, a chunk of a scope's stack, a buffer's bytes. So allocation
// pays for everything, in two ways.
//
// Debt. Each word allocated while there is work buys a few units of freeing, collecting and moving.
//
// Schedule. A round must end before the heap has grown by its runway, which shrinks with the room under the limit:
//
//   least            start               high water             goal          limit
//     |---- trigger ---|------------------------|-----------------|-------------|     bytes
//                      |<--------------- runway ----------------->|
//
// Each byte by which the high water rises owes (the work that may be left) / (the runway that is left). A heap that
// only churns does not raise it, and pays its debt alone.
//
// Both are paid by instalments. Arrears beyond an overdraft are due at once, so that no sequence of operations, however
// large each is, outruns the work; an operation then pays in proportion to what it allocated.
#pragma once

#include "block.h"
#include "collector.h"
#include "drain.h"
#include "mover.h"
#include "pages.h"

namespace refheap {

struct Instalment {
  Work freeing;
  Work collecting;
  Work moving;
};

class Pacer {
 public:
  Pacer(Block block, Pages& pages, const Drain& drain, const Collector& collector, const Mover& mover)
      : block_(block), pages_(pages), drain_(drain), collector_(collector), mover_(mover) {}

  [[nodiscard]] bool has_work() const;
  [[nodiscard]] bool round_is_due() const;
  // For allocation, which waits for more to gain than time that the program has offered.
  [[nodiscard]] bool move_is_due() const;
  [[nodiscard]] bool move_is_worthwhile() const;

  void allocated_slots(int words, int words_owed);
  void allocated_outside(int64_t bytes);
  Instalment take_instalment();

  void slice_begins();
  void slice_ends();
  void round_begins();
  void round_ends();
  void move_ends() { stuck_pages_ = mover_.pages_missed(); }

  // Empty pages that go unused from one survey to the next are surplus. Allocation surveys now and then; so may a
  // clock.
  void survey_by_clock();
  [[nodiscard]] int surplus_pages() const;
  // Gives the system a slice's worth of them.
  void give_back();

 private:
  void owe(int64_t bytes, Work words);
  void survey();
  Work take_arrears();
  [[nodiscard]] int64_t round_trigger() const;

  Block block_;
  Pages& pages_;
  const Drain& drain_;
  const Collector& collector_;
  const Mover& mover_;

  Work debt_ = 0;             // in words
  int64_t unpaid_bytes_ = 0;  // allocated since the last instalment

  // Since the last round ended.
  int64_t allocated_bytes_ = 0;
  int64_t least_bytes_ = 0;

  // The schedule of the round under way.
  Work most_work_ = 0;
  Work arrears_ = 0;
  int64_t runway_ = 0;
  int64_t goal_ = 0;
  int64_t high_water_ = 0;

  int stuck_pages_ = 0;  // spare, but not to be had by moving until the next survey by allocation
  int surplus_pages_ = 0;
  int64_t unsurveyed_bytes_ = 0;
  bool surveyed_by_allocation_ = false;  // since the clock last asked
};

}  // namespace refheap
