#include "system.h"

#include <memory>
#include <new>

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

#if defined(_WIN32)

// The first call takes effect at once, but may be refused, and Wine lacks it. The second waits for memory pressure.
void discard_memory(void* start, size_t bytes) {
  using Discard = DWORD(WINAPI*)(void*, SIZE_T);
  static const auto discard = reinterpret_cast<Discard>(
      reinterpret_cast<void*>(GetProcAddress(GetModuleHandleW(L"kernel32.dll"), "DiscardVirtualMemory")));
  if (!shrink_to_whole_pages(start, bytes)) return;
  if (discard == nullptr || discard(start, bytes) != ERROR_SUCCESS)
    VirtualAlloc(start, bytes, MEM_RESET, PAGE_READWRITE);
}

#elif defined(__APPLE__)

// Fresh pages take the place of the old. MADV_FREE_REUSABLE would need a MADV_FREE_REUSE before the next use, which
// nobody is left to make once a buffer has gone back to V8; and it does not lower the resident size.
void discard_memory(void* start, size_t bytes) {
  if (!shrink_to_whole_pages(start, bytes)) return;
  if (mmap(start, bytes, PROT_READ | PROT_WRITE, MAP_FIXED | MAP_PRIVATE | MAP_ANON, -1, 0) == MAP_FAILED) {
    madvise(start, bytes, MADV_FREE);
  }
}

#else

void discard_memory(void* start, size_t bytes) {
  if (shrink_to_whole_pages(start, bytes)) madvise(start, bytes, MADV_DONTNEED);
}

#endif

// Linux has had this advice since 5.14. An older one refuses it, and supplies each page at its first touch.
void supply_memory([[maybe_unused]] void* start, [[maybe_unused]] size_t bytes) {
#ifdef __linux__
  constexpr int POPULATE_WRITE = 23;  // older headers do not name it
  madvise(start, bytes, POPULATE_WRITE);
#endif
}

void prefer_huge_pages([[maybe_unused]] void* start, [[maybe_unused]] size_t bytes) {
#ifdef MADV_HUGEPAGE
  if (shrink_to_whole_pages(start, bytes)) madvise(start, bytes, MADV_HUGEPAGE);
#endif
}

}  // namespace refheap

#if defined(__linux__) && defined(_GLIBCXX_RELEASE) && _GLIBCXX_RELEASE >= 11
// Every std::vector calls this, which alone would need a newer libstdc++ than Node 20 does.
void std::__throw_bad_array_new_length() { throw std::bad_array_new_length(); }
#endif
