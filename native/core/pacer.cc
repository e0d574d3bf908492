#include "pacer.h"

#include <algorithm>
#include <utility>

namespace refheap {
namespace {

constexpr int64_t MIB = int64_t{1} << 20;

// Freeing an object costs less than one unit for each of its words, and collecting it less than four. Paying more than
// that for each word allocated keeps both ahead of the program.
constexpr Work FREEING_PER_WORD = 2;
constexpr Work COLLECTING_PER_WORD = 6;
constexpr Work MOVING_PER_WORD = 2;

// A buffer's bytes hold no references, so they run up less debt. To the schedule they are bytes like any other.
constexpr int64_t OUTSIDE_BYTES_PER_WORD = 64;

constexpr Work INSTALMENT_WORDS = 16384;
constexpr Work OVERDRAFT_WORDS = 16 * INSTALMENT_WORDS;
constexpr Work INSTALMENT_OF_ARREARS = 131072;

constexpr int64_t LEAST_ROUND_BYTES = 2 * MIB;
constexpr int64_t LEAST_RUNWAY = 16 * MIB;  // where the limit allows

constexpr int LEAST_PAGES_TO_MOVE = 32;
constexpr int PAGES_KEPT = 16;
constexpr int PAGES_PER_SLICE = 16;
constexpr int64_t LEAST_SURVEY_BYTES = 16 * MIB;

Work share_of(Work work, int64_t part, int64_t whole) {
  return static_cast<Work>(static_cast<double>(work) *
                           std::min(1.0, static_cast<double>(part) / static_cast<double>(whole)));
}

}  // namespace

bool Pacer::has_work() const {
  return !drain_.idle() || collector_.running() || mover_.running() || block_[RETURNING] != 0 || surplus_pages() > 0 ||
         round_is_due() || move_is_due();
}

// Debt --------------------------------------------------------------------------------------------------------------

void Pacer::owe(int64_t bytes, Work words) {
  least_bytes_ = std::min(least_bytes_, pages_.bytes());  // JavaScript may have reclaimed some since the last slice
  allocated_bytes_ += bytes;
  unpaid_bytes_ += bytes;
  unsurveyed_bytes_ += bytes;
  if (unsurveyed_bytes_ >= std::max(LEAST_SURVEY_BYTES, 2 * pages_.resident_bytes())) {
    survey();
    surveyed_by_allocation_ = true;
    stuck_pages_ = 0;
  }
  if (!has_work()) return;
  debt_ += words;
  block_[DEBT] = 1;
}

void Pacer::allocated_slots(int words, int words_owed) { owe(int64_t{words} * 4, words_owed); }

// A buffer cannot use empty pages, so it takes their place: together they would hold the limit twice over.
void Pacer::allocated_outside(int64_t bytes) {
  const int64_t excess = std::min(bytes, pages_.resident_bytes() - pages_.limit());
  if (excess > 0) pages_.discard_empty(static_cast<int>(excess / PAGE_BYTES) + 1);
  owe(bytes, std::min(INSTALMENT_WORDS, bytes / OUTSIDE_BYTES_PER_WORD + 1));
}

// Only freeing needs the overdraft: the collector has its schedule, and moving can wait.
Instalment Pacer::take_instalment() {
  const Work words = std::min(debt_, INSTALMENT_WORDS);
  const Work overdrawn = std::max<Work>(0, debt_ - words - OVERDRAFT_WORDS);
  debt_ -= words + overdrawn;
  return {.freeing = (words + overdrawn) * FREEING_PER_WORD,
          .collecting = words * COLLECTING_PER_WORD + take_arrears(),
          .moving = words * MOVING_PER_WORD};
}

void Pacer::slice_begins() {
  least_bytes_ = std::min(least_bytes_, pages_.bytes());
  stuck_pages_ = std::min(stuck_pages_, pages_.spare_pages());
}

void Pacer::slice_ends() {
  if (debt_ > 0 && !has_work()) debt_ = 0;
  block_[DEBT] = debt_ > 0 ? 1 : 0;
}

// Rounds ------------------------------------------------------------------------------------------------------------

// A round that does much in vain makes the next one wait in proportion, so the total cost stays linear. Near the limit
// it waits for a third of the room at most.
int64_t Pacer::round_trigger() const {
  const int64_t in_proportion = std::max(LEAST_ROUND_BYTES, collector_.vain_bytes() / 2);
  return std::min(in_proportion, std::max(pages_.room() / 3, pages_.limit() / 256 + 1));
}

// Garbage cycles show as growth; a heap that only churns is looked at far more rarely. A round waits for the queue, up
// to a point: the dead keep their children alive, and those would be scanned for nothing.
bool Pacer::round_is_due() const {
  if (!collector_.has_candidates()) return false;
  const int64_t growth = pages_.bytes() - least_bytes_;
  if (!drain_.idle()) return growth >= 2 * round_trigger();
  return growth >= round_trigger() || allocated_bytes_ >= std::max(LEAST_ROUND_BYTES, collector_.vain_bytes() * 8);
}

// The last third of the room is left for the garbage that is made during the sweep, and for error.
void Pacer::round_begins() {
  most_work_ = collector_.most_work();
  runway_ = std::min(LEAST_RUNWAY + pages_.cyclic().pages * PAGE_BYTES, pages_.room() * 2 / 3);
  high_water_ = pages_.bytes();
  goal_ = high_water_ + runway_;
  arrears_ = 0;
}

void Pacer::round_ends() {
  allocated_bytes_ = 0;
  least_bytes_ = pages_.bytes();
}

// Past the goal, the pace stays finite, and rises as the room runs out. What a large allocation owes is spread over
// those that follow, each of which pays as if it too were growth.
Work Pacer::take_arrears() {
  const int64_t unpaid = std::exchange(unpaid_bytes_, 0);
  if (!collector_.running()) return 0;
  const Work left = std::max(most_work_ - collector_.work(), most_work_ / 64);
  const int64_t runway = std::max({goal_ - high_water_, std::min(runway_ / 16, pages_.room() / 2), int64_t{1}});
  if (const int64_t rise = pages_.bytes() - high_water_; rise > 0) {
    arrears_ += share_of(std::max<Work>(0, left - arrears_), rise, runway);
    high_water_ += rise;
  }
  const Work instalment = std::min({arrears_, share_of(left, unpaid, runway), INSTALMENT_OF_ARREARS});
  const Work due = std::max(instalment, arrears_ - left / 4);
  arrears_ -= due;
  return due;
}

// Moving ------------------------------------------------------------------------------------------------------------

// A pass walks the whole heap, so it must stand to gain a fixed part of it. What is queued may be about to empty pages.
bool Pacer::move_is_worthwhile() const {
  const int gain = pages_.spare_pages() - stuck_pages_;
  return gain > 0 && gain * PAGE_BYTES >= pages_.slot_bytes() / 4 && drain_.idle();
}

bool Pacer::move_is_due() const { return pages_.spare_pages() >= LEAST_PAGES_TO_MOVE && move_is_worthwhile(); }

// Giving back -------------------------------------------------------------------------------------------------------

void Pacer::survey() {
  surplus_pages_ = pages_.take_surplus() - PAGES_KEPT;
  unsurveyed_bytes_ = 0;
}

// So soon after another survey, pages that are only resting would look unused.
void Pacer::survey_by_clock() {
  if (!std::exchange(surveyed_by_allocation_, false)) survey();
}

int Pacer::surplus_pages() const { return std::min(surplus_pages_, pages_.empty_pages() - PAGES_KEPT); }

void Pacer::give_back() {
  surplus_pages_ = std::max(0, surplus_pages());
  surplus_pages_ -= pages_.discard_empty(std::min(surplus_pages_, PAGES_PER_SLICE));
}

}  // namespace refheap
