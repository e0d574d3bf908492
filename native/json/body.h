// A body is a string as the tape and the heap both hold it: see src/values/pieces.ts.
#pragma once

#include <cstdint>

namespace refheap::json {

inline int body_words(int32_t form) { return (form & 1) != 0 ? (form + 5) >> 2 : (form + 14) >> 3; }

}  // namespace refheap::json
