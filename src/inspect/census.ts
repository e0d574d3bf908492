// What a snapshot holds: all that roots and open scopes can reach, divided into nodes.
//
// Every byte belongs to one node. Storage with a single owner is a part of that owner. Shared storage is a node of its
// own, so that neither sharer is said to retain it.

import { HEADER_WORDS, TAG_BIGINT, TAG_OBJECT } from '../memory/layout'
import type { Contents, Storage } from '../kinds/buffer/storage'
import { isUnique } from '../storage/segments'
import type { Store } from '../values/store'
import { AddressSet } from '../memory/address-set'
import { WordStack } from '../memory/word-stack'
import { eachHeld, HOLDERS, kindOf, type Visitor, walk } from './edges'
import { bytesOf, refsOf } from './slots'

export interface SharedStorage {
  /** The storage's place among all the storage that buffers share. */
  readonly place: number
  readonly firstSharer: number
}

export class Census implements Visitor {
  /** Objects, strings, bigints and shared segments. */
  readonly nodes = new AddressSet()
  /** The nodes that are strings or bigints, and of those the bigints. */
  readonly texts = new AddressSet()
  readonly bigints = new AddressSet()
  readonly sharedStorage = new Map<Storage, SharedStorage>()
  /** Where a shared segment lies in its lists, if not at the start. Such segments are a kibibyte or more. */
  private readonly firstIndexes = new Map<number, number>()
  private readonly unwalked = new WordStack()

  constructor(private readonly store: Store) {
    const { unwalked, sharedStorage } = this
    for (const holder of HOLDERS) eachHeld(store, holder, (address) => this.reach(address))
    while (unwalked.top > 0) {
      const address = unwalked.pop()
      this.walk(address, this)
      const storage = this.storageOf(address)
      if (storage === undefined || storage.sharers === 1 || sharedStorage.has(storage)) continue
      sharedStorage.set(storage, { place: sharedStorage.size, firstSharer: address })
    }
  }

  walk(node: number, visitor: Visitor): void {
    walk(this.store, node, visitor, this.firstIndexes.get(node))
  }

  /** A buffer's elements, which lie outside the heap's block. */
  storageOf(node: number): Storage | undefined {
    if (kindOf(this.store, node)?.family !== 'buffer') return undefined
    return (this.store.watches.payloads.get(node) as Contents).storage
  }

  /** A long string is a chain of cords, each of which holds a piece and the rest. */
  bytesOfText(node: number): number {
    const { mem } = this.store
    let bytes = 0
    for (; refsOf(mem, node) > 0; node = mem[node + HEADER_WORDS + 1]) {
      bytes += bytesOf(mem, node) + bytesOf(mem, mem[node + HEADER_WORDS])
    }
    return bytes + bytesOf(mem, node)
  }

  edge(target: number, tag: number, via: string): void {
    if (via === 'weak') return
    if (tag === TAG_OBJECT) return this.reach(target)
    if (!this.nodes.add(target)) return
    this.texts.add(target)
    if (tag === TAG_BIGINT) this.bigints.add(target)
  }

  enter(segment: number, firstIndex: number): boolean {
    if (isUnique(this.store.mem, segment)) return true
    if (firstIndex !== 0) this.firstIndexes.set(segment, firstIndex)
    this.reach(segment)
    return false
  }

  private reach(address: number): void {
    if (this.nodes.add(address)) this.unwalked.push(address)
  }
}
