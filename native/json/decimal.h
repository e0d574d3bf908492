// The double nearest to digits * 10^exponent, for the numbers that files usually hold. The rest are left to JavaScript.
#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <optional>

namespace refheap::json {

inline constexpr int MOST_EXACT_POWER = 22;  // of ten, in a double
inline constexpr uint64_t HIDDEN_BIT = uint64_t{1} << 52;

template <class Number, int BASE>
inline constexpr auto POWERS = [] {
  std::array<Number, MOST_EXACT_POWER + 1> powers{1};
  for (size_t power = 1; power < powers.size(); ++power) powers[power] = powers[power - 1] * BASE;
  return powers;
}();

// Dividing in doubles is off by a unit or two in the last place. The error is far below 2^63, so integers that wrap
// around still give it exactly:
//
//   digits / 10^places = (significand + error / unit) * 2^power
inline std::optional<double> divide_exactly(uint64_t digits, int places) {
  const auto guess = std::bit_cast<uint64_t>(static_cast<double>(digits) / POWERS<double, 10>[places]);
  const uint64_t first = (guess & (HIDDEN_BIT - 1)) | HIDDEN_BIT;
  const int shift = 1075 - static_cast<int>(guess >> 52) - places;
  const int64_t unit = POWERS<int64_t, 5>[places] << (shift < 0 ? -shift : 0);
  auto error = static_cast<int64_t>((shift < 0 ? digits : digits << shift) - first * static_cast<uint64_t>(unit));

  uint64_t significand = first;
  const auto odd = [&] { return static_cast<int64_t>(significand & 1); };  // a tie goes to the even one
  for (; 2 * error + odd() > unit; error -= unit) ++significand;
  for (; 2 * error - odd() < -unit; error += unit) --significand;
  if (significand <= HIDDEN_BIT || significand > 2 * HIDDEN_BIT) return std::nullopt;  // the last place has moved
  return std::bit_cast<double>(guess + significand - first);
}

inline std::optional<double> nearest_double(uint64_t digits, int64_t exponent) {
  if (exponent == 0) return static_cast<double>(digits);
  if (exponent < -MOST_EXACT_POWER || exponent > MOST_EXACT_POWER) return std::nullopt;
  if (digits > 2 * HIDDEN_BIT) return exponent < 0 ? divide_exactly(digits, static_cast<int>(-exponent)) : std::nullopt;
  // Both operands are exact, so there is one rounding.
  const auto exact = static_cast<double>(static_cast<int64_t>(digits));
  return exponent < 0 ? exact / POWERS<double, 10>[-exponent] : exact * POWERS<double, 10>[exponent];
}

}  // namespace refheap::json
