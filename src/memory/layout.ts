// The layout of a heap, stated once: native/core/layout.h is derived from this file.
//
// A heap is an array of 32-bit words. An address is an index into it, so 8 GiB fit in a positive int32, and 0 is null.
//
//   | control words | bins, one a type | page table | page | page | ...

// Pages -------------------------------------------------------------------------------------------------------------

export const PAGE_SHIFT = 14
export const PAGE_WORDS = 1 << PAGE_SHIFT // 64 KiB
export const MAX_PAGES = (1 << (31 - PAGE_SHIFT)) - 1
export const MIN_OBJECT_WORDS = 4
export const MAX_OBJECT_WORDS = 4096

// Objects -----------------------------------------------------------------------------------------------------------
//
//   | count | stamp | references, a word each | values, two words each, aligned | raw data |
//
// count word   < 0   saturated: the object is immortal
//              >= 0  references * ONE + WATCHED + CANDIDATE
//              In a dead object or a free slot: the next address in its list.
//
// stamp word   > 0   alive: the generation of its page when the slot was handed out, + TRIAL
//              = 0   a free slot
//              < 0   dead: ZOMBIE if it was swept and counts still name it;
//                    otherwise queued, DEAD + WATCHED + (slots already dropped << CURSOR_SHIFT)
//
// A page's generation only grows, so (address, stamp) names one object for the life of the heap.

export const STAMP = 1
export const HEADER_WORDS = 2

export const CANDIDATE = 1 // may be part of a garbage cycle
export const WATCHED = 2 // JavaScript wants to hear of its death
export const COUNT_SHIFT = 2
export const ONE = 1 << COUNT_SHIFT

export const TRIAL = 1 // a member of the collector's round that has not been shown to be alive
export const GENERATION_STEP = 2
export const LAST_GENERATION = 0x7ffffffc
export const DEAD = -0x7fffffff - 1
export const ZOMBIE = DEAD | TRIAL
export const CURSOR_SHIFT = 2

// Values ------------------------------------------------------------------------------------------------------------
//
// A double, or a payload word and a tag word that together are a NaN no stored double uses. Little-endian.

export const TAG = 1
export const TAG_NAN = 0x7ff80000
export const TAG_INT = 0x7ff90000 // below this: a double
export const TAG_UNDEFINED = TAG_INT + 1
export const TAG_NULL = TAG_INT + 2
export const TAG_BOOLEAN = TAG_INT + 3
export const TAG_HOLE = TAG_INT + 4 // the key of a deleted entry
export const TAG_STRING = TAG_INT + 5 // from here on the payload is a counted address, or null
export const TAG_BIGINT = TAG_INT + 6
export const TAG_OBJECT = TAG_INT + 7

export const PIECE_LENGTH = 2048 // the code units of a string that one object holds
export const MOST_KEYS = 64 // in a key list, which like records share
export const MOST_KEY_LENGTH = 128 // of those keys
export const LONG_KEY = -1 // among the bodies of keys, it stands for a longer one

// What the JSON builder makes ---------------------------------------------------------------------------------------
//
// The files of values/ and storage/ draw these objects whole.

export const PIECE_FORM = 2
export const LIST_LENGTH = 3
export const KEY_LIST = 2 // of a record
export const KEY_COUNT = 3 // of a key list
export const PACKED_VALUES = 4 // where the values of a packed list, a record and a key list begin
export const MOST_PACKED = 64 // items of a list

// Equal pieces, and equal key lists, are found through caches whose lines hold no counts.
export const LINE_HASH = 0
export const LINE_ADDRESS = 1
export const LINE_STAMP = 2
export const LINE_WORDS = 4
export const KEY_SET_WORDS = 4 * LINE_WORDS // a key list may be in any line of its set
export const KEY_SET_BITS = 11

// Control words -----------------------------------------------------------------------------------------------------

