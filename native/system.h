// The only system calls in refheap.
#pragma once

#include <cstddef>

namespace refheap {

// Lets the system take the whole pages in the range. They stay mapped, with undefined contents.
void discard_memory(void* start, size_t bytes);

// Asks for huge pages where the system has them: a growing heap then takes one fault in 512.
void prefer_huge_pages(void* start, size_t bytes);

}  // namespace refheap
