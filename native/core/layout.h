// Derived by native/derive-layout.mjs from src/memory/layout.ts, which explains every name. Do not edit.
#pragma once

#include <cstdint>

namespace refheap {

inline constexpr int32_t PAGE_SHIFT = 14;
inline constexpr int32_t PAGE_WORDS = 1 << PAGE_SHIFT;
inline constexpr int32_t MAX_PAGES = (1 << (31 - PAGE_SHIFT)) - 1;
inline constexpr int32_t MIN_OBJECT_WORDS = 4;
inline constexpr int32_t MAX_OBJECT_WORDS = 4096;
inline constexpr int32_t STAMP = 1;
inline constexpr int32_t HEADER_WORDS = 2;
inline constexpr int32_t CANDIDATE = 1;
inline constexpr int32_t WATCHED = 2;
inline constexpr int32_t COUNT_SHIFT = 2;
inline constexpr int32_t ONE = 1 << COUNT_SHIFT;
inline constexpr int32_t TRIAL = 1;
inline constexpr int32_t GENERATION_STEP = 2;
inline constexpr int32_t LAST_GENERATION = 0x7ffffffc;
inline constexpr int32_t DEAD = -0x7fffffff - 1;
inline constexpr int32_t ZOMBIE = DEAD | TRIAL;
inline constexpr int32_t CURSOR_SHIFT = 2;
inline constexpr int32_t TAG = 1;
inline constexpr int32_t TAG_NAN = 0x7ff80000;
inline constexpr int32_t TAG_INT = 0x7ff90000;
inline constexpr int32_t TAG_UNDEFINED = TAG_INT + 1;
inline constexpr int32_t TAG_NULL = TAG_INT + 2;
inline constexpr int32_t TAG_BOOLEAN = TAG_INT + 3;
inline constexpr int32_t TAG_HOLE = TAG_INT + 4;
inline constexpr int32_t TAG_STRING = TAG_INT + 5;
inline constexpr int32_t TAG_BIGINT = TAG_INT + 6;
inline constexpr int32_t TAG_OBJECT = TAG_INT + 7;
inline constexpr int32_t PIECE_LENGTH = 2048;
inline constexpr int32_t MOST_KEYS = 64;
inline constexpr int32_t MOST_KEY_LENGTH = 128;
inline constexpr int32_t LONG_KEY = -1;
inline constexpr int32_t OBJECTS = 2;
inline constexpr int32_t WORDS = 3;
inline constexpr int32_t QUEUE = 4;
inline constexpr int32_t PENDING = 5;
inline constexpr int32_t FRESH = 6;
inline constexpr int32_t DEBT = 7;
inline constexpr int32_t TOP = 8;
inline constexpr int32_t ASYNC_SCOPES = 9;
inline constexpr int32_t DIRTY_PAGES = 10;
inline constexpr int32_t TRACING = 11;
inline constexpr int32_t SWEEPING = 12;
inline constexpr int32_t RESCUED = 13;
inline constexpr int32_t DEATHS = 14;
inline constexpr int32_t SINK = 15;
inline constexpr int32_t KEY_REGISTER = 16;
inline constexpr int32_t VALUE_REGISTER = 18;
inline constexpr int32_t OBJECT_REGISTER = 20;
inline constexpr int32_t NODE_REGISTER = 22;
inline constexpr int32_t REGISTERS_END = 24;
inline constexpr int32_t SCRATCH = 24;
inline constexpr int32_t RETURNING = 64;
inline constexpr int32_t LOG_SIZE = 1024;
inline constexpr int32_t RESCUED_LOG = 1024;
inline constexpr int32_t DEATH_LOG = RESCUED_LOG + LOG_SIZE;
inline constexpr int32_t BINS = DEATH_LOG + LOG_SIZE;
inline constexpr int32_t BIN_FREE = 0;
inline constexpr int32_t BIN_STAMP = 1;
inline constexpr int32_t BIN_WORDS = 2;
inline constexpr int32_t MAX_TYPES = 60000;
inline constexpr int32_t PAGE_TABLE = 8 * PAGE_WORDS;
inline constexpr int32_t DESCRIPTOR_SHIFT = 4;
inline constexpr int32_t PAGE_FLOOR = 0;
inline constexpr int32_t PAGE_TYPE = 1;
inline constexpr int32_t PAGE_SLOT_WORDS = 2;
inline constexpr int32_t PAGE_GROUP = 3;
inline constexpr int32_t PAGE_CYCLIC = 4;
inline constexpr int32_t PAGE_NEXT_DIRTY = 5;
inline constexpr int32_t PAGE_SHAPE = 6;
inline constexpr int32_t PAGE_EMPTYING = 7;
inline constexpr int32_t END_OF_LIST = -1;
inline constexpr int32_t ROLE_OBJECT = 0;
inline constexpr int32_t ROLE_STORAGE = 1;
inline constexpr int32_t ROLE_SCOPE = 2;
inline constexpr int32_t ROLE_MOVABLE = 3;
inline constexpr int32_t CHUNK_TYPE = 0;
inline constexpr int32_t CHUNK_WORDS = 256;
inline constexpr int32_t CHUNK_MASK = CHUNK_WORDS - 1;
inline constexpr int32_t CHUNK_BELOW = 2;
inline constexpr int32_t CHUNK_FIRST = 3;
inline constexpr int32_t CHUNK_ABOVE = CHUNK_WORDS - 1;

}  // namespace refheap
