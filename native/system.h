// The only system calls in refheap.
#pragma once

#include <cstddef>

namespace refheap {

// Lets the system take the whole pages in the range. They stay mapped, with undefined contents.
void discard_memory(void* start, size_t bytes);

// Says that the range is about to be written. Where the system can supply it in one call, that beats a fault a page.
void supply_memory(void* start, size_t bytes);

// A hint, for a range that is about to be written whole.
void prefer_huge_pages(void* start, size_t bytes);

}  // namespace refheap
