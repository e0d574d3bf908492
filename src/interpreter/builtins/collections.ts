// Map and Set, each of which has one of the heap's maps in its first slot. A set's values there are undefined.

import type { HeapHost, HeapMap } from 'refheap'

import { showQuoted, typeError } from '../runtime/failures'
import { forEachOf } from '../runtime/iterate'
import { scoped, spend } from '../runtime/meter'
import { assertCallable, call, makeArray } from '../runtime/objects'
import { get } from '../runtime/read'
import { hold, realm } from '../runtime/realm'
import { isLong, made, stow, unstow } from '../runtime/text'
import { HOLE, isNullish, isObject, type Obj, type Stowed, type Val } from '../runtime/values'
import { assertChangeable, ViewedTable } from '../runtime/views'
import {
  accessor,
  alias,
  defineClass,
  defineIterator,
  fromNames,
  type Members,
  methods,
  receiver,
  tag,
} from './natives'

type Table = HeapMap<Val, Stowed>
type Collection = 'Map' | 'Set'

export function makeCollection(kind: Collection, prototype = realm.prototypes[kind]): Obj {
  return realm.object(kind, prototype, realm.heap.map())
}

export function tableOf(collection: Obj): Table | ViewedTable {
  return (collection.slot0 as Table | undefined) ?? new ViewedTable(collection)
}

function changeableTableOf(collection: Obj): Table {
  return assertChangeable(collection).slot0 as Table
}

/** A key is stored whole, however long, since it is compared by its content. */
function weighed(key: Val): Val {
  if (isLong(key)) spend(16 * key.length)
  return key
}

export function putEntry(collection: Obj, key: Val, value?: Val): Obj {
  changeableTableOf(collection).set(weighed(key), stow(value))
  return collection
}

/** An entry as the table gave it, held. A set's value is its key. */
export function entryOf(kind: Collection, [stored, value]: [Val, Stowed]): [key: Val, value: Val] {
  const key = isLong(stored) ? made(stored) : hold(stored)
  return [key, kind === 'Set' ? key : hold(unstow(value))]
}

export function forEachEntryOf(iterable: Val, visit: (key: Val, value: Val) => void): void {
  forEachOf(iterable, (entry) => {
    if (!isObject(entry)) throw typeError(`Iterator value ${showQuoted(entry)} is not an entry object`)
    visit(get(entry, 0), get(entry, 1))
  })
}

/** What the four collections' constructors do with their argument. */
export function filled(collection: Obj, iterable: Val, adder: 'set' | 'add'): Obj {
  if (isNullish(iterable)) return collection
  const add = get(collection, adder)
  assertCallable(add)
  if (adder === 'add') forEachOf(iterable, (value) => call(add, collection, [value]))
  else forEachEntryOf(iterable, (key, value) => call(add, collection, [key, value]))
  return collection
}

/** An iterator's slots hold its collection, the table's own iterator, and the name of the method that made it. */
function advance(kind: Collection, iterator: Obj): Val {
  const cursor = iterator.slot1 as HeapHost<Iterator<[Val, Stowed], undefined>> | undefined
  const stored = cursor?.value.next().value
  if (stored === undefined) {
    iterator.slot0 = iterator.slot1 = undefined
    return HOLE
  }
  const entry = entryOf(kind, stored)
  const mode = iterator.slot2
  return mode === 'entries' ? makeArray(entry) : entry[mode === 'keys' ? 0 : 1]
}

function sharedMembers(kind: Collection): Members[] {
  const table = (self: Val, name: string): Table | ViewedTable => tableOf(receiver(self, kind, name))
  const iterators = fromNames(kind === 'Map' ? ['keys', 'values', 'entries'] : ['values', 'entries'], (name) => [
    0,
    (self) => {
      const cursor = realm.heap.host(table(self, name).entries())
      return realm.object(`${kind} Iterator`, realm.prototypes[`${kind} Iterator`], self, cursor, name)
    },
  ])
  const forEach = (self: Val, [callback, that]: Val[]): undefined => {
    const entries = table(self, 'forEach').entries()
    assertCallable(callback)
    const visit = (): boolean => {
      const entry = entries.next()
      if (!entry.done) call(callback, that, [...entryOf(kind, entry.value).reverse(), self])
      return !entry.done
    }
    while (scoped(visit));
  }
  return [
    methods({
      has: [1, (self, [key]) => table(self, 'has').has(weighed(key))],
      delete: [1, (self, [key]) => changeableTableOf(receiver(self, kind, 'delete')).delete(weighed(key))],
      clear: [0, (self) => void changeableTableOf(receiver(self, kind, 'clear')).clear()],
      forEach: [1, forEach],
      ...iterators,
    }),
    accessor('size', (self) => table(self, 'size').size),
    tag(kind),
  ]
}

export const installCollections = [
  defineClass({
    name: 'Map',
    length: 0,
    construct: ([entries], prototype) => filled(makeCollection('Map', prototype()), entries, 'set'),
    members: [
      methods({
        get: [1, (self, [key]) => hold(unstow(tableOf(receiver(self, 'Map', 'get')).get(weighed(key))))],
        set: [2, (self, [key, value]) => putEntry(receiver(self, 'Map', 'set'), key, value)],
      }),
      ...sharedMembers('Map'),
      alias('@@iterator', 'entries'),
    ],
  }),
  defineClass({
    name: 'Set',
    length: 0,
    construct: ([values], prototype) => filled(makeCollection('Set', prototype()), values, 'add'),
    members: [
      methods({ add: [1, (self, [value]) => putEntry(receiver(self, 'Set', 'add'), value)] }),
      ...sharedMembers('Set'),
      alias('keys', 'values'),
      alias('@@iterator', 'values'),
    ],
  }),
  defineIterator('Map Iterator', (iterator) => advance('Map', iterator)),
  defineIterator('Set Iterator', (iterator) => advance('Set', iterator)),
]
