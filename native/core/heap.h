// One heap's native half: the pages, the queue and the collector, and the pace at which they work.
#pragma once

#include <algorithm>

#include "block.h"
#include "collector.h"
#include "drain.h"
#include "pages.h"

namespace refheap {

class Heap {
 public:
  Heap(Block block, Discard give_back, int64_t limit_bytes, Work budget);

  // Allocation only runs up a debt, because JavaScript calls it in the middle of an operation.
  bool refill(TypeId type);
  bool charge(int64_t bytes);

  // These are slices: JavaScript calls them only between operations.
  void pay();
  void free_slice();
  void unwind(Address top, Address mark);
  // Frees, or else advances the collector. Returns whether anything is queued or a round is unfinished.
  bool step(bool may_start_round);
  // The same without a budget. It returns early, with true, when DEATH_LOG is full.
  bool finish(bool cycles);

  [[nodiscard]] Block block() const { return block_; }
  [[nodiscard]] Pages& pages() { return pages_; }
  [[nodiscard]] const Drain& drain() const { return drain_; }
  [[nodiscard]] Collector& collector() { return collector_; }
  [[nodiscard]] int64_t peak_objects() const { return std::max<int64_t>(peak_objects_, block_[OBJECTS]); }
  [[nodiscard]] int64_t peak_bytes() const { return std::max(peak_bytes_, pages_.bytes()); }

 private:
  void begin_slice();
  void owe(int64_t allocated_bytes, Work work);
  Work collect(Work budget);
  [[nodiscard]] bool has_work() const;
  [[nodiscard]] bool round_is_due() const;

  Block block_;
  Pages pages_;
  Drain drain_;
  Collector collector_;
  Work budget_;
  Work debt_ = 0;
  int64_t allocated_bytes_ = 0;  // since the last round ended
  int64_t least_bytes_ = 0;      // likewise
  int64_t peak_objects_ = 0;
  int64_t peak_bytes_ = 0;
};

}  // namespace refheap
