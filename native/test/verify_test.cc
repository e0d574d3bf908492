// Every other test trusts `verify`, so each of its complaints is provoked here.
#include <string>

#include "rig.h"

namespace refheap {
namespace {

// A sound heap with a little of everything.
struct Sample : Rig {
  Address child = create(vertex);
  Address parent = create(vertex, {child});
  Address freed = create(vertex);
  Address queued = create(vertex);
  Page& page = block.page_of(child);
  Word& bin = heap.pages().bin(vertex)[BIN_FREE];

  Sample() {
    open_stack();
    push(create(pair));
    release(freed);
    heap.finish(false);
    release(queued);
    verify();
  }

  std::string complaint() {
    try {
      verify();
    } catch (const std::logic_error& error) {
      const std::string message = error.what();
      return message.substr(0, message.find(" at address "));
    }
    return "none";
  }
};

TEST_CASE_FIXTURE(Sample, "verify catches a wrong count") {
  SUBCASE("too high") { block[child] += ONE; }
  SUBCASE("too low") { field(parent, 1) = child; }
  SUBCASE("a lost root") { unroot(parent); }
  SUBCASE("a lost entry of a scope") { --tops.back(); }
  SUBCASE("an uncounted edge from the queue") { field(queued, 0) = child; }
  SUBCASE("an uncounted register") {
    block[KEY_REGISTER] = child;
    block[KEY_REGISTER + TAG] = TAG_OBJECT;
  }
  CHECK(complaint() == "a count differs from the references found");
}

TEST_CASE_FIXTURE(Sample, "verify catches an object that should have died") {
  block[unroot(parent)] = 0;
  CHECK(complaint() == "an object outlives its count");
}

TEST_CASE_FIXTURE(Sample, "verify catches a wild reference, and does not follow it") {
  for (const Address wild : {INT32_MIN, OBJECTS, child + 1, child + PAGE_WORDS - 4, 50 * PAGE_WORDS, INT32_MAX}) {
    field(parent, 1) = wild;
    CHECK(complaint() == "a reference points at no object");
  }
}

TEST_CASE_FIXTURE(Sample, "verify catches a dangling reference") {
  SUBCASE("to a free slot") { field(parent, 1) = freed; }
  SUBCASE("to a queued object") { field(parent, 1) = queued; }
  SUBCASE("from a root") { roots.push_back(freed); }
  CHECK(complaint() == "a reference points at a freed object");
}

TEST_CASE_FIXTURE(Sample, "verify catches the collector's mistakes") {
  block.stamp(child) |= TRIAL;
  CHECK(complaint() == "a living object or handle refers to a condemned one");
  block[TRACING] = 1;
  CHECK(complaint() == "an object is on trial outside the round");
  block.stamp(child) &= ~TRIAL;
  block[child] |= CANDIDATE;
  CHECK(complaint() == "a candidate is on no list");
}

TEST_CASE_FIXTURE(Sample, "verify catches a stamp that its page never gave") {
  SUBCASE("too old") { page.floor += GENERATION_STEP; }
  SUBCASE("too new") { block.stamp(child) = page.generation + GENERATION_STEP; }
  CHECK(complaint() == "a stamp is out of range");
}

TEST_CASE_FIXTURE(Sample, "verify catches a broken free list") {
  block[freed] = child;
  CHECK(complaint() == "a free list holds a slot in use");
  block[freed] = freed;
  CHECK(complaint() == "a free list loops");
  page.free = 0;
  CHECK(complaint() == "a page has lost a slot");
}

TEST_CASE_FIXTURE(Sample, "verify catches a slot that fell out of its bin") {
  bin = block[bin];
  CHECK(complaint() == "a free slot is on no list");
}

TEST_CASE_FIXTURE(Sample, "verify catches a broken queue") {
  block[queued] = child;
  CHECK(complaint() == "the queue holds a living object");
  block[queued] = queued;
  CHECK(complaint() == "the queue loops");
  block[queued] = 0;
  ++block[PENDING];
  CHECK(complaint() == "a dead object is not queued");
  block[QUEUE] = block[PENDING] = 0;
  CHECK(complaint() == "a dead object is not queued");
}

TEST_CASE_FIXTURE(Sample, "verify catches wrong totals") {
  ++block[WORDS];
  CHECK(complaint() == "the total of bytes is wrong");
  ++block[OBJECTS];
  CHECK(complaint() == "the total of objects is wrong");
}

}  // namespace
}  // namespace refheap
