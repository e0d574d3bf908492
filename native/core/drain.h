// The deferred decrement queue.
//
// An object whose count reaches zero dies at once: its stamp changes, so its handles fail. It still owns its children,
// and waits in a list threaded through the headers of the dead. `run` drops those children a budget at a time, and
// keeps its place in the dead object's stamp. Nothing here recurses or allocates.
#pragma once

#include <utility>

#include "block.h"
#include "pages.h"

namespace refheap {

// Notes that a cycle through the object may just have become garbage.
inline void suspect(Block block, Address object) {
  Page& page = block.page_of(object);
  if (page.cyclic == 0) return;
  // The condemned are already on their way.
  if ((block.stamp(object) & TRIAL) != 0 && block[TRACING] == 0) return;
  block[object] |= CANDIDATE;
  if (page.next_dirty != 0) return;
  page.next_dirty = block[DIRTY_PAGES] != 0 ? block[DIRTY_PAGES] : END_OF_LIST;
  block[DIRTY_PAGES] = PAGE_TABLE + ((object >> PAGE_SHIFT) << DESCRIPTOR_SHIFT);
}

class Drain {
 public:
  Drain(Block block, Pages& pages) : block_(block), pages_(pages) {}

  // Gives up one count.
  void drop(Address object);

  // Pops a scope stack from `top` down to `mark`, or whole if `mark` is 0, in time that does not depend on its size.
  void unwind(Address top, Address mark);

  // Works through the queue, and returns what is left of the budget. A full DEATH_LOG uses it all up.
  Work run(Work budget);

  // Counts every object as freed, and forgets the queue, because every object is about to go.
  void abandon() {
    freed_ += block_[OBJECTS];
    block_[OBJECTS] = block_[WORDS] = block_[QUEUE] = block_[PENDING] = 0;
  }

  // Takes over JavaScript's count of what it has reclaimed, which has only a word.
  void absorb_reclaimed() { freed_ += std::exchange(block_[RECLAIMED], 0); }

  [[nodiscard]] bool idle() const { return block_[QUEUE] == 0; }
  [[nodiscard]] int64_t freed() const { return freed_ + block_[RECLAIMED]; }
  [[nodiscard]] int64_t freed_in_cycles() const { return freed_in_cycles_; }

 private:
  // The queue, held in registers while a loop runs.
  struct Queue {
    Address head;
    Word length;
  };

  void decrement(Block block, Queue& queue, Address object);
  Work run_usual(Work budget);
  Work run_unusual(Work budget);
  void account(Word role, Word slot_words, Word count);
  void drop_entries(Address first, Address end);
  [[nodiscard]] Address chunk_at(Address position) const;

  Block block_;
  Pages& pages_;
  int64_t freed_ = 0;
  int64_t freed_in_cycles_ = 0;
};

}  // namespace refheap
