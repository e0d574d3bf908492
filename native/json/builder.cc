#include "builder.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>
#include <stdexcept>

#include "../core/lookahead.h"
#include "body.h"

namespace refheap::json {
namespace {

// As `quickHash` in src/storage/key-sharing.ts.
Word quick_hash(std::span<const Word> words) {
  uint32_t hash = 0;
  for (const Word word : words) hash = (std::rotl(hash, 5) ^ static_cast<uint32_t>(word)) * 0x9e3779b1;
  return static_cast<Word>(hash ^ (hash >> 16));
}

class Builder {
 public:
  Builder(Heap& heap, const Tools& tools)
      : heap_(heap), block_(heap.block()), tools_(tools), top_(tools.stack.data() + tools.tape[STACK_TOP]) {}

  void run(Word end) {
    Word* const tape = tools_.tape.data();
    const Word* cell = tape + tape[NEXT_CELL];
    if (tape[NEXT_CELL] == FIRST_CELL) prefetch_pieces(cell, tape + tape[TAPE_END]);
    while (cell < tape + end) {
      const Word* const next = step(cell);
      if (next == nullptr) break;
      cell = next;
    }
    tape[NEXT_CELL] = static_cast<Word>(cell - tape);
    tape[STACK_TOP] = static_cast<Word>(top_ - tools_.stack.data());
    tape[LIST_LINKS] = list_links_;
    tape[RECORD_LINKS] = record_links_;
  }

 private:
  // A record of this run, whose keys are still on the tape.
  struct Recent {
    std::span<const Word> keys;
    Address key_list = 0;
  };

  // The cache of pieces is too large to stay near the processor, and so are the pieces. A first pass over the tape
  // fetches each line and, once that has come, its piece. The write to SINK keeps the compiler from dropping the pass.
  void prefetch_pieces(const Word* cell, const Word* end) const {
    Lookahead::Storage storage;
    Lookahead hashes(storage);
    while (cell < end) {
      const Word tag = cell[TAG];
      if (tag == OP_TEXT || tag == OP_BIGINT) {
        if (hashes.full()) prefetch(&block_[block_[SINK] = line_of(hashes.pop())[LINE_ADDRESS]]);
        prefetch(line_of(cell[0]));
        hashes.push(cell[0]);
        cell += 2 + body_words(cell[2]);
      } else if (tag >= OP_RECORD) {
        cell += 3 + cell[2];
      } else {
        cell += tag == OP_NUMBER ? 3 : 2;
      }
    }
  }

  [[nodiscard]] Word* line_of(Word hash) const {
    return &tools_.pieces[(static_cast<size_t>(hash) * LINE_WORDS) & (tools_.pieces.size() - 1)];
  }

  // Returns the next cell, or null if it leaves this one to JavaScript.
  const Word* step(const Word* cell) {
    const Word payload = cell[0];
    const Word tag = cell[TAG];
    const Word* const rest = cell + 2;
    if (tag <= TAG_STRING) {
      push(payload, tag);
      return rest;
    }
    if (tag <= OP_BIGINT) return text(payload, rest, tag == OP_TEXT ? TAG_STRING : TAG_BIGINT);
    if (tag == OP_LIST) return list(payload) ? rest : nullptr;
    if (tag != OP_RECORD) return nullptr;
    const std::span<const Word> keys(rest + 1, rest[0]);
    return record(payload, keys) ? keys.data() + keys.size() : nullptr;
  }

  // As `Strings.writeBody`.
  const Word* text(Word hash, const Word* body, Word tag) {
    const int words = body_words(body[0]);
    Word* const line = line_of(hash);
    Address piece = line[LINE_ADDRESS];
    if (line[LINE_HASH] == hash && is_alive(line) && block_.page_of(piece).emptying == 0 && has_body(piece, body)) {
      share(piece);
    } else {
      piece = allocate(tools_.types[PIECE_TYPES + words]);
      if (piece == 0) return nullptr;
      fill(piece, PIECE_FORM, body, words);
      line[LINE_HASH] = hash;
      line[LINE_ADDRESS] = piece;
      line[LINE_STAMP] = block_.stamp(piece);
    }
    push(piece, tag);
    return body + words;
  }

  bool list(Word count) {
    const Address list = count <= MOST_PACKED ? pack(tools_.types[LIST_TYPES + count], count, list_links_) : 0;
    if (list != 0) block_[list + LIST_LENGTH] = count;
    return list != 0;
  }

  bool record(Word count, std::span<const Word> keys) {
    const Address key_list = count == 0 ? 0 : key_list_of(count, keys);
    if (count > 0 && key_list == 0) return false;
    const Address record = pack(tools_.types[RECORD_TYPES + count], count, record_links_);
    if (record != 0 && key_list != 0) block_[record + KEY_LIST] = share(key_list);
    return record != 0;
  }

