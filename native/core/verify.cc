#include "verify.h"

#include <string>
#include <unordered_map>
#include <vector>

namespace refheap {
namespace {

void require(bool holds, const char* complaint, Address address) {
  if (!holds) throw std::logic_error(std::string(complaint) + " at address " + std::to_string(address));
}

class Verifier {
 public:
  explicit Verifier(Heap& heap) : block_(heap.block()), pages_(heap.pages()), recounts_(pages_.end_used()) {
    for (PageIndex index = block_.first_page(); index < pages_.end_used(); ++index) {
      recounts_[index].resize(block_.page(index).carved);
    }
  }

  void count_root(Address object) { count_edge(object, false); }

  // The chunk at the top of a stack is held by its scope, and is only partly filled.
  void count_stack(Address top) {
    count_root(top & ~CHUNK_MASK);
    partial_chunks_[top & ~CHUNK_MASK] = (top & CHUNK_MASK) - CHUNK_BELOW;
  }

  void finish() {
    block_.each_register([&](Address held) { count_root(held); });
    for (TypeId type = 0; type < pages_.types(); ++type) binned_ += free_list_length(pages_.bin(type)[BIN_FREE]);
    for (PageIndex index = block_.first_page(); index < pages_.end_used(); ++index) count_page(index);
    for (PageIndex index = block_.first_page(); index < pages_.end_used(); ++index) {
      block_.each_slot(index, [&](Address object) { compare(object); });
    }
    require(objects_ == block_[OBJECTS], "the total of objects is wrong", OBJECTS);
    require(words_ == block_[WORDS], "the total of bytes is wrong", WORDS);
    require(binned_ == 0, "a free slot is on no list", BINS);
    check_queue();
  }

 private:
  static bool is_queued(Word stamp) { return stamp < 0 && stamp != ZOMBIE; }

  [[nodiscard]] bool is_condemned(Address object) const {
    return (block_.stamp(object) & TRIAL) != 0 && block_[TRACING] == 0;
  }

  uint32_t& recount(Address object) {
    return recounts_[object >> PAGE_SHIFT][(object & (PAGE_WORDS - 1)) / block_.page_of(object).slot_words];
  }

  void count_edge(Address target, bool from_the_dead) {
    require(block_.is_slot(target), "a reference points at no object", target);
    require(block_.stamp(target) != 0 && !is_queued(block_.stamp(target)), "a reference points at a freed object",
            target);
    require(from_the_dead || !is_condemned(target), "a living object or handle refers to a condemned one", target);
    ++recount(target);
  }

  [[nodiscard]] int free_list_length(Address slot) const {
    int length = 0;
    for (; slot != 0; slot = block_[slot]) {
      require(block_.is_slot(slot) && block_.stamp(slot) == 0, "a free list holds a slot in use", slot);
      require(++length <= PAGE_WORDS, "a free list loops", slot);
    }
    return length;
  }

  void count_page(PageIndex index) {
    const Page& page = block_.page(index);
    require(free_list_length(page.free) == page.carved - page.used, "a page has lost a slot", index << PAGE_SHIFT);
    require(page.emptying == 0 || pages_.bin(page.type)[BIN_FREE] >> PAGE_SHIFT != index,
            "a page that is being emptied is allocated from", index << PAGE_SHIFT);
    binned_ -= page.used;
    block_.each_slot(index, [&](Address object) {
      const Word stamp = block_.stamp(object);
      if (stamp == 0) return;
      ++binned_;
      objects_ += page.role == ROLE_OBJECT ? 1 : 0;
      words_ += page.role != ROLE_SCOPE ? page.slot_words : 0;
      queued_ += is_queued(stamp) ? 1 : 0;

      const auto partial = page.role == ROLE_SCOPE ? partial_chunks_.find(object) : partial_chunks_.end();
      const int from = is_queued(stamp) ? (stamp & ~DEAD) >> CURSOR_SHIFT : 0;
      const int to = partial != partial_chunks_.end() ? partial->second : page.shape.slots();
      const bool dead = stamp < 0 || is_condemned(object);
      block_.each_edge(object, page.shape, from, to, [&](Address child) { count_edge(child, dead); });
    });
  }

  void compare(Address object) {
    const Word stamp = block_.stamp(object);
    if (stamp == 0 || is_queued(stamp)) return;
    const Word count = block_[object];
    require(count < 0 || static_cast<uint32_t>(count >> COUNT_SHIFT) == recount(object),
            "a count differs from the references found", object);
    require(count < 0 || count >= ONE, "an object outlives its count", object);
    if (stamp == ZOMBIE) return;

    const Page& page = block_.page_of(object);
    require(stamp >= page.floor && (stamp & ~TRIAL) <= page.generation, "a stamp is out of range", object);
    require((stamp & TRIAL) == 0 || page.member != 0, "an object is on trial outside the round", object);
    require((count & CANDIDATE) == 0 || page.next_dirty != 0 || page.member != 0, "a candidate is on no list", object);
  }

  void check_queue() const {
    int64_t length = 0;
    for (Address object = block_[QUEUE]; object != 0; object = block_[object]) {
      require(block_.is_slot(object) && is_queued(block_.stamp(object)), "the queue holds a living object", object);
      require(++length <= queued_, "the queue loops", object);
    }
    require(length == queued_ && length == block_[PENDING], "a dead object is not queued", QUEUE);
  }

  Block block_;
  Pages& pages_;
  std::vector<std::vector<uint32_t>> recounts_;
  std::unordered_map<Address, int> partial_chunks_;
  int64_t objects_ = 0;
  int64_t words_ = 0;
  int64_t queued_ = 0;
  int64_t binned_ = 0;  // slots in bins and in use, less those that the pages have handed out
};

}  // namespace

void verify(Heap& heap, std::span<const Address> roots, std::span<const Address> tops) {
  Verifier verifier(heap);
  for (const Address root : roots) {
    if (root > 0) verifier.count_root(root);
  }
  for (const Address top : tops) verifier.count_stack(top);
  verifier.finish();
}

}  // namespace refheap
