// What the scanner, native/json/scanner.h, tells the parser: native/json/tape.h is derived from this file.
//
//   | STATUS | STOPPED_AT | TAPE_END | HELD_WORDS | LINE | COLUMN | cells |
//
// The cells are a program for the builder, in postfix order. Each is a payload and a tag. Up to TAG_STRING it is a
// value to push, as a slot would hold it; above, one of the operations below.

export const STATUS = 0
export const STOPPED_AT = 1 // in the window: the first byte that was not used, or that is wrong
export const TAPE_END = 2
export const HELD_WORDS = 3 // what the scanner keeps of the containers that are open
export const LINE = 4 // of STOPPED_AT, from 1; a double, as COLUMN is
export const COLUMN = 6
export const FIRST_CELL = 8

export const OP_TEXT = 0x7ffa0000 // a hash; a body follows
export const OP_JOIN = OP_TEXT + 1
export const OP_NUMBER = OP_TEXT + 2 // for JavaScript to convert: where it starts in the window; where it ends follows
export const OP_LIST = OP_TEXT + 3 // how many values
export const OP_ITEMS = OP_TEXT + 4
export const OP_RECORD = OP_TEXT + 5 // how many keys; how many words they take follows, and then they do
export const OP_RECORD_START = OP_TEXT + 6
export const OP_ENTRIES = OP_TEXT + 7

export const LIST_BATCH = 512 // a leaf: no more items wait on the stack
export const LEAST_TAPE_WORDS = 16384
export const WINDOW_SLACK = 16 // bytes after the text, which the scanner may overwrite

// The flags of a call.
export const IS_FIRST = 1
export const IS_LAST = 2
export const HAS_LINES = 4
export const HAS_SURROGATES = 8 // lone ones, encoded like any other character: the text was UTF-16

// STATUS is one of these,
export const GOING = 0 // the tape is full
export const HUNGRY = 1
export const DONE = 2
// or else what was due where the text went wrong. The scanner's states have the same names.
export const VALUE_DUE = 3
export const FIRST_ITEM_DUE = 4
export const ITEM_DUE = 5
export const FIRST_KEY_DUE = 6
export const KEY_DUE = 7
export const COLON_DUE = 8
export const ITEM_END_DUE = 9
export const ENTRY_END_DUE = 10
export const LINE_DUE = 11
export const END_DUE = 12
export const QUOTE_DUE = 13
export const JOIN_DUE = 14
export const ESCAPE_DUE = 15
export const DIGIT_DUE = 16
export const UTF8_DUE = 17