export const OBJECTS = 2 // objects that users can see and that are not yet reclaimed
export const WORDS = 3 // the size of all that is not yet reclaimed, scopes aside
export const QUEUE = 4 // the dead objects that still own their children, last in first out
export const PENDING = 5 // the length of QUEUE
export const FRESH = 6 // 1 if the operation under way must end with a slice
export const DEBT = 7 // 1 if allocation owes work
export const TOP = 8 // the next entry of the synchronous scope stack
export const ASYNC_SCOPES = 9 // how many are open
export const DIRTY_PAGES = 10 // descriptors of the pages that may hold a candidate, linked by PAGE_NEXT_DIRTY
export const TRACING = 11 // 1 while the collector seeds, counts or marks
export const SWEEPING = 12 // 1 while TRIAL means dead
export const RESCUED = 13 // entries in RESCUED_LOG
export const DEATHS = 14 // entries in DEATH_LOG
export const SINK = 15 // written so that V8 keeps a load, and never read

// Registers are value slots that own the counts an operation has in flight. No slice runs inside an operation, so a
// register that a slice finds full was abandoned by a throw, and the slice drops it.
export const KEY_REGISTER = 16
export const VALUE_REGISTER = 18
export const OBJECT_REGISTER = 20
export const NODE_REGISTER = 22
export const REGISTERS_END = 24

export const SCRATCH = 24 // a value slot that holds no count, in which a reader presents a struct's field

export const SNAPSHOTS = 26 // how many are pending, each of which must be told before an object changes

// What JavaScript needs to reclaim an object by itself: see src/lifetime/reclaim.ts.
export const RECLAIMED = 27 // objects that it has reclaimed, and that the addon has yet to add to its total
export const PEAK_OBJECTS = 28 // the most that OBJECTS has been at the start of a slice
export const PEAK_WORDS = 29 // while WORDS is no more than this, the heap's bytes are not at a new peak

export const RETURNING = 64 // 1 while the memory of dead buffers waits to go back to the system

export const LOG_SIZE = 1024
export const RESCUED_LOG = 1024 // members that JavaScript has shown to be alive
export const DEATH_LOG = RESCUED_LOG + LOG_SIZE // watched objects that have been reclaimed

// Bins --------------------------------------------------------------------------------------------------------------
//
// The free slots that a type may use without asking the addon. All come from one page, and take one stamp.

export const BINS = DEATH_LOG + LOG_SIZE
export const BIN_FREE = 0
export const BIN_STAMP = 1
export const BIN_WORDS = 2
export const MAX_TYPES = 60000

// Page descriptors --------------------------------------------------------------------------------------------------

export const PAGE_TABLE = 8 * PAGE_WORDS
export const DESCRIPTOR_SHIFT = 4
export const PAGE_FLOOR = 0 // stamps below this were given before the page was last emptied
export const PAGE_TYPE = 1
export const PAGE_SLOT_WORDS = 2
export const PAGE_GROUP = 3 // its type's node in the type graph
export const PAGE_CYCLIC = 4 // 1 if its type can be part of a cycle
export const PAGE_NEXT_DIRTY = 5 // 0 if the page is on no dirty list
export const PAGE_SHAPE = 6 // how many references its objects have + (how many values << 16)
export const PAGE_EMPTYING = 7 // not 0 while its objects are being moved out
export const PAGE_GENERATION = 9 // no stamp in the page is higher
export const PAGE_REVIEW = 8 // its type's role + (the PAGE_USED at which the addon must look at the page again << 16)
export const PAGE_FREE = 10 // the head of its list of free slots
export const PAGE_USED = 11 // slots that hold an object or wait in a bin
export const END_OF_LIST = -1

// What a type's objects are, to `stats` and the limit.
export const ROLE_OBJECT = 0 // has handles
export const ROLE_STORAGE = 1 // segments: bytes, but not objects
export const ROLE_SCOPE = 2 // neither
export const ROLE_MOVABLE = 3 // storage that any slice may move: see native/core/mover.h

// Scope stacks ------------------------------------------------------------------------------------------------------
//
// A stack is a chain of chunks; an entry is a counted address, or 0. A chunk owns the one below it.
//
//   | count | stamp | below | entries | above, not counted |

export const CHUNK_TYPE = 0
export const CHUNK_WORDS = 256
export const CHUNK_MASK = CHUNK_WORDS - 1
export const CHUNK_BELOW = 2
export const CHUNK_FIRST = 3
export const CHUNK_ABOVE = CHUNK_WORDS - 1
