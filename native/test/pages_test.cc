#include <set>

#include "rig.h"

namespace refheap {
namespace {

PageIndex page_index(Address object) { return object >> PAGE_SHIFT; }

int fill(Rig& rig, TypeId type) {
  int made = 0;
  while (rig.create(type) != 0) ++made;
  return made;
}

void free_everything(Rig& rig) {
  rig.release_all();
  rig.heap.finish(false);
  rig.heap.pages().empty_bins();
}

TEST_CASE("a page set gives up its lowest and knows its highest") {
  PageSet set(300);
  for (const PageIndex index : {130, 64, 299, 63}) set.insert(index);
  CHECK(set.highest() == 299);
  CHECK(set.erase(299));
  CHECK_FALSE(set.erase(299));
  CHECK(set.highest() == 130);
  CHECK(set.take_lowest() == 63);
  CHECK(set.take_lowest() == 64);
  set.insert(1);
  CHECK(set.take_lowest() == 1);
  CHECK(set.size() == 1);
}

TEST_CASE("a page is filled to its last slot, and with one type") {
  Rig rig;
  const TypeId odd_size = rig.define({1, 0}, 10);
  std::set<Address> slots;
  for (int made = 0; made < PAGE_WORDS / 14; ++made) slots.insert(rig.create(odd_size));
  CHECK(slots.size() == PAGE_WORDS / 14);
  CHECK(page_index(*slots.begin()) == page_index(*slots.rbegin()));
  const Address overflow = rig.create(odd_size);
  CHECK(page_index(overflow) != page_index(*slots.begin()));
  CHECK(page_index(rig.create(rig.pair)) != page_index(overflow));
  rig.check_empties();
}

TEST_CASE("a slot is reused, but never under the same stamp") {
  Rig rig({.budget = 1});
  rig.create(rig.pair);  // keeps the page in use
  std::set<Address> slots;
  std::set<Name> names;
  for (int turn = 0; turn < 5000; ++turn) {
    const Address object = rig.create(rig.pair);
    slots.insert(object);
    names.insert(rig.name(object));
    rig.release(object);
    rig.heap.finish(false);
  }
  CHECK(slots.size() < 100);
  CHECK(names.size() == 5000);
  rig.check_empties();
}

TEST_CASE("an empty page serves another type, whose data cannot revive a handle") {
  Rig rig;
  rig.create(rig.pair);
  const Name old = rig.name(rig.create(rig.pair));
  free_everything(rig);

  const Address wide = rig.create(rig.define({0, 0}, 30));
  REQUIRE(page_index(wide) == page_index(old.address));
  REQUIRE(old.address >= wide + HEADER_WORDS);
  rig.block.stamp(old.address) = old.birth;
  CHECK_FALSE(rig.is_alive(old));
  rig.check_empties();
}

TEST_CASE("a page that wears out its generations is never used again") {
  Rig rig({.budget = 1});
  const Address keeper = rig.create(rig.pair);
  const PageIndex worn = page_index(keeper);
  rig.block.page(worn).generation = LAST_GENERATION - 3 * GENERATION_STEP;

  std::set<Name> names;
  for (Address object = 0; page_index(object = rig.create(rig.pair)) == worn;) {
    REQUIRE(names.insert(rig.name(object)).second);
    REQUIRE(rig.block.stamp(object) > 0);
    rig.release(object);
    rig.heap.finish(false);
  }
  CHECK(rig.block.page(worn).generation == LAST_GENERATION);
  CHECK(rig.is_alive(rig.name(keeper)));
  rig.verify();

  free_everything(rig);
  CHECK(rig.heap.pages().resident_bytes() == BYTES_IN_PAGE);
  rig.heap.pages().discard_empty(MAX_PAGES);
  CHECK(fill(rig, rig.define({0, 0}, 1022)) > 0);
  CHECK(std::ranges::none_of(rig.roots, [&](Address object) { return page_index(object) == worn; }));
  CHECK(std::ranges::none_of(names, [&](Name name) { return name.birth >= rig.block.page(worn).floor; }));
  rig.check_empties();
}

TEST_CASE("the limit is exact, and is reached again with another size") {
  constexpr int LIMIT = 200'000;
  Rig rig({.limit = LIMIT});
  rig.create(rig.vertex);  // leaves slots waiting in a bin
  CHECK(fill(rig, rig.pair) == LIMIT / 16 - 1);
  CHECK(rig.heap.pages().bytes() == LIMIT);
  rig.check_empties();
  CHECK(fill(rig, rig.define({0, 0}, 98)) == LIMIT / 400);
  CHECK(rig.heap.peak_bytes() == LIMIT);
  rig.check_empties();
}

TEST_CASE("bytes outside the block share the limit") {
  Rig rig({.limit = 1600});
  rig.create(rig.pair);
  CHECK_FALSE(rig.heap.charge(1585));
  CHECK(rig.heap.pages().external_bytes() == 0);
  CHECK(rig.heap.charge(1584));
  CHECK(fill(rig, rig.pair) == 0);
  CHECK(rig.heap.charge(-160));
  CHECK(fill(rig, rig.pair) == 10);
  rig.check_empties();
}

TEST_CASE("scopes still have room in a full heap") {
  Settings settings;
  SUBCASE("at its limit") { settings.limit = 4096; }
  SUBCASE("out of pages") { settings.limit = NO_LIMIT; }
  Rig rig(settings);
  CHECK(fill(rig, rig.define({0, 0}, 254)) > 0);
  rig.open_stack();
  while (!rig.roots.empty()) rig.push(rig.roots.back());
  rig.unwind(0);
  rig.check_empties();
}

TEST_CASE("the collector leaves the scopes their pages") {
  Rig rig;
  Pages& pages = rig.heap.pages();
  const TypeId quarter = rig.define({0, 0}, PAGE_WORDS / 4 - HEADER_WORDS);
  rig.open_stack();
  fill(rig, quarter);
  for (int freed = 0; freed < 4; ++freed) rig.release(rig.roots.back());
  rig.heap.finish(false);
  CHECK(pages.can_lend());

  for (int entry = 0; entry < 2 * PAGE_WORDS; ++entry) rig.push(rig.retain(rig.roots.front()));
  for (int freed = 0; freed < 4; ++freed) rig.release(rig.roots.back());
  rig.heap.finish(false);
  CHECK(pages.empty_pages() == 1);
  CHECK_FALSE(pages.can_lend());
}

TEST_CASE("only empty pages are discarded, and they can be used again") {
  Rig rig;
  Pages& pages = rig.heap.pages();
  const TypeId quarter = rig.define({0, 0}, PAGE_WORDS / 4 - HEADER_WORDS);
  for (int made = 0; made < 4 * 7; ++made) rig.create(quarter);
  const Name keeper = rig.name(rig.unroot(rig.roots[4 * 3]));
  free_everything(rig);
  rig.roots.push_back(keeper.address);

  CHECK(pages.empty_pages() == 6);
  CHECK(pages.discard_empty(2) == 2);
  CHECK(pages.resident_bytes() == 5 * BYTES_IN_PAGE);
  CHECK(pages.discard_empty(MAX_PAGES) == 4);
  CHECK(pages.resident_bytes() == BYTES_IN_PAGE);
  CHECK(rig.is_alive(keeper));

  const PageIndex end = pages.end_used();
  rig.chain(rig.pair, 6 * PAGE_WORDS / 4);
  CHECK(pages.end_used() == end);
  rig.check_empties();
}

TEST_CASE("a surplus is the empty pages that went unused since the last look") {
  Rig rig;
  rig.chain(rig.pair, 3 * PAGE_WORDS / 4);
  free_everything(rig);
  CHECK(rig.heap.pages().take_surplus() == 0);
  rig.create(rig.pair);
  free_everything(rig);
  CHECK(rig.heap.pages().take_surplus() == 2);
  CHECK(rig.heap.pages().take_surplus() == 3);
}

TEST_CASE("closing leaves no stamp valid and no bin stocked") {
  Rig rig;
  const Name name = rig.name(rig.create(rig.pair));
  rig.heap.pages().close();
  rig.block.stamp(name.address) = name.birth;  // as where the system ignores the advice
  CHECK_FALSE(rig.is_alive(name));
  CHECK(rig.heap.pages().bin(rig.pair)[BIN_FREE] == 0);
}

TEST_CASE("a bad block, budget, type or refill is refused") {
  CHECK_THROWS_AS(Rig({.pages = 9}), std::invalid_argument);
  CHECK_THROWS_AS(Rig({.budget = 0}), std::invalid_argument);

  Rig rig;
  const auto define = [&](Word slot_words, Shape shape) {
    return rig.heap.pages().define({.slot_words = slot_words, .shape = shape, .role = ROLE_OBJECT, .group = 0});
  };
  for (const Word words : {-4, 0, MIN_OBJECT_WORDS - 2, MIN_OBJECT_WORDS + 1, MAX_OBJECT_WORDS + 2}) {
    CHECK_THROWS_AS(define(words, {0, 0}), std::invalid_argument);
  }
  CHECK_THROWS_AS(define(4, {3, 0}), std::invalid_argument);
  CHECK_THROWS_AS(define(4, {1, 1}), std::invalid_argument);

  CHECK_THROWS_AS(rig.heap.refill(-1), std::out_of_range);
  CHECK_THROWS_AS(rig.heap.refill(rig.heap.pages().types()), std::out_of_range);
  rig.create(rig.pair);
  CHECK_THROWS_WITH(rig.heap.refill(rig.pair), "the bin is not empty");

  while (rig.heap.pages().types() < MAX_TYPES) define(4, {0, 0});
  CHECK_THROWS_AS(define(4, {0, 0}), std::invalid_argument);
  rig.check_empties();
}

}  // namespace
TEST_CASE("once there is much waste, another size of the same group stands in for a type that has no room") {
  Rig rig({.pages = 400});
  const auto sized = [&](int words, Word group = 2) { return rig.define({0, 0}, words - HEADER_WORDS, group); };
  const auto leave_sparse = [&](TypeId type, int words, int pages) {
    std::vector<Address> objects(static_cast<size_t>(pages * (PAGE_WORDS / words)));
    for (Address& object : objects) object = rig.create(type);
    for (size_t at = objects.size(); at-- > 0;) {
      if (at % (PAGE_WORDS / words) != 0) rig.release(objects[at]);
    }
    rig.heap.finish(false);
  };
  const Pages& pages = rig.heap.pages();
  const TypeId small = sized(512);
  const TypeId middling = sized(1024);
  const TypeId large = sized(2048);
  leave_sparse(small, 512, 10);
  CHECK(pages.stand_in(large) == large);

  leave_sparse(middling, 1024, 70);
  CHECK(pages.stand_in(middling) == middling);
  CHECK(pages.stand_in(large) == small);
  CHECK(pages.stand_in(sized(600)) == middling);
  const TypeId tiny = sized(16);
  CHECK(pages.stand_in(tiny) == tiny);
  const TypeId stranger = sized(600, 3);
  CHECK(pages.stand_in(stranger) == stranger);
  rig.check_empties();
}

}  // namespace refheap
