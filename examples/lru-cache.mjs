// A least-recently-used cache: a map from keys to entries, which also form a ring in order of use.
// However many entries it has, V8's collector has none of them to trace.

import { realpathSync } from 'node:fs'
import { fileURLToPath } from 'node:url'

import { Heap } from 'refheap'

export class LruCache {
  #heap
  #capacity
  #Entry
  #entries
  /** A blank entry that closes the ring: the newest is after it, and the oldest before it. */
  #ends

  constructor(heap, capacity) {
    this.#heap = heap
    this.#capacity = capacity
    this.#Entry = heap.struct('Entry', { key: 'string', value: 'any', previous: 'self', next: 'self' })
    // These two are roots, so that the cache outlives any scope that it is made in.
    this.#entries = heap.unscoped(() => heap.map())
    this.#ends = heap.unscoped(() => this.#Entry.create())
    this.#ends.previous = this.#ends.next = this.#ends
  }

  /** The value for `key`, which `compute(key)` makes if it is not cached. A handle comes back owned. */
  fetch(key, compute) {
    // In a scope, overwritten references last to its end, so the ring can be relinked in any order.
    return this.#heap.scope(() => {
      let entry = this.#entries.get(key)
      if (entry === undefined) {
        entry = this.#Entry.create({ key, value: compute(key) })
        this.#entries.set(key, entry)
      } else {
        unlink(entry)
      }
      linkAfter(this.#ends, entry)
      if (this.#entries.size > this.#capacity) this.#evict(this.#ends.previous)
      return entry.value
    })
  }

  /** The ring is one big cycle, which the collector frees in slices. */
  release() {
    this.#heap.release(this.#entries)
    this.#heap.release(this.#ends)
  }

  #evict(entry) {
    unlink(entry)
    this.#entries.delete(entry.key)
  }
}

function unlink({ previous, next }) {
  previous.next = next
  next.previous = previous
}

function linkAfter(previous, entry) {
  const next = previous.next
  entry.previous = previous
  entry.next = next
  previous.next = next.previous = entry
}

function demonstrate() {
  const heap = new Heap()
  const cache = new LruCache(heap, 2)
  const shout = (key) => {
    console.log(`computing ${key}`)
    return key.toUpperCase()
  }
  console.log(['ash', 'birch', 'ash', 'cedar', 'ash', 'birch'].map((key) => cache.fetch(key, shout)).join(' '))

  cache.release()
  heap.collect() // only to see the result now: it would happen by itself
  console.log(`objects left: ${heap.stats().objects}`)
}

if (process.argv[1] && realpathSync(process.argv[1]) === fileURLToPath(import.meta.url)) demonstrate()
