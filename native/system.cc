#include "system.h"

#include <memory>

#ifdef _WIN32
#include <windows.h>
#else
#include <sys/mman.h>
#endif

namespace refheap {
namespace {

// A multiple of the page size of every supported system.
constexpr size_t GRAIN = size_t{64} << 10;

bool shrink_to_whole_pages(void*& start, size_t& bytes) {
  if (std::align(GRAIN, GRAIN, start, bytes) == nullptr) return false;
  bytes -= bytes % GRAIN;
  return true;
}

}  // namespace

// The first call on Windows and on macOS takes effect at once, but may be refused. The second waits for memory
// pressure.
void discard_memory(void* start, size_t bytes) {
  if (!shrink_to_whole_pages(start, bytes)) return;
#if defined(_WIN32)
  if (DiscardVirtualMemory(start, bytes) != ERROR_SUCCESS) VirtualAlloc(start, bytes, MEM_RESET, PAGE_READWRITE);
#elif defined(__APPLE__)
  if (madvise(start, bytes, MADV_FREE_REUSABLE) != 0) madvise(start, bytes, MADV_FREE);
#else
  madvise(start, bytes, MADV_DONTNEED);
#endif
}

}  // namespace refheap
