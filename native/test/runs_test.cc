#include "json/runs.h"

#include <doctest/doctest.h>

#include <algorithm>
#include <vector>

namespace refheap::json {
namespace {

// Tries each byte at each place of a run, followed by each kind of byte. ASan watches the end of the sixteen.
template <class Belongs>
int mistakes_of(int (*run)(const uint8_t*), uint8_t filler, Belongs belongs) {
  int mistakes = 0;
  std::vector<uint8_t> text(RUN_BYTES);
  for (int place = 0; place < RUN_BYTES; ++place) {
    for (int byte = 0; byte <= UINT8_MAX; ++byte) {
      for (const int later : {0x00, 0x20, 0x21, 0x22, 0x23, 0x5d, 0xff}) {
        std::fill(std::fill_n(text.begin(), place, filler), text.end(), later);
        text[place] = static_cast<uint8_t>(byte);
        if (run(text.data()) != std::ranges::find_if_not(text, belongs) - text.begin()) ++mistakes;
      }
    }
  }
  return mistakes;
}

TEST_CASE("vector instructions and plain words find the end of plain text") {
  const auto is_plain = [](uint8_t byte) { return byte >= ' ' && byte < 0x80 && byte != '"' && byte != '\\'; };
  CHECK(mistakes_of(plain_run, 'a', is_plain) == 0);
  CHECK(mistakes_of(portable::plain_run, 'a', is_plain) == 0);
}

TEST_CASE("vector instructions and plain words find the end of spaces") {
  const auto is_space = [](uint8_t byte) { return byte == ' '; };
  CHECK(mistakes_of(space_run, ' ', is_space) == 0);
  CHECK(mistakes_of(portable::space_run, ' ', is_space) == 0);
}

}  // namespace
}  // namespace refheap::json
