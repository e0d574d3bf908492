// Working memory that lasts for one round or one pass. It is borrowed from the block a page at a time, so it goes back
// to the system as any empty page does. Only when the block has no page to spare does it come from outside.
#pragma once

#include <span>
#include <vector>

#include "block.h"
#include "pages.h"

namespace refheap {

class Scratch {
 public:
  Scratch(Block block, Pages& pages) : block_(block), pages_(pages) {}

  // Zeroed, and at most a page long.
  std::span<Word> take(size_t words);
  // Gives back what was taken, for as long as the budget lasts. Returns whether all of it has gone.
  bool clear(Work& budget);
  void clear() {
    Work budget = UNLIMITED;
    clear(budget);
  }

 private:
  std::span<Word> borrow();

  Block block_;
  Pages& pages_;
  std::vector<PageIndex> borrowed_;
  std::vector<std::vector<Word>> outside_;
  std::span<Word> spare_;  // what is left of the last of either
};

// A stack that grows by chunks of scratch memory, so that a push never moves what is there.
class AddressStack {
 public:
  explicit AddressStack(Scratch& scratch) : scratch_(scratch) {}

  [[nodiscard]] bool empty() const { return size_ == 0; }

  void push(Address address) {
    if (size_ == chunks_.size() * CHUNK) chunks_.push_back(scratch_.take(CHUNK).data());
    at(size_++) = address;
  }

  Address pop() { return at(--size_); }

  // Call before its scratch memory is cleared.
  void forget() {
    chunks_.clear();
    size_ = 0;
  }

 private:
  static constexpr size_t CHUNK = 1024;

  Address& at(size_t index) { return chunks_[index / CHUNK][index % CHUNK]; }

  Scratch& scratch_;
  std::vector<Address*> chunks_;
  size_t size_ = 0;
};

}  // namespace refheap
