// The words of a table, which table.ts describes.
//
//   | header | ENTRIES | INDEX | their DEPTHs | LENGTH | SIZE | GAP_START | GAP_END | NEXT_ORDER | ROOM | LEAVES | PLACE_MASK | NUMBERED |

export const ENTRIES = 2
export const INDEX = 3
/** Positions in use, holes included. */
export const LENGTH = 6
export const SIZE = 7
export const GAP_START = 8
export const GAP_END = 9
/** A double. */
export const NEXT_ORDER = 10
/** How many entries each of their leaves holds. */
export const ROOM = 12
/** How many leaves the index has, and one less than the places in each. */
export const LEAVES = 13
export const PLACE_MASK = 14
/** 1 if a key has ever been a number. */
export const NUMBERED = 15
export const TABLE_WORDS = 16

/** From an entry's slot, which holds its key, to its value. */
export const VALUE = 2
