// A heap with no Node: Rig plays JavaScript's part, as src/memory/arena.ts and src/lifetime/counts.ts play it.
#pragma once

#include <doctest/doctest.h>

#include <algorithm>
#include <cstring>
#include <initializer_list>
#include <utility>
#include <vector>

#include "core/heap.h"
#include "core/verify.h"

namespace refheap {

inline constexpr int64_t BYTES_IN_PAGE = PAGE_WORDS * sizeof(Word);
inline constexpr int64_t NO_LIMIT = int64_t{1} << 40;
inline constexpr Word CYCLIC_GROUP = 1;
inline constexpr Word SATURATED = INT32_MIN;

struct Settings {
  int64_t limit = NO_LIMIT;
  Work budget = 1024;
  size_t pages = 100;
};

// What a handle holds.
struct Name {
  Address address;
  Word birth;

  auto operator<=>(const Name&) const = default;
};

class Rig {
  std::vector<Word> words_;

 public:
  explicit Rig(Settings settings = {})
      : words_(settings.pages * PAGE_WORDS),
        block(words_),
        heap(block, {.supply = scribble, .discard = scribble}, settings.limit, settings.budget),
        pair(define({2, 0})),
        vertex(define({2, 0}, 0, CYCLIC_GROUP)) {
    heap.pages().make_cyclic(CYCLIC_GROUP);
  }

  TypeId define(Shape shape, int raw_words = 0, Word group = 0) {
    const Word slot_words = std::max(MIN_OBJECT_WORDS, shape.end() + raw_words);
    return heap.pages().define({.slot_words = slot_words, .shape = shape, .role = ROLE_OBJECT, .group = group});
  }

  // A new root, which takes over the roots `children`; 0 at the limit.
  Address create(TypeId type, std::initializer_list<Address> children = {}) {
    const Address object = take(type);
    if (object == 0) return 0;
    const int words = block.page_of(object).slot_words;
    std::fill_n(&block[object + HEADER_WORDS], words - HEADER_WORDS, 0);
    block[OBJECTS] += 1;
    block[WORDS] += words;
    for (int slot = 0; const Address child : children) {
      if (child != 0) unroot(child);
      field(object, slot++) = child;
    }
    roots.push_back(object);
    return object;
  }

  Address chain(TypeId type, int length) {
    Address head = 0;
    for (int link = 0; link < length; ++link) head = create(type, {head});
    return head;
  }

  // A root on a cycle that runs through each vertex's first field.
  Address ring(int length) {
    const Address first = create(vertex);
    Address head = first;
    for (int link = 1; link < length; ++link) head = create(vertex, {head});
    store(first, 0, head);
    return head;
  }

  [[nodiscard]] Word& field(Address object, int slot) const { return block[object + HEADER_WORDS + slot]; }

  void store(Address object, int slot, Address target) {
    const Address old = std::exchange(field(object, slot), target != 0 ? increment(target) : 0);
    if (old != 0) decrement(old);
  }

  Address retain(Address object) { return roots.emplace_back(increment(object)); }

  // Does no slice.
  void release(Address object) { decrement(unroot(object)); }

  void release_all() {
    while (!roots.empty()) release(roots.back());
  }

  // The count stays, and is the caller's to put somewhere.
  Address unroot(Address object) {
    roots.erase(std::find(roots.rbegin(), roots.rend(), object).base() - 1);
    return object;
  }

  // Starts the scope stack, and returns the mark of its bottom.
  Address open_stack() {
    tops.push_back(0);
    extend_stack();
    return tops.back();
  }

  // Moves a root to the scope stack.
  void push(Address object) {
    if ((tops.back() & CHUNK_MASK) == CHUNK_ABOVE) extend_stack();
    block[tops.back()++] = unroot(object);
  }

  void unwind(Address mark) {
    heap.unwind(tops.back(), mark);
    tops.back() = mark;
    if (mark == 0) tops.pop_back();
  }

  [[nodiscard]] Name name(Address object) const { return {object, block.stamp(object) & ~TRIAL}; }

  [[nodiscard]] bool is_alive(Name name) const {
    const Word stamp = block.stamp(name.address);
    return (stamp == name.birth || (stamp == (name.birth | TRIAL) && block[SWEEPING] == 0)) &&
           name.birth >= block.page_of(name.address).floor;
  }

  [[nodiscard]] int objects() const { return block[OBJECTS]; }
  void verify() { refheap::verify(heap, roots, tops); }

  void check_empties() {
    verify();
    release_all();
    CHECK_FALSE(heap.finish(true));
    CHECK(objects() == 0);
    CHECK(block[WORDS] == 0);
    verify();
  }

  const Block block;
  Heap heap;
  const TypeId pair;    // two references, never in a cycle
  const TypeId vertex;  // two references
  std::vector<Address> roots;
  std::vector<Address> tops;

 private:
  // The contents of memory that is new or discarded are undefined, so nothing may rely on zeroes.
  static void scribble(void* start, size_t bytes) { std::memset(start, 0x5a, bytes); }

  Address take(TypeId type) {
    Word* const bin = heap.pages().bin(type);
    if (bin[BIN_FREE] == 0 && !heap.refill(type)) return 0;
    const Address slot = std::exchange(bin[BIN_FREE], block[bin[BIN_FREE]]);
    block[slot] = ONE;
    block.stamp(slot) = bin[BIN_STAMP];
    return slot;
  }

  void extend_stack() {
    const Address chunk = take(CHUNK_TYPE);
    REQUIRE(chunk != 0);
    Address& top = tops.back();
    block[chunk + CHUNK_BELOW] = top & ~CHUNK_MASK;
    if (top != 0) block[top] = chunk;
    top = chunk + CHUNK_FIRST;
  }

  void touch(Address object) {
    suspect(block, object);
    if ((block.stamp(object) & TRIAL) == 0) return;
    if (block[RESCUED] == LOG_SIZE) heap.collector().absorb_rescued();
    block.stamp(object) &= ~TRIAL;
    block[RESCUED_LOG + block[RESCUED]++] = object;
  }

  Address increment(Address object) {
    if (block[TRACING] != 0) touch(object);
    if (block[object] >= 0) block[object] = static_cast<Word>(int64_t{block[object]} + ONE);
    return object;
  }

  // The queue is in the block, so any Drain can add to it.
  void decrement(Address object) { Drain(block, heap.pages()).drop(object); }
};

}  // namespace refheap
