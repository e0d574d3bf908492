#include "scanner.h"

#include <algorithm>
#include <bit>
#include <cstring>
#include <stdexcept>
#include <string_view>

#include "decimal.h"

namespace refheap::json {
namespace {

// A step may write a piece and a batch of keys.
constexpr int MOST_STEP_WORDS = PIECE_LENGTH + MOST_KEYS * (2 + MOST_KEY_LENGTH / 2);
static_assert(FIRST_CELL + 2 * MOST_STEP_WORDS < LEAST_TAPE_WORDS);

static_assert(RUN_BYTES <= WINDOW_SLACK);

constexpr size_t MOST_IDLE_ITEMS = 8192;
constexpr int SMALL_DIGITS = 9;  // that always fit in a word
constexpr int MOST_DIGITS = 19;  // that always fit in 64 bits
constexpr uint64_t MOST_SAFE_INTEGER = (uint64_t{1} << 53) - 1;
constexpr Byte RECORD_SEPARATOR = 0x1e;  // before each value of RFC 7464, and of `jq --seq`
constexpr int64_t HUGE_EXPONENT = int64_t{1} << 40;

bool is_digit(Byte byte) { return byte >= '0' && byte <= '9'; }

const Byte* read_digits(const Byte* at, uint64_t& digits) {
  for (; is_digit(*at); ++at) digits = digits * 10 + (*at - '0');
  return at;
}

// Reads the sign and the digits that follow an `e`.
const Byte* add_power(const Byte* at, int64_t& exponent) {
  const int sign = *at == '-' ? -1 : 1;
  if (*at == '-' || *at == '+') ++at;
  int64_t power = 0;
  for (; is_digit(*at); ++at) power = std::min(HUGE_EXPONENT, power * 10 + (*at - '0'));
  exponent += sign * power;
  return at;
}

// Leading zeroes take no room.
bool digits_fit(const Byte* first, const Byte* end) {
  while (end - first > MOST_DIGITS && (*first == '0' || *first == '.')) ++first;
  return end - first <= MOST_DIGITS;
}

template <class Item>
void let_go_if_large(std::vector<Item>& items) {
  if (items.capacity() > MOST_IDLE_ITEMS) items = std::vector<Item>();
}

}  // namespace

// Its loop is a quarter faster with every common step written into it.
[[gnu::flatten]] void Scanner::scan(std::span<Byte> window, size_t from, size_t to, Word flags, std::span<Word> tape) {
  if (from > to || to > window.size() || window.size() - to < WINDOW_SLACK || tape.size() < LEAST_TAPE_WORDS) {
    throw std::out_of_range("the window or the tape is too small");
  }
  if ((flags & IS_FIRST) != 0) restart(flags);
  std::fill_n(&window[to], WINDOW_SLACK, 0);
  window_ = window.data();
  at_ = window_ + from;
  end_ = window_ + to;
  out_ = first_cell_ = &tape[FIRST_CELL];
  out_limit_ = &tape[tape.size() - MOST_STEP_WORDS];
  flags_ = flags;
  line_start_ += static_cast<int64_t>(from);
  if ((flags & ENTERS) != 0) ++watched_;
  if ((flags & IS_PAST) != 0) watched_ = 0;
  if (due_ == SOUGHT_VALUE_DUE) is_naming_ = false;

  Status status = GOING;
  if ((flags & CUTS) != 0) {
    cut();
  } else {
    while (status == GOING && out_ < out_limit_) status = step();
  }
  if ((flags & (SEEKS | IS_PAST)) != 0 && !is_naming_) out_ = first_cell_;
  report(status, tape);
}

void Scanner::restart(Word flags) {
  due_ = (flags & (HAS_LINES | IS_SEQUENCE)) != 0 ? NEXT_DUE : VALUE_DUE;
  level_ = {0, 0, static_cast<uint8_t>((flags & IS_SEQUENCE) != 0 ? NEXT_DUE : END_DUE), false};
  watched_ = 0;
  is_naming_ = false;
  outer_.clear();
  keys_end_ = 0;
  line_ = 1;
  line_start_ = 0;
  follows_return_ = false;
  let_go_if_large(outer_);
  let_go_if_large(keys_);
}

void Scanner::report(Status status, std::span<Word> tape) {
  line_start_ -= at_ - window_;
  const std::array<double, 2> position{static_cast<double>(line_), static_cast<double>(1 - line_start_)};
  tape[STATUS] = status;
  tape[STOPPED_AT] = static_cast<Word>(at_ - window_);
  tape[TAPE_END] = static_cast<Word>(out_ - tape.data());
  tape[HELD_WORDS] = static_cast<Word>(std::min<size_t>(INT32_MAX, 2 * outer_.size() + keys_end_));
  std::memcpy(&tape[LINE], position.data(), sizeof position);
  if (status > DONE && (flags_ & HAS_LINES) != 0) abandon_line();
  tape[WHOLE_VALUES] = whole_members().values;
  const bool may_be_cut = watched_ > 0 || (flags_ & (HAS_LINES | IS_SEQUENCE)) != 0;
  if (status >= DONE && !may_be_cut) restart(flags_);
}

inline Status Scanner::step() {
  if (due_ >= QUOTE_DUE) return resume();
  if (*at_ <= ' ') {
    if (const Status status = skip_space(); status != GOING) return status;
  }
  const Byte byte = *at_;
  switch (due_) {
    case NEXT_DUE:
      if (level_.waiting == LIST_BATCH) emit_items(level_);
      return value();
    case FIRST_ITEM_DUE:
      if (byte == ']') return close();
      [[fallthrough]];
    case VALUE_DUE:
    case ITEM_DUE:
      if (is_seeking_here() && byte != ']') [[unlikely]] {
        due_ = SOUGHT_VALUE_DUE;
        return AT_VALUE;
      }
      [[fallthrough]];
    case SOUGHT_VALUE_DUE:
      return value();
    case FIRST_KEY_DUE:
      if (byte == '}') return close();
      [[fallthrough]];
    case KEY_DUE:
      return byte == '"' ? entries() : unexpected();
    case COLON_DUE:
      return byte == ':' ? end_key() : unexpected();
    case ITEM_END_DUE:
      return after_member(']');
    case ENTRY_END_DUE:
      return after_member('}');
    default:
      return unexpected();
  }
}

Status Scanner::resume() {
  if (due_ == QUOTE_DUE) return continue_string();
  return due_ == JOIN_DUE ? join() : skip_bad_line();
}

inline Status Scanner::after_member(Byte closer) {
  if (*at_ == closer) return close();
  return *at_ == ',' ? comma() : unexpected();
}

// Lines end as in an editor: at a line feed, a carriage return, or the two together.
[[gnu::noinline]] Status Scanner::skip_space() {
  for (;; ++at_) {
    while (*at_ == ' ') at_ += space_run(at_);
    if (*at_ == '\t') continue;
    if (*at_ == RECORD_SEPARATOR && due_ == NEXT_DUE && (flags_ & IS_SEQUENCE) != 0) continue;
    if (*at_ != '\n' && *at_ != '\r') return at_ == end_ ? end_text() : GOING;
    if ((flags_ & HAS_LINES) != 0) {
      if (due_ != END_DUE && due_ != NEXT_DUE) return due_;
      due_ = NEXT_DUE;
    }
    if (*at_ == '\r' || !follows_return_ || at_ - window_ != line_start_) ++line_;
    follows_return_ = *at_ == '\r';
    line_start_ = at_ - window_ + 1;
  }
}

Status Scanner::end_text() {
  if ((flags_ & IS_LAST) == 0) return HUNGRY;
  if (due_ != END_DUE && due_ != NEXT_DUE) return due_;
  due_ = NEXT_DUE;
  return DONE;
}

// Bytes that are not text are the graver fault.
Status Scanner::unexpected() {
  const Byte* after = at_;
  uint32_t code = 0;
  const Status status = *at_ < 0x80 ? GOING : decode(after, code);
  if (status == GOING) return due_;
  return (flags_ & IS_LAST) != 0 ? UTF8_DUE : status;
}

// For a token that goes wrong. If it does so for want of more text, it is tried again from its start.
Status Scanner::stop_at(const Byte* wrong, Status due) {
  if (wrong == end_ && (flags_ & IS_LAST) == 0) return HUNGRY;
  at_ = wrong;
  return due;
}

// Reads entries for as long as nothing but a colon and a comma stands between their plain keys and simple values.
inline Status Scanner::entries() {
  if (is_seeking_here()) [[unlikely]] {
    out_ = first_cell_;
    is_naming_ = true;
    return begin_string(true);
  }
  for (;;) {
    const int length = copy_plain(at_ + 1, room_for_key(), MOST_KEY_LENGTH);
    if (length < 0) return begin_string(true);
    at_ += length + 2;
    keys_end_ += body_words(2 * length);
    end_key();
    if (due_ != VALUE_DUE || *at_ <= ' ') return GOING;
    const Status status = value();
    if (status != GOING || due_ != KEY_DUE || *at_ != '"' || out_ >= out_limit_) return status;
  }
}

inline Status Scanner::string() {
  const int length = copy_plain(at_ + 1, out_ + 2, PIECE_LENGTH);
  if (length < 0) return begin_string(false);
  at_ += length + 2;
  emit_text();
  return end_value();
}

inline Status Scanner::value() {
  switch (*at_) {
    case '"':
      return string();
    case '[':
      return open(FIRST_ITEM_DUE, ITEM_END_DUE);
    case '{':
      return open(FIRST_KEY_DUE, ENTRY_END_DUE);
    case 't':
      return literal(std::string_view("true"), 1, TAG_BOOLEAN);
    case 'f':
      return literal(std::string_view("false"), 0, TAG_BOOLEAN);
    case 'n':
      return literal(std::string_view("null"), 0, TAG_NULL);
    default:
      return *at_ == '-' || is_digit(*at_) ? number() : unexpected();
  }
}

inline Status Scanner::literal(std::span<const char> spelling, Word payload, Word tag) {
  if (std::memcmp(at_, spelling.data(), spelling.size()) != 0) [[unlikely]] {
    const Byte* const wrong = std::mismatch(spelling.begin(), spelling.end(), at_).second;
    return wrong == end_ ? stop_at(wrong, due_) : due_;
  }
  at_ += spelling.size();
  emit(payload, tag);
  return end_value();
}

inline Status Scanner::number() {
  const bool is_negative = *at_ == '-';
  const Byte* first = at_ + (is_negative ? 1 : 0);
  uint64_t digits = 0;
  const Byte* at = *first == '0' ? first + 1 : read_digits(first, digits);
  if (at == first) return stop_at(at, DIGIT_DUE);

  const bool is_whole = *at == ',' || *at == '}' || *at == ']';
  if (is_whole && at - first <= SMALL_DIGITS && (digits != 0 || !is_negative)) {
    emit(static_cast<Word>(is_negative ? 0 - digits : digits), TAG_INT);
    at_ = at;
    return end_value();
  }
  return any_number(first, at, digits);
}

// Goes on from the end of the number's whole part, which has `digits`.
[[gnu::noinline]] Status Scanner::any_number(const Byte* first, const Byte* at, uint64_t digits) {
  const bool is_negative = first != at_;
  const Byte* const whole_end = at;
  const auto is_too_long = [&] { return at - at_ > MOST_NUMBER_LENGTH; };
  const auto want_digit = [&] { return is_too_long() ? SHORTER_NUMBER_DUE : stop_at(at, DIGIT_DUE); };
  int64_t exponent = 0;
  if (*at == '.') {
    const Byte* const fraction = at + 1;
    at = read_digits(fraction, digits);
    if (at == fraction) return want_digit();
    exponent = fraction - at;
  }
  const bool fits = digits_fit(first, at);

  if (*at == 'e' || *at == 'E') {
    at = add_power(at + 1, exponent);
    if (!is_digit(at[-1])) return want_digit();
  }
  if (is_too_long()) return SHORTER_NUMBER_DUE;
  if (at == end_ && (flags_ & IS_LAST) == 0) return HUNGRY;
  if (level_.after_value == NEXT_DUE && (is_digit(*at) || *at == '-')) return stop_at(at, SPACE_DUE);

  if (digits > MOST_SAFE_INTEGER && fits && at == whole_end && (flags_ & HAS_BIGINTS) != 0) {
    emit_bigint(digits, is_negative);
  } else if (const auto size = fits ? nearest_double(digits, exponent) : std::nullopt) {
    emit_number(is_negative ? -*size : *size);
  } else {
    emit(static_cast<Word>(at_ - window_), OP_NUMBER);
    *out_++ = static_cast<Word>(at - window_);
  }
  at_ = at;
  return end_value();
}

// As Store.putNumber stores it.
inline void Scanner::emit_number(double number) {
  const auto whole = static_cast<Word>(std::clamp<double>(number, INT32_MIN, INT32_MAX));
  const auto bits = std::bit_cast<uint64_t>(number);
  if (std::bit_cast<uint64_t>(static_cast<double>(whole)) == bits) return emit(whole, TAG_INT);
  emit(static_cast<Word>(bits), static_cast<Word>(bits >> 32));
}

inline Status Scanner::open(Status due, Status after_value) {
  outer_.push_back(level_);
  level_ = {static_cast<uint32_t>(keys_end_), 0, static_cast<uint8_t>(after_value), false};
  due_ = due;
  ++at_;
  return GOING;
}

inline Status Scanner::close() {
  if (outer_.size() == watched_) return AT_CLOSER;
  if (*at_++ == ']') {
    emit_items(level_);
  } else {
    emit_entries(level_, keys_end_, true);
  }
  level_ = outer_.back();
  outer_.pop_back();
  return end_value();
}

void Scanner::emit_items(Level& level) {
  if (level.waiting > 0 || !level.is_made) emit(level.waiting, level.is_made ? OP_ITEMS : OP_LIST);
  level.waiting = 0;
  level.is_made = true;
}

void Scanner::emit_entries(Level& level, size_t keys_end, bool is_last) {
  const size_t words = keys_end - level.first_key;
  emit(level.waiting, level.is_made ? OP_ENTRIES : is_last ? OP_RECORD : OP_RECORD_START);
  *out_++ = static_cast<Word>(words);
  out_ = std::copy_n(keys_.begin() + level.first_key, words, out_);
  keys_end_ -= words;
  level.waiting = 0;
  level.is_made = true;
}

}  // namespace refheap::json
