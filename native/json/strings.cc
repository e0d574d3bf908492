// The strings and keys that the scanner reads the slow way: those that are long, cut off, escaped or past ASCII.

#include <algorithm>
#include <bit>
#include <charconv>
#include <cstring>
#include <string_view>

#include "scanner.h"

namespace refheap::json {
namespace {

constexpr int JOINS_PER_TAPE = 128;  // each costs the builder as much as a whole piece

void write_body(std::span<const uint16_t> units, Word* body) {
  uint16_t seen = 0;
  for (const uint16_t unit : units) seen |= unit;
  const bool is_wide = seen > 0xff;
  auto* const bytes = reinterpret_cast<Byte*>(body + 1);
  body[0] = static_cast<Word>(2 * units.size() + (is_wide ? 1 : 0));
  if (is_wide) {
    std::memcpy(bytes, units.data(), units.size_bytes());
  } else {
    std::copy(units.begin(), units.end(), bytes);
  }
  std::fill_n(bytes + (is_wide ? units.size_bytes() : units.size()), 8, 0);
}

int hex_digit(Byte byte) {
  if (byte >= '0' && byte <= '9') return byte - '0';
  const int letter = byte | 0x20;
  return letter >= 'a' && letter <= 'f' ? letter - 'a' + 10 : -1;
}

}  // namespace

void Scanner::emit_bigint(uint64_t size, bool is_negative) {
  std::array<char, 24> text{'-'};
  const char* const end = std::to_chars(&text[is_negative ? 1 : 0], &text.back(), size, 16).ptr;
  out_[2] = static_cast<Word>(2 * (end - text.data()));
  std::memcpy(out_ + 3, text.data(), text.size());
  emit_text(OP_BIGINT);
}

void Scanner::emit_piece(int length) {
  write_body(std::span(units_).first(length), out_ + 2);
  emit_text();
}

Status Scanner::begin_string(bool is_key) {
  ++at_;
  length_ = 0;
  pieces_ = 0;
  is_key_ = is_key;
  due_ = QUOTE_DUE;
  return GOING;
}

// A piece is written only once a unit is known to follow it, so the last one is never empty.
Status Scanner::continue_string() {
  while (length_ <= PIECE_LENGTH) {
    const int plain = std::min(plain_run(at_), PIECE_LENGTH + 1 - length_);
    std::copy_n(at_, RUN_BYTES, &units_[length_]);
    at_ += plain;
    length_ += plain;
    if (plain == RUN_BYTES || length_ > PIECE_LENGTH) continue;
    if (*at_ == '"') return end_string();
    if (*at_ < ' ') return stop_at(at_, QUOTE_DUE);
    if (const Status status = *at_ == '\\' ? escape() : character(); status != GOING) return status;
  }
  emit_piece(PIECE_LENGTH);
  std::copy_n(&units_[PIECE_LENGTH], 2, units_.begin());
  length_ -= PIECE_LENGTH;
  ++pieces_;
  return GOING;
}

Status Scanner::escape() {
  constexpr std::string_view LETTERS = "\"\\/bfnrt";
  constexpr std::string_view MEANINGS = "\"\\/\b\f\n\r\t";
  const Byte* at = at_ + 1;
  const auto refuse = [&] { return at == end_ ? stop_at(at, QUOTE_DUE) : ESCAPE_DUE; };
  int unit = 0;
  if (*at == 'u') {
    for (++at; at < at_ + 6; ++at) {
      if (hex_digit(*at) < 0) return refuse();
      unit = unit * 16 + hex_digit(*at);
    }
  } else {
    const size_t place = LETTERS.find(static_cast<char>(*at));
    if (place == std::string_view::npos) return refuse();
    unit = static_cast<Byte>(MEANINGS[place]);
    ++at;
  }
  units_[length_++] = static_cast<uint16_t>(unit);
  at_ = at;
  return GOING;
}

Status Scanner::character() {
  const Byte* at = at_;
  uint32_t code = 0;
  const Status status = decode(at, code);
  if (status != GOING) return status == UTF8_DUE ? status : stop_at(at, QUOTE_DUE);
  // A pair that a chunk of UTF-16 cut in two is still one column.
  if (code >> 10 == 0xdc00 >> 10 && length_ > 0 && units_[length_ - 1] >> 10 == 0xd800 >> 10) ++line_start_;
  if (code > 0xffff) units_[length_++] = static_cast<uint16_t>(0xd7c0 + (code >> 10));
  units_[length_++] = static_cast<uint16_t>(code > 0xffff ? 0xdc00 + (code & 0x3ff) : code);
  line_start_ += at - at_ - 1;
  at_ = at;
  return GOING;
}

// Reads a character past ASCII. HUNGRY if the text ends inside it.
Status Scanner::decode(const Byte*& at, uint32_t& code) const {
  constexpr std::array<uint32_t, 5> LEAST_CODES{0, 0, 0x80, 0x800, 0x10000};
  const int length = std::countl_one(*at);
  if (length < 2 || length > 4) return UTF8_DUE;
  const Byte* const after = at + length;
  for (code = *at++ & (0x7f >> length); at < after; ++at) {
    if ((*at & 0xc0) != 0x80) return at == end_ ? HUNGRY : UTF8_DUE;
    code = code << 6 | (*at & 0x3f);
  }
  const bool is_refused_surrogate = code >> 11 == 0xd800 >> 11 && (flags_ & HAS_SURROGATES) == 0;
  return code < LEAST_CODES[length] || code > 0x10ffff || is_refused_surrogate ? UTF8_DUE : GOING;
}

// A key that is too long to share, or that the parser wants to see, goes to the builder's stack, like a value.
Status Scanner::end_string() {
  ++at_;
  if (is_key_ && !is_naming_ && pieces_ == 0 && length_ <= MOST_KEY_LENGTH) {
    Word* const body = room_for_key();
    write_body(std::span(units_).first(length_), body);
    keys_end_ += body_words(body[0]);
    return end_key();
  }
  if (is_key_) {
    *room_for_key() = LONG_KEY;
    ++keys_end_;
  }
  emit_piece(length_);
  due_ = JOIN_DUE;
  return GOING;
}

Status Scanner::join() {
  if (pieces_ == 0) return is_key_ ? end_key() : end_value();
  emit(0, OP_JOIN);
  if (--pieces_ % JOINS_PER_TAPE == JOINS_PER_TAPE - 1) out_limit_ = out_;
  return GOING;
}

}  // namespace refheap::json
