// Runs the common operations of a tape straight into the heap: values, strings of one piece, packed lists, and records
// whose key list is at hand. It stops before any other operation, and at the limit. src/json/parser.ts, which can run
// every operation, then runs that one.
//
// An operation changes nothing until its one allocation has succeeded. Allocating only runs up a debt, so no slice runs
// meanwhile. The objects are new, and what they share is acyclic, so the collector needs no barrier.
#pragma once

#include <span>

#include "../core/heap.h"
#include "tape.h"

namespace refheap::json {

// What JavaScript lends the builder. tape.ts describes the first two, and layout.ts the caches.
struct Tools {
  std::span<Word> tape;
  std::span<const Word> types;
  std::span<Word> stack;
  std::span<Word> pieces;
  std::span<const Word> key_lists;
};

// Runs the cells from NEXT_CELL up to `end`, and updates NEXT_CELL, STACK_TOP, LIST_LINKS and RECORD_LINKS.
void build(Heap& heap, const Tools& tools, Word end);

}  // namespace refheap::json
