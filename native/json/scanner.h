// Turns JSON in UTF-8, a window at a time, into a tape for the builder. src/json/tape.ts describes the tape.
//
// It checks the grammar, converts numbers, and writes strings as the heap holds them. It knows nothing else of the
// heap. A window may end anywhere: a string is kept as far as it goes, and any other token is left for the next window.
// A zero after the text stops every loop, so only a loop that has stopped asks whether the text has ended.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "../core/layout.h"
#include "body.h"
#include "tape.h"

namespace refheap::json {

using Word = int32_t;
using Byte = uint8_t;
using Status = int32_t;

class Scanner {
 public:
  // Scans window[from, to) until that is used up, the tape is full, or the text is done or wrong.
  void scan(std::span<Byte> window, size_t from, size_t to, Word flags, std::span<Word> tape);

 private:
  // An open container. Its values wait on the builder's stack, and its keys in keys_, until it closes or has a batch.
  struct Level {
    uint32_t first_key;
    uint16_t waiting;
    uint8_t after_value;  // ITEM_END_DUE, ENTRY_END_DUE, or at the top END_DUE or NEXT_DUE
    bool is_made;
  };

  // The finished members of a level: the values that they have on the builder's stack, and where their keys end.
  struct Members {
    Word values;
    size_t keys_end;
  };

  void restart(Word flags);
  void report(Status status, std::span<Word> tape);
  Status step();
  Status resume();
  Status skip_space();
  Status after_member(Byte closer);
  Status end_text();
  Status unexpected();
  Status stop_at(const Byte* wrong, Status due);

  Status entries();
  Status end_key();
  Word* room_for_key();
  Status value();
  Status string();
  Status literal(std::span<const char> spelling, Word payload, Word tag);
  Status number();
  Status any_number(const Byte* first, const Byte* at, uint64_t digits);
  Status open(Status due, Status after_value);
  Status close();
  Status end_value();
  Status comma();
  void emit(Word payload, Word tag);
  void emit_text(Word operation = OP_TEXT);
  void emit_number(double number);
  void emit_items(Level& level);
  void emit_entries(Level& level, size_t keys_end, bool is_last);

  // In parts.cc.
  [[nodiscard]] bool is_seeking_here() const { return (flags_ & SEEKS) != 0 && outer_.size() == watched_; }
  Level& watched_level() { return watched_ < outer_.size() ? outer_[watched_] : level_; }
  Members whole_members();
  void cut();
  void abandon_line();
  Status skip_bad_line();

  // In strings.cc.
  Status begin_string(bool is_key);
  Status continue_string();
  Status escape();
  Status character();
  Status decode(const Byte*& at, uint32_t& code) const;
  Status end_string();
  Status join();
  void emit_bigint(uint64_t size, bool is_negative);
  void emit_piece(int length);

  // Of this call.
  const Byte* window_ = nullptr;
  const Byte* at_ = nullptr;
  const Byte* end_ = nullptr;
  Word* first_cell_ = nullptr;
  Word* out_ = nullptr;
  Word* out_limit_ = nullptr;  // any one step fits between here and the end of the tape
  Word flags_ = 0;

  Status due_ = VALUE_DUE;
  Level level_{};
  std::vector<Level> outer_;
  std::vector<Word> keys_;  // bodies, up to keys_end_
  size_t keys_end_ = 0;
  size_t watched_ = 0;      // the depth of the watched level
  bool is_naming_ = false;  // the tape has a key of that level, for a parser that seeks

  // The string that is being read the slow way: its full pieces are on the tape already.
  std::array<uint16_t, PIECE_LENGTH + RUN_BYTES> units_{};
  int length_ = 0;
  int64_t pieces_ = 0;
  bool is_key_ = false;

  // The column of a byte is its offset from window_, less line_start_. A character of n bytes adds n - 1 to that.
  int64_t line_ = 1;
  int64_t line_start_ = 0;
  bool follows_return_ = false;  // the line began after a carriage return
};

inline void Scanner::emit(Word payload, Word tag) {
  out_[0] = payload;
  out_[TAG] = tag;
  out_ += 2;
}

// Its body is in place already, after the cell.
inline void Scanner::emit_text(Word operation) {
  const Word* const body = out_ + 2;
  if (body[0] == 0) return emit(0, TAG_STRING);
  const int words = body_words(body[0]);
  emit(hash_of(body, words), operation);
  out_ += words;
}

inline Word* Scanner::room_for_key() {
  const size_t needed = keys_end_ + MOST_KEY_LENGTH;
  if (keys_.size() < needed) [[unlikely]]
    keys_.resize(2 * needed);
  return &keys_[keys_end_];
}

inline Status Scanner::end_key() {
  const bool has_colon = *at_ == ':';
  at_ += has_colon ? 1 : 0;
  due_ = has_colon ? VALUE_DUE : COLON_DUE;
  return GOING;
}

// Taking a comma here saves a step.
inline Status Scanner::end_value() {
  ++level_.waiting;
  due_ = level_.after_value;
  return *at_ == ',' && due_ <= ENTRY_END_DUE ? comma() : GOING;
}

inline Status Scanner::comma() {
  ++at_;
  if (due_ == ITEM_END_DUE) {
    if (level_.waiting == LIST_BATCH) emit_items(level_);
    due_ = ITEM_DUE;
  } else {
    if (level_.waiting == MOST_KEYS) emit_entries(level_, keys_end_, false);
    due_ = KEY_DUE;
  }
  return GOING;
}

}  // namespace refheap::json
