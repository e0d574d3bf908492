// WeakMap and WeakSet, turned inside out: the key holds the value, in a table of its own, under the collection's serial.
//
//   key --> table { serial: value }  <--weak--  link  <--  realm.weakLinks[serial]
//
// So an entry dies with its key, and a value that holds its key is an ordinary cycle. When the collection dies first, its
// finalizer follows the links and deletes its entries. A symbol never dies, and a view can be read again after it has:
// their entries are in the collection's own table.
//
//   collection   slot0: its serial   slot1: the table of its entries for symbols and views

import type { Heap, HeapList, HeapMap, HeapWeak, Value } from 'refheap'

import { show, typeError } from '../runtime/failures'
import { tick } from '../runtime/meter'
import { hold, realm } from '../runtime/realm'
import { load, store } from '../runtime/storage'
import { isRegistered, isSymbol, nextSerial, privateSymbol } from '../runtime/symbols'
import { stow, unstow } from '../runtime/text'
import { HOLE, isHole, isObject, type Obj, type Val, type WeakLink, WRITABLE } from '../runtime/values'
import { exportView, isViewed } from '../runtime/views'
import { filled } from './collections'
import { defineClass, type Methods, methods, receiver, tag } from './natives'

type Table = HeapMap<Val, Value>
type Weak = 'WeakMap' | 'WeakSet'

const TABLE = privateSymbol('weak entries')
const FEWEST_TO_PRUNE = 64

/** Whether the key holds its own entries. */
function isHolder(key: Val): key is Obj & { holds: true } {
  return isObject(key) && !isViewed(key)
}

function findTable(collection: Obj, key: Val): Table | undefined {
  if (isHolder(key)) return load(key, TABLE)?.value as Table | undefined
  return isSymbol(key) || isObject(key) ? (collection.slot1 as Table | undefined) : undefined
}

function entryKey(collection: Obj, key: Val): Val {
  return isHolder(key) ? (collection.slot0 as number) : key
}

/** HOLE if there is none. A deleted entry stays as one, so that its table is never linked twice. */
function find(collection: Obj, key: Val): Val {
  const table = findTable(collection, key)
  const inner = entryKey(collection, key)
  return table?.has(inner) ? hold(unstow(table.get(inner))) : HOLE
}

/**
 * Makes a dead collection's finalizer. The heap keeps all that a finalizer refers to from V8, so it must not refer to
 * the realm.
 */
function undertaker(heap: Heap, all: HeapWeak<HeapMap<number, HeapList>>, serial: number): () => void {
  return () =>
    heap.scope(() => {
      const links = all.deref()
      for (const link of links?.get(serial) ?? []) ((link as WeakLink).target as Table | null)?.delete(serial)
      links?.delete(serial)
    })
}

/** At each power of two, the links to dead keys go, if they are a good part of all. */
function pruned(links: HeapList): HeapList {
  const { length } = links
  if (length < FEWEST_TO_PRUNE || (length & (length - 1)) !== 0) return links
  const living = links.filter((link) => (tick(), (link as WeakLink).target !== null))
  return living.length <= 0.75 * length ? living : links
}

/** At each power of two, the entries go whose keys are views of objects that the host has freed. */
function pruneViews(table: Table): void {
  const { size } = table
  if (size < FEWEST_TO_PRUNE || (size & (size - 1)) !== 0) return
  const dead = [...table.keys()].filter((key) => (tick(), isObject(key) && exportView(key) === undefined))
  if (dead.length >= 0.25 * size) for (const key of dead) table.delete(key)
}

function link(collection: Obj, table: Table): void {
  const { heap, weakLinks, types } = realm
  const serial = collection.slot0 as number
  if (!weakLinks.has(serial)) heap.onFree(collection, undertaker(heap, heap.weak(weakLinks), serial))
  const links = pruned(weakLinks.get(serial) ?? heap.list())
  weakLinks.set(serial, links)
  links.push(types.weakLink.create({ target: table }))
}

function put(collection: Obj, key: Val, value: Val, what: string): Obj {
  if (!isObject(key) && (!isSymbol(key) || isRegistered(key)))
    throw typeError(`Invalid value used ${what}: ${show(key)}`)
  let table = findTable(collection, key)
  if (table === undefined) {
    table = realm.heap.map<Val, Value>()
    if (isHolder(key)) store(key, TABLE, { flags: WRITABLE, value: table as unknown as Obj })
    else collection.slot1 = table
  }
  if (isHolder(key) && !table.has(entryKey(collection, key))) link(collection, table)
  if (isViewed(key) && !table.has(key)) pruneViews(table)
  table.set(entryKey(collection, key), stow(value))
  return collection
}

function remove(collection: Obj, key: Val): boolean {
  if (isHole(find(collection, key))) return false
  const table = findTable(collection, key) as Table
  if (isHolder(key)) table.set(entryKey(collection, key), HOLE)
  else table.delete(key)
  return true
}

function defineWeak(name: Weak, adder: 'set' | 'add', own: Methods): () => void {
  const shared: Methods = {
    has: [1, (self, [key]) => !isHole(find(receiver(self, name, 'has'), key))],
    delete: [1, (self, [key]) => remove(receiver(self, name, 'delete'), key)],
  }
  return defineClass({
    name,
    length: 0,
    construct: ([items], prototype) => filled(realm.object(name, prototype(), nextSerial()), items, adder),
    members: [methods({ ...shared, ...own }), tag(name)],
  })
}

function getValue(self: Val, [key]: Val[]): Val {
  const value = find(receiver(self, 'WeakMap', 'get'), key)
  return isHole(value) ? undefined : value
}

export const installWeakCollections = [
  defineWeak('WeakMap', 'set', {
    get: [1, getValue],
    set: [2, (self, [key, value]) => put(receiver(self, 'WeakMap', 'set'), key, value, 'as weak map key')],
  }),
  defineWeak('WeakSet', 'add', {
    add: [1, (self, [key]) => put(receiver(self, 'WeakSet', 'add'), key, true, 'in weak set')],
  }),
]
