// What the scanner and the builder in native/json/ share with the parser: native/json/tape.h is derived from this file.
//
//   | STATUS | STOPPED_AT | TAPE_END | HELD_WORDS | LINE | COLUMN | WHOLE_VALUES | the builder's words | cells |
//
// The cells are a program for the builder, in postfix order. Each is a payload and a tag. Up to TAG_STRING it is a
// value to push, as a slot would hold it; above, one of the operations below.
//
// The scanner watches one level of the text: at first the top, which holds the lines or the sequence. To stream a
// container, the parser SEEKS it and ENTERS it. Nothing outside the watched level is ever on the builder's stack.

import { MOST_KEYS, MOST_PACKED, PIECE_LENGTH } from '../memory/layout'

export const STATUS = 0
export const STOPPED_AT = 1 // in the window: the first byte that was not used, or that is wrong
export const TAPE_END = 2
export const HELD_WORDS = 3 // what the scanner keeps of the containers that are open
export const LINE = 4 // of STOPPED_AT, from 1; a double, as COLUMN is
export const COLUMN = 6
export const WHOLE_VALUES = 8 // how many at the bottom of the stack hold the watched level's finished members
export const NEXT_CELL = 9 // the builder takes this and STACK_TOP, and moves them on
export const STACK_TOP = 10
export const LIST_LINKS = 11 // a bit for each group of the objects that it has put in lists
export const RECORD_LINKS = 12
export const FIRST_CELL = 14

// The builder's table of type ids: lists by their items, records by their keys, and pieces by the words of their body.
export const LIST_TYPES = 0
export const RECORD_TYPES = LIST_TYPES + MOST_PACKED + 1
export const PIECE_TYPES = RECORD_TYPES + MOST_KEYS + 1
export const TYPES_END = PIECE_TYPES + (PIECE_LENGTH >> 1) + 2

export const OP_TEXT = 0x7ffa0000 // a hash; a body follows
export const OP_BIGINT = OP_TEXT + 1 // the same, of its digits in hexadecimal
export const OP_JOIN = OP_TEXT + 2
export const OP_NUMBER = OP_TEXT + 3 // for JavaScript to convert: where it starts in the window; where it ends follows
export const OP_LIST = OP_TEXT + 4 // how many values
export const OP_ITEMS = OP_TEXT + 5
export const OP_RECORD = OP_TEXT + 6 // how many keys; how many words they take follows, and then they do
export const OP_RECORD_START = OP_TEXT + 7
export const OP_ENTRIES = OP_TEXT + 8

export const LIST_BATCH = 512 // a leaf: no more items wait on the stack
export const LEAST_TAPE_WORDS = 16384
export const WINDOW_SLACK = 16 // bytes after the text, which the scanner may overwrite
export const MOST_NUMBER_LENGTH = 1000000 // a number must lie whole in the window

// The flags of a call.
export const IS_FIRST = 1
export const IS_LAST = 2
export const HAS_SURROGATES = 4 // lone ones, encoded like any other character: the text was UTF-16
export const HAS_BIGINTS = 8
export const HAS_LINES = 16 // after a fault, the next call goes on with the next line
export const IS_SEQUENCE = 32
export const SEEKS = 64 // stops before each value of the watched level, and writes nothing but that value's key
export const ENTERS = 128 // watches the container that it has stopped before
export const IS_PAST = 256 // watches nothing more, and writes nothing
export const CUTS = 512 // scans nothing, and makes a container of the WHOLE_VALUES, which the parser moves to the top

// STATUS is one of these,
export const GOING = 0 // the tape is full
export const HUNGRY = 1
export const AT_VALUE = 2
export const AT_CLOSER = 3 // of the watched level
export const DONE = 4
// or else what was due where the text went wrong. The scanner's states have the same names.
export const VALUE_DUE = 5
export const SOUGHT_VALUE_DUE = 6 // one that it has stopped before already
export const FIRST_ITEM_DUE = 7
export const ITEM_DUE = 8
export const FIRST_KEY_DUE = 9
export const KEY_DUE = 10
export const COLON_DUE = 11
export const ITEM_END_DUE = 12
export const ENTRY_END_DUE = 13
export const NEXT_DUE = 14 // the next line or value of a sequence, if there is one
export const END_DUE = 15
export const QUOTE_DUE = 16
export const JOIN_DUE = 17
export const BAD_LINE_END_DUE = 18
export const ESCAPE_DUE = 19
export const DIGIT_DUE = 20
export const SPACE_DUE = 21
export const SHORTER_NUMBER_DUE = 22
export const UTF8_DUE = 23
