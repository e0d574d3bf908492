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

// Maps a file privately, with a copy in place of its first page, and returns null if it cannot. `at` is null, or the
// start of whole pages for it to lie over.
void* map_file(void* at, int descriptor, size_t bytes);

// Puts zeroed pages in place of all that the range touches, but for a page that it begins in the middle of.
void detach_file(void* start, size_t bytes);

// Gives back the addresses that `map_file` chose.
void unmap_file(void* start, size_t bytes);

}  // namespace refheap
