#include "rig.h"

namespace refheap {
namespace {

constexpr int SLOT_WORDS = PAGE_WORDS / 16;
constexpr int LAST_WORD = SLOT_WORDS - 1;

// Eight pages with one string each, numbered in their last word. Each is held by both fields of a pair.
struct Sparse : Rig {
  explicit Sparse(Settings settings = {.budget = 1}) : Rig(settings) {
    const TypeId text = heap.pages().define({.slot_words = SLOT_WORDS, .role = ROLE_MOVABLE});
    std::vector<Address> strings(8 * 16);
    for (Address& string : strings) string = roots.emplace_back(heap.pages().allocate(text));
    for (int number = 0; number < 8; ++number) {
      const Address string = strings[16 * number + number];
      block[string + LAST_WORD] = number;
      holders.push_back(create(pair, {retain(string), retain(string)}));
    }
    for (const Address string : strings) release(string);
    heap.finish(false);
  }

  void check_strings() {
    for (int number = 0; number < 8; ++number) CHECK(block[field(holders[number], 0) + LAST_WORD] == number);
  }

  std::vector<Address> holders;
};

// Eight pages with one segment each. A ring runs through them: vertex, segment, vertex, segment...
struct SparseRing : Rig {
  SparseRing() : Rig({.budget = 1}) {
    const TypeId type =
        heap.pages().define({.slot_words = SLOT_WORDS, .shape = {1, 0}, .role = ROLE_MOVABLE, .group = CYCLIC_GROUP});
    heap.pages().make_cyclic(CYCLIC_GROUP);
    std::vector<Address> segments(8 * 16);
    for (Address& segment : segments) field(segment = roots.emplace_back(heap.pages().allocate(type)), 0) = 0;
    for (int number = 0; number < 8; ++number) vertices.push_back(create(vertex, {retain(segments[17 * number])}));
    for (int number = 0; number < 8; ++number) store(segments[17 * number], 0, vertices[(number + 1) % 8]);
    for (const Address segment : segments) release(segment);
    for (int number = 1; number < 8; ++number) release(vertices[number]);
    heap.finish(false);
  }

  void check_ring() {
    for (int number = 0; number < 8; ++number)
      CHECK(field(field(vertices[number], 0), 0) == vertices[(number + 1) % 8]);
  }

  std::vector<Address> vertices;
};

}  // namespace

TEST_CASE("segments move at any point of a round, which keeps the living and loses no garbage") {
  for (const bool is_garbage : {false, true}) {
    bool ended = false;
    for (Work head_start = 1; !ended; ++head_start) {
      SparseRing rig;
      if (is_garbage) rig.release(rig.vertices[0]);
      rig.heap.collector().start();
      rig.heap.collector().run(head_start);
      ended = !rig.heap.collector().running();
      while (rig.heap.step(false)) rig.verify();
      rig.heap.finish(true);
      if (is_garbage) {
        CHECK(rig.block[WORDS] == 0);
      } else {
        CHECK(rig.heap.mover().moved() == 7);
        rig.check_ring();
      }
      rig.check_empties();
    }
  }
}

TEST_CASE("a segment that has two owners stays where it is") {
  SparseRing rig;
  for (const Address vertex : rig.vertices) rig.store(vertex, 1, rig.field(vertex, 0));
  rig.heap.finish(true);
  CHECK(rig.heap.mover().moved() == 0);
  rig.check_ring();
  rig.check_empties();
}

TEST_CASE("strings are packed into one page, a slice at a time, and stay shared") {
  Sparse rig;
  const int64_t bytes = rig.heap.pages().bytes();
  CHECK(rig.heap.pages().spare_pages() == 7);
  while (rig.heap.step(false)) rig.verify();
  CHECK(rig.heap.mover().moved() == 7);
  CHECK(rig.heap.pages().spare_pages() == 0);
  CHECK(rig.heap.pages().bytes() == bytes);
  rig.check_strings();
  rig.check_empties();
}

TEST_CASE("a reference that goes behind the cursor is found by the next lap") {
  Sparse rig;
  while (rig.heap.mover().moved() < 2) REQUIRE(rig.heap.step(false));
  rig.store(rig.holders[0], 1, rig.field(rig.holders[6], 0));
  rig.heap.finish(true);
  CHECK(rig.field(rig.holders[0], 1) == rig.field(rig.holders[6], 0));
  CHECK(rig.heap.pages().spare_pages() == 0);
  rig.check_empties();
}

TEST_CASE("strings that are held from outside stay, and the mover gives up on them") {
  Sparse rig;
  for (const Address holder : rig.holders) rig.retain(rig.field(holder, 0));
  CHECK_FALSE(rig.heap.finish(true));
  CHECK(rig.heap.mover().pages_missed() == 7);
  CHECK(rig.heap.pages().emptying_pages() == 0);
  CHECK_FALSE(rig.heap.step(true));
  rig.check_strings();
  rig.check_empties();
}

TEST_CASE("a heap at its limit keeps its strings where they are") {
  Sparse rig({.limit = 1 << 20});
  REQUIRE(rig.heap.charge(rig.heap.pages().room()));
  CHECK_FALSE(rig.heap.finish(true));
  CHECK(rig.heap.mover().moved() == 0);
  rig.check_strings();
  rig.check_empties();
}

TEST_CASE("a round takes its shadows from outside when the block has no page to lend") {
  Rig rig;
  const Address ring = rig.ring(1000);
  const TypeId quarter = rig.define({0, 0}, PAGE_WORDS / 4 - HEADER_WORDS);
  while (rig.create(quarter) != 0) {
  }
  CHECK(rig.heap.pages().exhausted(quarter));
  CHECK_FALSE(rig.heap.pages().can_lend());
  rig.release(ring);
  rig.heap.finish(true);
  CHECK(rig.heap.drain().freed_in_cycles() == 1000);
  rig.check_empties();
}

}  // namespace refheap
