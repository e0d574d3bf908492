#pragma once

#include <array>

#include "block.h"

namespace refheap {

// Holds addresses back while their prefetches land, so that a scattered graph's cache misses overlap.
// It lives for one slice: whoever fills it empties it before JavaScript runs again.
class Lookahead {  // NOLINT(cppcoreguidelines-pro-type-member-init): a slot is written before it is read
 public:
  [[nodiscard]] bool empty() const { return head_ == tail_; }
  [[nodiscard]] bool full() const { return tail_ - head_ == SIZE; }
  void push(Address address) { waiting_[tail_++ % SIZE] = address; }
  Address pop() { return waiting_[head_++ % SIZE]; }

 private:
  static constexpr size_t SIZE = 32;

  std::array<Address, SIZE> waiting_;
  size_t head_ = 0;
  size_t tail_ = 0;
};

}  // namespace refheap
