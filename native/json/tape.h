// Derived by native/derive-layout.mjs from src/json/tape.ts, which explains every name. Do not edit.
#pragma once

#include "../core/layout.h"

namespace refheap::json {

inline constexpr int32_t STATUS = 0;
inline constexpr int32_t STOPPED_AT = 1;
inline constexpr int32_t TAPE_END = 2;
inline constexpr int32_t HELD_WORDS = 3;
inline constexpr int32_t LINE = 4;
inline constexpr int32_t COLUMN = 6;
inline constexpr int32_t WHOLE_VALUES = 8;
inline constexpr int32_t NEXT_CELL = 9;
inline constexpr int32_t STACK_TOP = 10;
inline constexpr int32_t LIST_LINKS = 11;
inline constexpr int32_t RECORD_LINKS = 12;
inline constexpr int32_t FIRST_CELL = 14;
inline constexpr int32_t LIST_TYPES = 0;
inline constexpr int32_t RECORD_TYPES = LIST_TYPES + MOST_PACKED + 1;
inline constexpr int32_t PIECE_TYPES = RECORD_TYPES + MOST_KEYS + 1;
inline constexpr int32_t TYPES_END = PIECE_TYPES + (PIECE_LENGTH >> 1) + 2;
inline constexpr int32_t OP_TEXT = 0x7ffa0000;
inline constexpr int32_t OP_BIGINT = OP_TEXT + 1;
inline constexpr int32_t OP_JOIN = OP_TEXT + 2;
inline constexpr int32_t OP_NUMBER = OP_TEXT + 3;
inline constexpr int32_t OP_LIST = OP_TEXT + 4;
inline constexpr int32_t OP_ITEMS = OP_TEXT + 5;
inline constexpr int32_t OP_RECORD = OP_TEXT + 6;
inline constexpr int32_t OP_RECORD_START = OP_TEXT + 7;
inline constexpr int32_t OP_ENTRIES = OP_TEXT + 8;
inline constexpr int32_t LIST_BATCH = 512;
inline constexpr int32_t LEAST_TAPE_WORDS = 16384;
inline constexpr int32_t WINDOW_SLACK = 16;
inline constexpr int32_t MOST_NUMBER_LENGTH = 1000000;
inline constexpr int32_t IS_FIRST = 1;
inline constexpr int32_t IS_LAST = 2;
inline constexpr int32_t HAS_SURROGATES = 4;
inline constexpr int32_t HAS_BIGINTS = 8;
inline constexpr int32_t HAS_LINES = 16;
inline constexpr int32_t IS_SEQUENCE = 32;
inline constexpr int32_t SEEKS = 64;
inline constexpr int32_t ENTERS = 128;
inline constexpr int32_t IS_PAST = 256;
inline constexpr int32_t CUTS = 512;
inline constexpr int32_t GOING = 0;
inline constexpr int32_t HUNGRY = 1;
inline constexpr int32_t AT_VALUE = 2;
inline constexpr int32_t AT_CLOSER = 3;
inline constexpr int32_t DONE = 4;
inline constexpr int32_t VALUE_DUE = 5;
inline constexpr int32_t SOUGHT_VALUE_DUE = 6;
inline constexpr int32_t FIRST_ITEM_DUE = 7;
inline constexpr int32_t ITEM_DUE = 8;
inline constexpr int32_t FIRST_KEY_DUE = 9;
inline constexpr int32_t KEY_DUE = 10;
inline constexpr int32_t COLON_DUE = 11;
inline constexpr int32_t ITEM_END_DUE = 12;
inline constexpr int32_t ENTRY_END_DUE = 13;
inline constexpr int32_t NEXT_DUE = 14;
inline constexpr int32_t END_DUE = 15;
inline constexpr int32_t QUOTE_DUE = 16;
inline constexpr int32_t JOIN_DUE = 17;
inline constexpr int32_t BAD_LINE_END_DUE = 18;
inline constexpr int32_t ESCAPE_DUE = 19;
inline constexpr int32_t DIGIT_DUE = 20;
inline constexpr int32_t SPACE_DUE = 21;
inline constexpr int32_t SHORTER_NUMBER_DUE = 22;
inline constexpr int32_t UTF8_DUE = 23;

}  // namespace refheap::json
