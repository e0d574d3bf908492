#include "drain.h"

#include <algorithm>

#include "lookahead.h"

namespace refheap {

inline void Drain::decrement(Block block, Queue& queue, Address object) {
  const Word count = block[object];
  if (count >= 2 * ONE) {
    block[object] = count - ONE;
    suspect(block, object);
  } else if (count >= 0) {
    if ((block.stamp(object) & TRIAL) != 0 && block[TRACING] == 0 && block.page_of(object).role == ROLE_OBJECT) {
      ++freed_in_cycles_;
    }
    block.stamp(object) = DEAD | (count & WATCHED);
    block[object] = queue.head;
    queue = {object, queue.length + 1};
  }
}

void Drain::drop(Address object) {
  Queue queue{block_[QUEUE], block_[PENDING]};
  decrement(block_, queue, object);
  block_[QUEUE] = queue.head;
  block_[PENDING] = queue.length;
}

Work Drain::run(Work budget) {
  const Block block = block_;
  Queue queue{block[QUEUE], block[PENDING]};
  Lookahead ahead;
  Word objects = 0;
  Word words = 0;

  while (budget > 0) {
    if (queue.head == 0) {
      if (ahead.empty()) break;
      decrement(block, queue, ahead.pop());
      continue;
    }
    const Address object = queue.head;
    const Word stamp = block.stamp(object);
    if ((stamp & WATCHED) != 0 && block[DEATHS] == LOG_SIZE) break;
    queue = {block[object], queue.length - 1};

    Page& page = block.page_of(object);
    const Shape shape = page.shape;
    const int from = (stamp & ~DEAD) >> CURSOR_SHIFT;
    const int to = static_cast<int>(std::min<Work>(shape.slots(), from + budget));
    budget -= std::max(1, to - from);
    block.each_edge(object, shape, from, to, [&](Address child) {
      prefetch(&block[child]);
      if (ahead.full()) decrement(block, queue, ahead.pop());
      ahead.push(child);
    });

    if (to < shape.slots()) [[unlikely]] {
      block.stamp(object) = DEAD | (stamp & WATCHED) | (to << CURSOR_SHIFT);
      block[object] = queue.head;
      queue = {object, queue.length + 1};
      break;
    }
    if ((stamp & WATCHED) != 0) block[DEATH_LOG + block[DEATHS]++] = object;
    objects += page.role == ROLE_OBJECT ? 1 : 0;
    words += page.role != ROLE_SCOPE ? page.slot_words : 0;
    pages_.free(object, page);
  }
  while (!ahead.empty()) decrement(block, queue, ahead.pop());

  block[QUEUE] = queue.head;
  block[PENDING] = queue.length;
  block[OBJECTS] -= objects;
  block[WORDS] -= words;
  freed_ += objects;
  return budget;
}

Address Drain::chunk_at(Address position) const {
  const Address chunk = position & ~CHUNK_MASK;
  if (position - chunk < CHUNK_FIRST || !block_.is_slot(chunk) || block_.page_of(chunk).type != CHUNK_TYPE ||
      block_.stamp(chunk) <= 0) {
    throw std::out_of_range("not a position in a scope stack");
  }
  return chunk;
}

void Drain::drop_entries(Address first, Address end) {
  for (Address entry = first; entry < end; ++entry) {
    if (block_[entry] != 0) drop(block_[entry]);
  }
}

// The two partial chunks are emptied here. The full ones between them die like any chain, newest first.
void Drain::unwind(Address top, Address mark) {
  const Address top_chunk = chunk_at(top);
  if (mark != 0) {
    const Address mark_chunk = chunk_at(mark);
    if (mark_chunk == top_chunk) return drop_entries(mark, top);
    block_[chunk_at(block_[mark_chunk + CHUNK_ABOVE] + CHUNK_FIRST) + CHUNK_BELOW] = 0;
    drop_entries(mark, mark_chunk + CHUNK_ABOVE);
  }
  drop_entries(top_chunk + CHUNK_BELOW, top);
  pages_.free(top_chunk, block_.page_of(top_chunk));
}

}  // namespace refheap
