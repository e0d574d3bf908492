#include "rig.h"

namespace refheap {
namespace {

constexpr int ENTRIES_IN_CHUNK = CHUNK_ABOVE - CHUNK_FIRST;

void push_new(Rig& rig, int count) {
  for (int made = 0; made < count; ++made) rig.push(rig.create(rig.pair));
}

TEST_CASE("an object dies at once, and owns its children until its turn") {
  Rig rig;
  const Name child = rig.name(rig.create(rig.pair));
  const Name parent = rig.name(rig.create(rig.pair, {child.address}));
  rig.release(parent.address);
  CHECK_FALSE(rig.is_alive(parent));
  CHECK(rig.is_alive(child));
  CHECK(rig.block[PENDING] == 1);
  rig.verify();
  rig.heap.free_slice();
  CHECK_FALSE(rig.is_alive(child));
  CHECK(rig.heap.drain().freed() == 2);
  rig.check_empties();
}

TEST_CASE("at budget 1, a slice visits one reference") {
  Rig rig({.budget = 1});
  rig.release(rig.chain(rig.pair, 100'000));
  int slices = 0;
  for (; !rig.heap.drain().idle(); ++slices) rig.heap.free_slice();
  CHECK(slices == 2 * 100'000);
  CHECK(rig.objects() == 0);
  rig.verify();
}

TEST_CASE("a wide object keeps its place between slices") {
  constexpr int WIDTH = 100;
  for (const Work budget : {1, 7, 33}) {
    Rig rig({.budget = budget});
    const Address shared = rig.create(rig.pair);
    const Address wide = rig.create(rig.define({WIDTH, 0}));
    for (int slot = 0; slot < WIDTH; ++slot) rig.store(wide, slot, shared);
    rig.release(wide);
    for (Work left = WIDTH; left > 0; left -= budget) {
      REQUIRE(rig.block[shared] == (1 + left) * ONE);
      rig.heap.free_slice();
      rig.verify();
    }
    CHECK(rig.objects() == 1);
    rig.check_empties();
  }
}

TEST_CASE("a value is a reference only if its tag says so") {
  Rig rig;
  const Shape shape{1, 1};
  const TypeId box = rig.define(shape);
  const auto drop_boxed = [&](Word tag, Address payload) {
    const Address object = rig.create(box);
    rig.block[object + shape.first_value()] = payload;
    rig.block[object + shape.first_value() + TAG] = tag;
    rig.release(object);
    rig.heap.finish(false);
  };
  const Address target = rig.create(rig.pair);
  for (const Word tag : {0, -1, TAG_NAN, TAG_INT, TAG_BOOLEAN, TAG_HOLE}) drop_boxed(tag, target);
  for (const Word tag : {TAG_STRING, TAG_BIGINT, TAG_OBJECT}) {
    drop_boxed(tag, rig.unroot(rig.retain(target)));
    drop_boxed(tag, 0);
  }
  CHECK(rig.block[target] == ONE);
  rig.check_empties();
}

TEST_CASE("a count saturates, and its object is then immortal") {
  Rig rig;
  const Name name = rig.name(rig.create(rig.pair, {rig.create(rig.pair)}));
  rig.block[name.address] = INT32_MAX & -ONE;
  rig.retain(name.address);
  CHECK(rig.block[name.address] == SATURATED);
  rig.create(rig.pair, {rig.retain(name.address)});
  rig.release_all();
  rig.heap.finish(true);
  CHECK(rig.block[name.address] == SATURATED);
  CHECK(rig.is_alive(name));
  CHECK(rig.objects() == 2);
  rig.verify();
}

TEST_CASE("freeing waits while the log of deaths is full") {
  Rig rig;
  const Address head = rig.chain(rig.pair, LOG_SIZE + 5);
  for (Address link = head; link != 0; link = rig.field(link, 0)) rig.block[link] |= WATCHED;
  rig.release(head);
  CHECK(rig.heap.finish(false));
  CHECK(rig.block[DEATHS] == LOG_SIZE);
  CHECK(rig.block[DEATH_LOG] == head);
  CHECK(rig.objects() == 5);
  rig.verify();
  rig.block[DEATHS] = 0;
  CHECK_FALSE(rig.heap.finish(false));
  CHECK(rig.block[DEATHS] == 5);
  rig.check_empties();
}

TEST_CASE("a slice drops what a throw left in a register") {
  Rig rig;
  rig.block[NODE_REGISTER] = rig.unroot(rig.create(rig.pair));
  rig.block[NODE_REGISTER + TAG] = TAG_OBJECT;
  rig.verify();
  rig.heap.free_slice();
  CHECK(rig.objects() == 0);
  CHECK(rig.block[NODE_REGISTER] == 0);
}

TEST_CASE("allocation alone keeps freeing ahead of the program") {
  constexpr int LENGTH = 10'000;
  Rig rig({.budget = 1});
  for (int graph = 0; graph < 10; ++graph) {
    Address head = 0;
    for (int link = 0; link < LENGTH; ++link) {
      if (rig.block[DEBT] != 0) rig.heap.pay();
      head = rig.create(rig.pair, {head});
    }
    rig.release(head);
  }
  CHECK(rig.heap.peak_objects() < 2 * LENGTH);
  rig.check_empties();
}

TEST_CASE("unwinding drops what is above the mark, wherever the chunks end") {
  const auto sizes = {0, 1, ENTRIES_IN_CHUNK - 1, ENTRIES_IN_CHUNK, ENTRIES_IN_CHUNK + 1, 3 * ENTRIES_IN_CHUNK};
  Rig rig({.budget = 1});
  for (const int below : sizes) {
    for (const int above : sizes) {
      CAPTURE(below);
      CAPTURE(above);
      rig.open_stack();
      push_new(rig, below);
      const Address mark = rig.tops.back();
      push_new(rig, above);
      rig.unwind(mark);
      rig.verify();
      rig.heap.finish(false);
      CHECK(rig.objects() == below);
      rig.unwind(0);
      rig.check_empties();
    }
  }
}

TEST_CASE("unwinding a large scope touches two chunks, and queues the rest as one") {
  Rig rig({.budget = 1});
  const Address mark = rig.open_stack();
  push_new(rig, 100 * ENTRIES_IN_CHUNK);
  rig.unwind(mark);
  CHECK(rig.block[PENDING] <= 2 * ENTRIES_IN_CHUNK + 1);
  CHECK(rig.objects() >= 100 * ENTRIES_IN_CHUNK - 1);
  rig.check_empties();
}

TEST_CASE("a position outside any scope stack is refused, and nothing is dropped") {
  Rig rig;
  const Address mark = rig.open_stack();
  push_new(rig, 3);
  const Address top = rig.tops.back();
  const Address object = rig.create(rig.pair);
  const Address end = rig.block.end_page() << PAGE_SHIFT;
  const Address header = mark - 1;
  const Address free_chunk = mark + CHUNK_WORDS;
  const Address uncarved = mark + PAGE_WORDS - CHUNK_WORDS;
  for (const Address bad : {INT32_MIN, -1, CHUNK_FIRST, PAGE_TABLE + CHUNK_FIRST, header, free_chunk, uncarved,
                            object + CHUNK_FIRST, end - 1, end + CHUNK_FIRST, INT32_MAX}) {
    CAPTURE(bad);
    CHECK_THROWS_AS(rig.heap.unwind(bad, mark), std::out_of_range);
    CHECK_THROWS_AS(rig.heap.unwind(top, bad), std::out_of_range);
  }
  CHECK(rig.objects() == 4);
  rig.unwind(0);
  rig.check_empties();
}

}  // namespace
}  // namespace refheap