  // Puts an object of the top values in their place. JavaScript decides if a slot of another size is to stand in.
  Address pack(TypeId type, Word count, Word& links) {
    if (top_ - tools_.stack.data() < 2 * count) throw std::logic_error("the stack lacks the values of a container");
    if (heap_.pages().bin(type)[BIN_FREE] == 0 && heap_.pages().stand_in(type) != type) return 0;
    const Address object = allocate(type);
    if (object == 0) return 0;
    ++block_[OBJECTS];
    top_ -= 2 * count;
    for (const Word* value = top_; value < top_ + 2 * count; value += 2) {
      if (value[TAG] == TAG_OBJECT) links |= 1 << block_.page_of(*value).group;
    }
    std::fill(&block_[object + HEADER_WORDS], &block_[object + PACKED_VALUES], 0);
    fill(object, PACKED_VALUES, top_, 2 * count);
    push(object, TAG_OBJECT);
    return object;
  }

  // Like records mostly come together, and comparing their keys is quicker than hashing them.
  Address key_list_of(Word count, std::span<const Word> keys) {
    Recent& recent = recent_[keys.size() % recent_.size()];
    if (!std::ranges::equal(keys, recent.keys)) recent = {keys, recall(count, keys)};
    return recent.key_list;
  }

  // As `recall` in src/storage/key-sharing.ts.
  [[nodiscard]] Address recall(Word count, std::span<const Word> keys) const {
    const Word hash = quick_hash(keys);
    const Word* const set = &tools_.key_lists[(static_cast<uint32_t>(hash) >> (32 - KEY_SET_BITS)) * KEY_SET_WORDS];
    for (const Word* line = set; line < set + KEY_SET_WORDS; line += LINE_WORDS) {
      if (line[LINE_HASH] != hash) continue;
      return is_alive(line) && has_keys(line[LINE_ADDRESS], count, keys.data()) ? line[LINE_ADDRESS] : 0;
    }
    return 0;
  }

  [[nodiscard]] bool has_keys(Address key_list, Word count, const Word* body) const {
    if (block_[key_list + KEY_COUNT] != count) return false;
    for (int place = 0; place < count; ++place, body += body_words(*body)) {
      const Address piece = block_[key_list + PACKED_VALUES + 2 * place];
      if (piece == 0 ? *body != 0 : !has_body(piece, body)) return false;
    }
    return true;
  }

  [[nodiscard]] bool has_body(Address piece, const Word* body) const {
    const Word* const own = &block_[piece + PIECE_FORM];
    if (own[0] != body[0]) return false;
    for (int word = body_words(body[0]); --word > 0;) {
      if (own[word] != body[word]) return false;
    }
    return true;
  }

  // What is acyclic is never on trial, so its stamp is as it was given.
  [[nodiscard]] bool is_alive(const Word* line) const {
    const Address address = line[LINE_ADDRESS];
    return address != 0 && block_.stamp(address) == line[LINE_STAMP] &&
           line[LINE_STAMP] >= block_.page_of(address).floor;
  }

  Address share(Address address) {
    Word& count = block_[address];
    if (count >= 0) count = static_cast<Word>(static_cast<uint32_t>(count) + ONE);
    return address;
  }

  // As `Arena.take`, but 0 at the limit.
  Address allocate(TypeId type) {
    Word* const bin = &block_[BINS + type * BIN_WORDS];
    if (bin[BIN_FREE] == 0 && !heap_.refill(type)) return 0;
    const Address object = bin[BIN_FREE];
    bin[BIN_FREE] = block_[object];
    block_[object] = ONE;
    block_.stamp(object) = bin[BIN_STAMP];
    block_[WORDS] += block_.page_of(object).slot_words;
    return object;
  }

  // Writes an object from `offset` to the end of its slot: these words, and then zeroes.
  void fill(Address object, int offset, const Word* words, int count) {
    Word* const first = &block_[object + offset];
    const int room = block_.page_of(object).slot_words - offset;
    for (int word = 0; word < room; ++word) first[word] = word < count ? words[word] : 0;
  }

  void push(Word payload, Word tag) {
    top_[0] = payload;
    top_[TAG] = tag;
    top_ += 2;
  }

  Heap& heap_;
  const Block block_;
  const Tools tools_;
  Word* top_;
  std::array<Recent, 8> recent_{};
  Word list_links_ = 0;
  Word record_links_ = 0;
};

}  // namespace

// No operation pushes more words than it takes on the tape.
void build(Heap& heap, const Tools& tools, Word end) {
  const auto& tape = tools.tape;
  const bool fits = tape.size() >= LEAST_TAPE_WORDS && tape[NEXT_CELL] >= FIRST_CELL && end <= tape[TAPE_END] &&
                    tape[TAPE_END] <= std::ssize(tape) && tape[STACK_TOP] >= 0 &&
                    int64_t{tape[STACK_TOP]} + end - tape[NEXT_CELL] + 1 <= std::ssize(tools.stack) &&
                    tools.types.size() == TYPES_END && tools.key_lists.size() == KEY_SET_WORDS << KEY_SET_BITS &&
                    tools.pieces.size() >= LINE_WORDS && std::has_single_bit(tools.pieces.size());
  if (!fits) throw std::out_of_range("the builder's tape, stack or tables are of the wrong size");
  Builder(heap, tools).run(end);
}

}  // namespace refheap::json
