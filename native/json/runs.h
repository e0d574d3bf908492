// Finds where a run of plain text or of spaces ends, sixteen bytes at a time: with SSE2, with NEON, or with plain
// words.
#pragma once

#include <bit>
#include <cstdint>
#include <cstring>

#if defined(__SSE2__) || defined(_M_X64)
#define REFHEAP_SSE2
#include <emmintrin.h>
#elif defined(__aarch64__) || defined(_M_ARM64)
#define REFHEAP_NEON
#include <arm_neon.h>
#endif

namespace refheap::json {

// Each function reads this many bytes, and returns how many of them belong to the run.
inline constexpr int RUN_BYTES = 16;

inline uint64_t load(const void* from) {
  uint64_t bytes = 0;
  std::memcpy(&bytes, from, sizeof bytes);
  return bytes;
}

// These are compiled everywhere, so that the tests can compare the others with them.
namespace portable {

inline constexpr uint64_t ONES = 0x0101010101010101;

inline int zeroes_before(uint64_t low, uint64_t high) {
  return low != 0 ? std::countr_zero(low) / 8 : 8 + std::countr_zero(high) / 8;
}

// Plain text ends at a quote, a backslash, a control character or a byte past ASCII. A borrow spoils only later bytes.
inline int plain_run(const uint8_t* text) {
  const auto stops = [](uint64_t bytes) {
    return (((bytes ^ ONES * '"') - ONES) | ((bytes ^ ONES * '\\') - ONES) | (bytes - ONES * ' ') | bytes) &
           ONES * 0x80;
  };
  return zeroes_before(stops(load(text)), stops(load(text + 8)));
}

inline int space_run(const uint8_t* text) {
  return zeroes_before(load(text) ^ ONES * ' ', load(text + 8) ^ ONES * ' ');
}

}  // namespace portable

#if defined(REFHEAP_SSE2)

inline __m128i load_vector(const uint8_t* text) { return _mm_loadu_si128(reinterpret_cast<const __m128i*>(text)); }

// The comparison is signed, so a byte past ASCII is less than a space.
inline int plain_run(const uint8_t* text) {
  const __m128i bytes = load_vector(text);
  const __m128i marks =
      _mm_or_si128(_mm_cmpeq_epi8(bytes, _mm_set1_epi8('"')), _mm_cmpeq_epi8(bytes, _mm_set1_epi8('\\')));
  const int stops = _mm_movemask_epi8(_mm_or_si128(marks, _mm_cmplt_epi8(bytes, _mm_set1_epi8(' '))));
  return std::countr_zero(static_cast<unsigned>(stops | 1 << RUN_BYTES));
}

inline int space_run(const uint8_t* text) {
  return std::countr_one(
      static_cast<unsigned>(_mm_movemask_epi8(_mm_cmpeq_epi8(load_vector(text), _mm_set1_epi8(' ')))));
}

#elif defined(REFHEAP_NEON)

// Narrowing leaves four bits for each byte.
inline uint64_t nibbles_of(uint8x16_t matches) {
  return vget_lane_u64(vreinterpret_u64_u8(vshrn_n_u16(vreinterpretq_u16_u8(matches), 4)), 0);
}

inline int plain_run(const uint8_t* text) {
  const uint8x16_t bytes = vld1q_u8(text);
  const uint8x16_t marks = vorrq_u8(vceqq_u8(bytes, vdupq_n_u8('"')), vceqq_u8(bytes, vdupq_n_u8('\\')));
  return std::countr_zero(nibbles_of(vorrq_u8(marks, vcltq_s8(vreinterpretq_s8_u8(bytes), vdupq_n_s8(' '))))) / 4;
}

inline int space_run(const uint8_t* text) {
  return std::countr_one(nibbles_of(vceqq_u8(vld1q_u8(text), vdupq_n_u8(' ')))) / 4;
}

#else

using portable::plain_run;
using portable::space_run;

#endif

}  // namespace refheap::json
