// The scanner's watched level: cutting off its finished members as a part, and passing over a bad line.

#include <algorithm>

#include "scanner.h"

namespace refheap::json {

// A line is finished only at its end, since what follows its value may yet spoil it.
Scanner::Members Scanner::whole_members() {
  const Level& level = watched_level();
  Members whole{level.waiting + (level.is_made ? 1 : 0), level.first_key};
  if (due_ == END_DUE && (flags_ & HAS_LINES) != 0) --whole.values;
  for (int entry = 0; level.after_value == ENTRY_END_DUE && entry < level.waiting; ++entry) {
    const Word form = keys_[whole.keys_end];
    whole.keys_end += form == LONG_KEY ? 1 : body_words(form);
    whole.values += form == LONG_KEY ? 1 : 0;
  }
  return whole;
}

// The level then goes on as if its unfinished member were its first.
void Scanner::cut() {
  Level& level = watched_level();
  if (level.after_value == ENTRY_END_DUE) {
    const auto rest = keys_.begin() + static_cast<ptrdiff_t>(whole_members().keys_end);
    const auto words = static_cast<uint32_t>(rest - keys_.begin() - level.first_key);
    emit_entries(level, level.first_key + words, true);
    if (words > 0) std::copy_n(rest, keys_end_ - level.first_key, rest - words);
    for (size_t depth = watched_ + 1; depth < outer_.size(); ++depth) outer_[depth].first_key -= words;
    if (&level != &level_) level_.first_key -= words;
  } else {
    const bool has_open_line = due_ == END_DUE && (flags_ & HAS_LINES) != 0;
    if (has_open_line) --level.waiting;
    emit_items(level);
    if (has_open_line) ++level.waiting;
  }
  level.is_made = false;
}

void Scanner::abandon_line() {
  level_ = watched_level();
  if (due_ == END_DUE) --level_.waiting;
  outer_.clear();
  keys_end_ = 0;
  due_ = BAD_LINE_END_DUE;
}

Status Scanner::skip_bad_line() {
  at_ = std::find_if(at_, end_, [](Byte byte) { return byte == '\n' || byte == '\r'; });
  if (at_ == end_ && (flags_ & IS_LAST) == 0) return HUNGRY;
  due_ = NEXT_DUE;
  return GOING;
}

}  // namespace refheap::json
