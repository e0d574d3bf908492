// One heap's native half: the pages, the queue, the collector and the mover, which work as the pacer says.
#pragma once

#include <algorithm>

#include "block.h"
#include "collector.h"
#include "drain.h"
#include "mover.h"
#include "pacer.h"
#include "pages.h"

namespace refheap {

class Heap {
 public:
  Heap(Block block, System system, int64_t limit_bytes, Work budget);

  // Allocation only runs up a debt, because JavaScript calls it in the middle of an operation.
  bool refill(TypeId type);
  bool charge(int64_t bytes);

  // These are slices: JavaScript calls them only between operations.
  void pay();
  void free_slice();
  void unwind(Address top, Address mark);
  // Frees, or else moves storage, collects or gives pages back. Returns whether there is more, a new round aside.
  bool step(bool may_start_round);
  // Frees all that is queued, and with `cycles` also collects and moves to the end. It returns early, with true, when
  // DEATH_LOG is full.
  bool finish(bool cycles);
  // Frees every object, the scopes' stacks too, in time that depends only on the pages. It logs no death.
  void clear();

  [[nodiscard]] Block block() const { return block_; }
  [[nodiscard]] Pages& pages() { return pages_; }
  [[nodiscard]] const Drain& drain() const { return drain_; }
  [[nodiscard]] Collector& collector() { return collector_; }
  [[nodiscard]] const Mover& mover() const { return mover_; }
  [[nodiscard]] Pacer& pacer() { return pacer_; }
  [[nodiscard]] Word peak_objects() const { return std::max(block_[PEAK_OBJECTS], block_[OBJECTS]); }
  [[nodiscard]] int64_t peak_bytes() const { return std::max(peak_bytes_, pages_.bytes()); }

 private:
  void begin_slice();
  Work collect(Work budget);
  Work move(Work budget);
  [[nodiscard]] bool wants_move() const { return mover_.running() || pacer_.move_is_worthwhile(); }

  Block block_;
  Pages pages_;
  Drain drain_;
  Collector collector_;
  Mover mover_;
  Pacer pacer_;
  Work budget_;
  int64_t peak_bytes_ = 0;
};

}  // namespace refheap
