// Moves storage out of sparse pages, so that the memory in use follows the data.
//
// An object of ROLE_MOVABLE has no handle, and only counted slots keep its address. There are two sorts:
//
//   a string holds no reference and never changes, so any copy of it will do, and moving needs no barrier
//   a segment holds values and may change, so it moves only while it has one owner, and takes its references along
//
//   Choose    | ##..#... | ....#... | #.###.#. |    the sparsest pages, as many as the others can take in
//   Walk      | ##..#... | emptying | #.###.#. |    every slot that points into one is pointed at a copy
//   Reopen    | ###.#... |  empty   | #.###.#. |    the counts have freed the originals, and so the pages
//
// Between slices:
//
//   (1) nothing is allocated in a page that is being emptied, so an address there names one object for the whole pass
//   (2) a shared string has at most one living copy, which its page's forwards name by address and stamp
//
// The program may move a reference behind the cursor. That only keeps the original, which another lap then finds.
#pragma once

#include <span>
#include <vector>

#include "block.h"
#include "collector.h"
#include "drain.h"
#include "pages.h"
#include "scratch.h"

namespace refheap {

class Mover {
 public:
  Mover(Block block, Pages& pages, Drain& drain, Collector& collector)
      : block_(block), pages_(pages), drain_(drain), collector_(collector), scratch_(block, pages) {}

  [[nodiscard]] bool running() const { return phase_ != Phase::Idle; }
  [[nodiscard]] int64_t moved() const { return moved_; }

  void start();
  // Advances the pass, and returns what is left of the budget.
  Work run(Work budget);
  // Forgets the pass under way, because every object is about to go.
  void abandon();
  // How many of the spare pages the last pass failed to gain.
  [[nodiscard]] int pages_missed() const { return pages_missed_; }

 private:
  enum class Phase : uint8_t { Idle, Choose, Walk, Reopen };

  struct ChosenPage {
    PageIndex index;
    std::span<Word> forwards;  // (address, stamp) for each slot, once a shared string has left it
  };

  void enter(Phase phase);
  void choose();
  void walk();
  void reopen();

  void consider(PageIndex index);
  void walk_page();
  void redirect(Address& reference);
  Address copy_of(Address original);
  Address transplant(Address segment);
  Address duplicate(Address original);

  Block block_;
  Pages& pages_;
  Drain& drain_;
  Collector& collector_;
  Scratch scratch_;
  Phase phase_ = Phase::Idle;
  std::vector<int> quotas_;  // by type: how many more of its pages may be chosen
  std::vector<ChosenPage> chosen_;
  int sweeps_ = 0;  // of the page table, in this phase
  PageIndex page_cursor_ = 0;
  int slot_cursor_ = 0;
  bool lap_moved_ = false;
  int pages_missed_ = 0;
  Work budget_ = 0;  // what is left of this slice
  int64_t moved_ = 0;
};

}  // namespace refheap
