// The addon's builder, native/json/builder.h, and what it is told of this side's types and caches.

import { INITIAL, LIST_GROUP, RECORD_GROUP } from '../lifetime/type-graph'
import type { ValueStack } from '../lifetime/value-stacks'
import { addon } from '../memory/addon'
import { MOST_KEYS, MOST_PACKED } from '../memory/layout'
import { cacheOf } from '../storage/key-sharing'
import { listTypes } from '../storage/list-items'
import { recordTypes } from '../storage/record-slots'
import { MOST_BODY_WORDS, pieceTypes } from '../values/pieces'
import type { Store } from '../values/store'
import * as T from './tape'

const types = new Int32Array(T.TYPES_END)
for (let items = 0; items <= MOST_PACKED; items++) types[T.LIST_TYPES + items] = listTypes[items].id
for (let keys = 0; keys <= MOST_KEYS; keys++) types[T.RECORD_TYPES + keys] = recordTypes[keys].id
for (let words = 0; words <= MOST_BODY_WORDS; words++) types[T.PIECE_TYPES + words] = pieceTypes[words].id

function noteLinks({ graph }: Store, group: number, targets: number): void {
  if ((targets & (1 << LIST_GROUP)) !== 0) graph.note(group, LIST_GROUP, INITIAL)
  if ((targets & (1 << RECORD_GROUP)) !== 0) graph.note(group, RECORD_GROUP, INITIAL)
}

/**
 * Runs the tape from `cell` towards `end`, and returns where it has stopped. The type graph hears of the links only
 * afterwards, which is soon enough: nothing but the stack refers to the new objects, so they are in no cycle yet.
 */
export function buildNatively(store: Store, stack: ValueStack, tape: Int32Array, cell: number, end: number): number {
  store.arena.assertOpen()
  tape[T.NEXT_CELL] = cell
  tape[T.STACK_TOP] = stack.top
  addon.build(store.arena.core, tape, types, stack.words, store.strings.written, cacheOf(store), end)
  stack.top = tape[T.STACK_TOP]
  noteLinks(store, LIST_GROUP, tape[T.LIST_LINKS])
  noteLinks(store, RECORD_GROUP, tape[T.RECORD_LINKS])
  return tape[T.NEXT_CELL]
}
