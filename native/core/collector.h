// The cycle collector: trial deletion on shadow counts, so that it can stop after any object.
//
// A round takes the candidates and what they reach as its members, and flags them TRIAL. While the round traces
// (Seed, Count, Mark), this holds for every TRIAL object m between slices:
//
//   (1) shadow(m) = m's count when it joined - the edges to m that Count has found in members
//   (2) each of those edges is still where Count found it, or has been dropped for good
//   (3) m has gained no reference since it joined
//
// So when shadow(m) = 0, only members refer to m. Mark rescues the members with a positive shadow and all the members
// that they reach. Those left are referred to by each other, or by the dead, alone: Sweep kills them.
//
// JavaScript keeps the invariant with three barriers (src/lifetime/counts.ts):
//
//   an increment touches its target                                    keeps (3)
//   a reference that leaves its slot but is not dropped is touched     keeps (2)
//   a decrement that leaves a count suspects its target                so that no garbage is missed
//
// To touch an object is to suspect it and, if it is TRIAL, to rescue it: the flag comes off, so (1) to (3) no longer
// bind it, and RESCUED_LOG tells Mark to start from it too.
//
// No object is larger than MAX_OBJECT_WORDS, because containers are trees of segments. So an object is scanned in one
// piece, and a huge list is just many objects.
#pragma once

#include <algorithm>
#include <vector>

#include "block.h"
#include "drain.h"
#include "pages.h"
#include "scratch.h"

namespace refheap {

class Collector {
 public:
  Collector(Block block, Pages& pages, Drain& drain)
      : block_(block), pages_(pages), drain_(drain), scratch_(block, pages), uncounted_(scratch_) {}

  [[nodiscard]] bool running() const { return phase_ != Phase::Idle; }
  [[nodiscard]] bool has_candidates() const { return block_[DIRTY_PAGES] != 0; }
  [[nodiscard]] int64_t rounds() const { return rounds_; }
  // The size of what the last round visited in vain.
  [[nodiscard]] int64_t survivor_bytes() const { return survivor_words_ * 4; }
  // The units that the round under way has used, or else the last one; and those of them that found no garbage.
  [[nodiscard]] Work work() const { return work_; }
  [[nodiscard]] Work vain_work() const { return std::max<Work>(0, work_ - useful_work_); }
  // The size of a living graph that would have cost as much: a few survivors in many pages cost more than their size.
  [[nodiscard]] int64_t vain_bytes() const { return std::max(survivor_bytes(), vain_work()); }
  // What a round would use if every object that can be part of a cycle joined it.
  [[nodiscard]] Work most_work() const;

  void start();
  // Advances the round, and returns what is left of the budget.
  Work run(Work budget);
  // Forgets the round under way and the cost of the last, because every object is about to go.
  void abandon();
  // Empties RESCUED_LOG.
  void absorb_rescued();
  // JavaScript's barrier, for the mover. Only while TRACING.
  void touch(Address object);

 private:
  enum class Phase : uint8_t { Idle, Seed, Count, Mark, Sweep };

  // One for each slot of a member page. A slot joins a round at most once, whatever comes to live in it, so an entry of
  // a worklist can go stale but cannot be mistaken for a later one.
  //
  //   = 0   OUTSIDE the round
  //   > 0   UNREFERENCED + the shadow count, + UNCOUNTED for a seed whose edges Count has yet to visit
  //   < 0   marked: ~(the next address in Mark's worklist), so that a push there cannot fail
  using Shadow = Word;
  static constexpr Shadow OUTSIDE = 0;
  static constexpr Shadow UNREFERENCED = 1;
  static constexpr Shadow UNCOUNTED = 1 << 30;

  struct MemberPage {
    PageIndex index;
    uint32_t reciprocal;  // of its slot size, scaled by 2^32
    Shadow* shadows;
  };

  void enter(Phase phase);
  void seed();
  void count();
  void mark();
  void sweep();

  void enrol(PageIndex index);
  Shadow& shadow_of(Address object);
  bool join(Address object, Shadow& shadow);
  void subtract(Address child);
  void acquit(Address object, Shadow& shadow, Address next);
  void rescue(Address object);
  void absorb(Address object);
  Address pop_uncounted();
  Address pop_marked();

  template <class Visit>
  void scan(Visit&& visit);
  template <class Pop, class Take, class Visit>
  bool trace(Pop&& pop, Take&& take, Visit&& visit);

  Block block_;
  Pages& pages_;
  Drain& drain_;
  Scratch scratch_;
  Phase phase_ = Phase::Idle;
  Word unseeded_ = 0;  // the dirty pages that this round has yet to visit
  std::vector<MemberPage> members_;
  size_t page_cursor_ = 0;  // in members_
  int slot_cursor_ = 0;
  AddressStack uncounted_;  // Count's worklist, beside the seeds
  Address marked_ = 0;      // the head of Mark's
  Work budget_ = 0;         // what is left of this slice
  int64_t survivor_words_ = 0;
  Work work_ = 0;
  Work useful_work_ = 0;
  int64_t rounds_ = 0;
};

}  // namespace refheap
