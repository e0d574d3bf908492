#pragma once

#include <array>

#include "block.h"

namespace refheap {

// Holds addresses back while their prefetches land, so that a scattered graph's cache misses overlap.
// It lives for one slice: whoever fills it empties it before JavaScript runs again.
// Its storage is apart from it, so that the compiler keeps both ends in registers.
class Lookahead {
 public:
  using Storage = std::array<Address, 32>;

  explicit Lookahead(Storage& storage) : waiting_(storage) {}

  [[nodiscard]] bool empty() const { return head_ == tail_; }
  [[nodiscard]] bool full() const { return tail_ - head_ == waiting_.size(); }
  void push(Address address) { waiting_[tail_++ % waiting_.size()] = address; }
  Address pop() { return waiting_[head_++ % waiting_.size()]; }

 private:
  Storage& waiting_;
  size_t head_ = 0;
  size_t tail_ = 0;
};

}  // namespace refheap
