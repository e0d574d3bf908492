// A body is a string as the tape and the heap both hold it: see src/values/pieces.ts.
//
// The scanner follows each body that it writes with zeroes, up to a multiple of eight bytes, for the sake of `hash_of`.
#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <cstring>

#include "runs.h"

namespace refheap::json {

inline int body_words(int32_t form) { return (form & 1) != 0 ? (form + 5) >> 2 : (form + 14) >> 3; }

// It only picks a line of a cache, so a collision costs some sharing and nothing more.
inline int32_t hash_of(const int32_t* body, int words) {
  auto hash = static_cast<uint64_t>(body[0]);
  for (int word = 1; word < words; word += 2) hash = (std::rotl(hash, 29) ^ load(body + word)) * 0x9e3779b97f4a7c15;
  return static_cast<int32_t>(((hash ^ (hash >> 32)) * 0x9e3779b97f4a7c15) >> 32);
}

// If `text` is plain up to a closing quote, and no longer than `most`, makes `body` of it and returns its length.
// Otherwise -1.
inline int copy_plain(const uint8_t* text, int32_t* body, int most) {
  static constexpr std::array<uint64_t, 4> KEPT{UINT64_MAX, UINT64_MAX, 0, 0};
  for (int length = 0; length <= most; length += RUN_BYTES) {
    const int plain = plain_run(text + length);
    const auto* const mask = reinterpret_cast<const uint8_t*>(KEPT.data()) + RUN_BYTES - plain;
    const std::array<uint64_t, 2> bytes{load(text + length) & load(mask), load(text + length + 8) & load(mask + 8)};
    std::memcpy(body + 1 + length / 4, bytes.data(), RUN_BYTES);
    if (plain == RUN_BYTES) continue;
    length += plain;
    body[0] = 2 * length;
    return text[length] == '"' && length <= most ? length : -1;
  }
  return -1;
}

}  // namespace refheap::json
