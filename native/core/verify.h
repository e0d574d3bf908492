#pragma once

#include <span>

#include "heap.h"

namespace refheap {

// Recounts every reference and checks every list and total, in any phase of the collector. `roots` holds the addresses
// that roots own, among entries that are not positive; `tops` holds the top of each scope stack.
// Throws std::logic_error, which names the first mismatch.
void verify(Heap& heap, std::span<const Address> roots, std::span<const Address> tops);

}  // namespace refheap
