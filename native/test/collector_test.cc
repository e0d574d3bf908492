#include <random>
#include <set>
#include <string>

#include "rig.h"

namespace refheap {
namespace {

void begin_tracing(Rig& rig, Address member) {
  while ((rig.block.stamp(member) & TRIAL) == 0) REQUIRE(rig.heap.step(true));
}

std::vector<Address> reachable(const Rig& rig) {
  std::set<Address> seen(rig.roots.begin(), rig.roots.end());
  std::vector<Address> found(seen.begin(), seen.end());
  for (size_t next = 0; next < found.size(); ++next) {
    rig.block.each_edge(found[next], [&](Address child) {
      if (seen.insert(child).second) found.push_back(child);
    });
  }
  return found;
}

TEST_CASE("a round traces, condemns all its garbage at once, and sweeps") {
  Rig rig({.budget = 1});
  const Address head = rig.ring(50);
  const Name first = rig.name(head);
  const Name second = rig.name(rig.field(head, 0));
  rig.release(head);
  CHECK_FALSE(rig.heap.step(false));
  CHECK(rig.heap.collector().rounds() == 0);

  std::string phases;
  while (rig.heap.step(true)) {
    const bool tracing = rig.block[TRACING] != 0;
    phases += tracing ? 't' : rig.block[SWEEPING] != 0 ? 's' : '-';
    REQUIRE(rig.is_alive(first) == tracing);
    REQUIRE(rig.is_alive(second) == tracing);
    rig.verify();
  }
  CHECK(std::ranges::count(phases, 't') >= 50);
  CHECK(std::ranges::count(phases, 's') >= 50);
  CHECK(std::ranges::is_sorted(phases, std::greater()));
  CHECK(rig.heap.collector().rounds() == 1);
  CHECK(rig.heap.drain().freed_in_cycles() == 50);
  CHECK(rig.objects() == 0);
}

TEST_CASE("a cycle that something outside it holds survives, with its counts") {
  Rig rig;
  const Address head = rig.ring(10);
  SUBCASE("a root") { rig.retain(rig.field(head, 0)); }
  SUBCASE("an object that is in no cycle") { rig.create(rig.pair, {rig.retain(head)}); }
  const int objects = rig.objects();
  rig.release(head);
  rig.heap.finish(true);
  CHECK(rig.objects() == objects);
  CHECK(rig.heap.collector().survivor_bytes() == 10 * 16);
  CHECK_FALSE(rig.heap.collector().has_candidates());
  rig.check_empties();
}

TEST_CASE("a saturated member keeps its cycle") {
  Rig rig;
  const Address head = rig.ring(3);
  rig.block[rig.field(head, 0)] = SATURATED;
  rig.release(head);
  rig.heap.finish(true);
  CHECK(rig.objects() == 3);
  rig.verify();
}

TEST_CASE("a type that is in no cycle costs no round, but dies with a cycle that holds it") {
  Rig rig;
  const Address tail = rig.chain(rig.pair, 10);
  rig.release(rig.retain(tail));
  CHECK_FALSE(rig.heap.collector().has_candidates());
  rig.store(rig.ring(2), 1, tail);
  rig.check_empties();
  CHECK(rig.heap.drain().freed_in_cycles() == 2);
}

TEST_CASE("a reference taken after any slice of tracing saves the whole cycle") {
  Rig rig({.budget = 1});
  int delay = 0;
  for (;; ++delay) {
    const Address head = rig.ring(6);
    const Address other = rig.field(rig.field(head, 0), 0);
    rig.release(head);
    rig.heap.step(true);
    for (int slice = 0; slice < delay; ++slice) rig.heap.step(false);
    if (rig.block[TRACING] == 0) break;
    rig.retain(other);
    rig.heap.finish(true);
    REQUIRE(rig.objects() == 6);
    rig.check_empties();
    rig.heap.pages().empty_bins();
  }
  CHECK(delay > 6);
  rig.check_empties();
}

TEST_CASE("more rescues than the log holds are all kept") {
  Rig rig({.budget = 1});
  std::vector<Address> loops;
  for (int made = 0; made < 2 * LOG_SIZE + 1; ++made) loops.push_back(rig.ring(1));
  rig.release_all();
  begin_tracing(rig, loops.back());
  for (const Address loop : loops) rig.retain(loop);
  rig.heap.finish(true);
  CHECK(rig.objects() == 2 * LOG_SIZE + 1);
  rig.check_empties();
}

TEST_CASE("a member's page keeps its type until the round ends") {
  Rig rig({.budget = 1});
  const Address member = rig.create(rig.vertex);
  rig.release(rig.retain(member));
  begin_tracing(rig, member);
  rig.release(member);
  rig.heap.free_slice();
  rig.heap.free_slice();
  rig.heap.pages().empty_bins();
  REQUIRE(rig.objects() == 0);
  CHECK(rig.block.page_of(member).type == rig.vertex);
  CHECK(rig.heap.pages().empty_pages() == 0);
  rig.heap.finish(true);
  CHECK(rig.heap.pages().empty_pages() == 2);  // and the one that held its shadows
  rig.verify();
}

TEST_CASE("a rescue of what is not a member is refused") {
  Rig rig({.budget = 1});
  const Address outsider = rig.create(rig.pair);
  const Address head = rig.ring(3);
  rig.release(head);
  begin_tracing(rig, head);
  for (const Address bad : {INT32_MIN, 0, PAGE_TABLE, outsider, head + 1, INT32_MAX}) {
    rig.block[RESCUED_LOG + rig.block[RESCUED]++] = bad;
    CHECK_THROWS_AS(rig.heap.collector().absorb_rescued(), std::out_of_range);
  }
  rig.check_empties();
}

TEST_CASE("under random changes between slices, exactly the reachable objects stay") {
  for (const int budget : {1, 3, 40}) {
    CAPTURE(budget);
    Rig rig({.budget = budget});
    std::mt19937 random(budget);
    const auto any_of = [&](const std::vector<Address>& objects) { return objects[random() % objects.size()]; };
    for (int turn = 0; turn < 4000; ++turn) {
      const std::vector<Address> living = reachable(rig);
      const auto choice = random() % 8;
      if (living.empty() || choice == 0) {
        rig.create(rig.vertex);
      } else if (choice == 1) {
        rig.retain(any_of(living));
      } else if (choice == 2 || rig.roots.size() > 6) {
        rig.release(any_of(rig.roots));
      } else {
        rig.store(any_of(living), choice % 2, choice == 3 ? 0 : any_of(living));
      }
      for (auto slices = random() % 8; slices > 0; --slices) rig.heap.step(true);
      rig.verify();
    }
    rig.heap.finish(true);
    CHECK(rig.objects() == std::ssize(reachable(rig)));
    CHECK(rig.heap.drain().freed_in_cycles() > 50);
    rig.check_empties();
  }
}

}  // namespace
}  // namespace refheap
