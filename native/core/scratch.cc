#include "scratch.h"

#include <algorithm>

namespace refheap {
namespace {

constexpr size_t OUTSIDE_WORDS = 8 * PAGE_WORDS;  // enough to hold whole pages of the system's, wherever it begins
constexpr Work OUTSIDE_COST = 16384;              // of giving that much to the system

}  // namespace

std::span<Word> Scratch::borrow() {
  if (!pages_.can_lend()) return outside_.emplace_back(OUTSIDE_WORDS);
  PageIndex& index = borrowed_.emplace_back();
  index = pages_.lend();
  return {&block_[index << PAGE_SHIFT], PAGE_WORDS};
}

std::span<Word> Scratch::take(size_t words) {
  if (spare_.size() < words) spare_ = borrow();
  const std::span<Word> taken = spare_.first(words);
  spare_ = spare_.subspan(words);
  std::fill(taken.begin(), taken.end(), 0);
  return taken;
}

// The C library may keep what it is given back, so the system is told first.
bool Scratch::clear(Work& budget) {
  spare_ = {};
  for (; !borrowed_.empty() && budget > 0; --budget) {
    pages_.take_back(borrowed_.back());
    borrowed_.pop_back();
  }
  for (; !outside_.empty() && budget > 0; budget -= OUTSIDE_COST) {
    pages_.discard(outside_.back());
    outside_.pop_back();
  }
  return borrowed_.empty() && outside_.empty();
}

}  // namespace refheap
