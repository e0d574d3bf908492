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
    if ((block.stamp(object) & TRIAL) != 0) [[unlikely]] {
      freed_in_cycles_ += block[TRACING] == 0 && block.page_of(object).role == ROLE_OBJECT ? 1 : 0;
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

// The head of the queue, when it has been begun, does not fit in the budget, or must be logged.
Work Drain::run_unusual(Work budget) {
  const Address object = block_[QUEUE];
  const Word stamp = block_.stamp(object);
  const bool watched = (stamp & WATCHED) != 0;
  if (watched && block_[DEATHS] == LOG_SIZE) return 0;
  block_[QUEUE] = block_[object];

  Page& page = block_.page_of(object);
  const int from = (stamp & ~DEAD) >> CURSOR_SHIFT;
  const int to = static_cast<int>(std::min<Work>(page.shape.slots(), from + budget));
  block_.each_edge(object, page.shape, from, to, [&](Address child) { prefetch(&block_[child]); });
  block_.each_edge(object, page.shape, from, to, [&](Address child) { drop(child); });

  if (to < page.shape.slots()) {
    block_.stamp(object) = DEAD | (stamp & WATCHED) | (to << CURSOR_SHIFT);
    block_[object] = block_[QUEUE];
    block_[QUEUE] = object;
    return 0;
  }
  if (watched) block_[DEATH_LOG + block_[DEATHS]++] = object;
  --block_[PENDING];
  account(page.role, page.slot_words, 1);
  pages_.free(object, page);
  return budget - std::max(1, to - from);
}

void Drain::account(Word role, Word slot_words, Word count) {
  if (role != ROLE_SCOPE) block_[WORDS] -= count * slot_words;
  if (role == ROLE_OBJECT) {
    block_[OBJECTS] -= count;
    freed_ += count;
  }
}

// The inner loop frees a run of objects from one page, and tells the page once. A child in that page is taken to be in
// the cache, which lets a graph that was built in order be freed in order.
Work Drain::run_usual(Work budget) {
  const Block block = block_;
  Queue queue{block[QUEUE], block[PENDING]};
  Lookahead::Storage waiting{};
  Lookahead ahead(waiting);
  const auto next = [&] {
    while (queue.head == 0 && !ahead.empty()) decrement(block, queue, ahead.pop());
    return queue.head;
  };

  for (Address object = queue.head; object != 0;) {
    const PageIndex index = object >> PAGE_SHIFT;
    Page& page = block.page(index);
    const Shape shape = page.shape;
    const Work cost = std::max(1, shape.slots());
    Address free = page.free;
    Word count = 0;
    for (; object >> PAGE_SHIFT == index && block.stamp(object) == DEAD && budget >= cost; object = next()) {
      queue.head = block[object];
      budget -= cost;
      block.each_edge(object, shape, 0, shape.slots(), [&](Address child) {
        if (child >> PAGE_SHIFT == index) return decrement(block, queue, child);
        prefetch(&block[child]);
        if (ahead.full()) decrement(block, queue, ahead.pop());
        ahead.push(child);
      });
      block[object] = free;
      block.stamp(object) = 0;
      free = object;
      ++count;
    }
    if (count == 0) break;
    queue.length -= count;
    account(page.role, page.slot_words, count);
    pages_.free_run(index, free, count);
  }
  while (!ahead.empty()) decrement(block, queue, ahead.pop());
  block[QUEUE] = queue.head;
  block[PENDING] = queue.length;
  return budget;
}

Work Drain::run(Work budget) {
  while (budget > 0 && !idle()) {
    budget = run_usual(budget);
    if (budget > 0 && !idle()) budget = run_unusual(budget);
  }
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
