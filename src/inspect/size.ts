// How many bytes an object reaches. A cache asks this of every small document, so a small walk allocates next to nothing.

import type { Contents, Storage } from '../kinds/buffer/storage'
import { AddressSet } from '../memory/address-set'
import { TAG_OBJECT } from '../memory/layout'
import { WordStack } from '../memory/word-stack'
import { isUnique } from '../storage/segments'
import type { Store } from '../values/store'
import { kindOf, type Visitor, walk } from './edges'
import { bytesOf, refsOf } from './slots'

/** A walk that meets no more objects than this is small. */
const FEW = 1024

/** The empty stack of the last small walk. */
let spareStack: WordStack | undefined

class Sizer implements Visitor {
  private bytes = 0
  /** Only what has several counts can be met twice. The first few are in a Set, which is cheaper to begin. */
  private readonly firstShared = new Set<number | Storage>()
  private laterShared: AddressSet | undefined = undefined

  constructor(
    private readonly store: Store,
    private readonly start: number,
    private readonly unwalked: WordStack,
  ) {}

  measure(): number {
    const { store, unwalked } = this
    let walked = 0
    for (unwalked.push(this.start); unwalked.top > 0; walked++) {
      const address = unwalked.pop()
      this.bytes += bytesOf(store.mem, address)
      if (kindOf(store, address)?.family === 'buffer') this.addElements(address)
      else walk(store, address, this)
    }
    if (walked <= FEW) spareStack = unwalked
    return this.bytes
  }

  edge(target: number, tag: number, via: string): void {
    const { mem } = this.store
    if (via === 'weak' || !this.isNew(target)) return
    if (tag === TAG_OBJECT || refsOf(mem, target) > 0) this.unwalked.push(target)
    else this.bytes += bytesOf(mem, target)
  }

  /** A segment waits its turn like an object, since the cords of a long string are a chain of any depth. */
  enter(segment: number): boolean {
    if (this.isNew(segment)) this.unwalked.push(segment)
    return false
  }

  private isNew(address: number): boolean {
    if (address === this.start) return false
    if (isUnique(this.store.mem, address)) return true
    const { firstShared } = this
    const { size } = firstShared
    if (size < FEW) return firstShared.add(address).size > size
    return !firstShared.has(address) && (this.laterShared ??= new AddressSet()).add(address)
  }

  private addElements(buffer: number): void {
    const { storage } = this.store.watches.payloads.get(buffer) as Contents
    if (this.firstShared.has(storage)) return
    if (storage.sharers > 1) this.firstShared.add(storage)
    this.bytes += storage.bytes
  }
}

export function sizeOf(store: Store, address: number): number {
  const stack = spareStack ?? new WordStack()
  spareStack = undefined
  return new Sizer(store, address, stack).measure()
}
