// Which of a script's objects stands for which object of the host's. There is one for each, so two reads are `===`.
//
// The table holds no counts and has no finalizers, which would cost more than a read. It drops the entries of dead
// objects when it has no place left.

import { type Handle, type Heap, identityOf } from 'refheap'

import { noRoomFor } from './ledger'
import type { Obj } from './values'

/** What a living entry counts as, in work in hand. */
const BYTES_PER_ENTRY = 128
const FEWEST_FREE = 256

interface Entry {
  readonly identity: string
  readonly target: Handle
  readonly object: Obj
}

export class ViewTable {
  /** An object's last slot has its place here. */
  private readonly entries: (Entry | undefined)[] = []
  private freePlaces: number[] = []
  private objects = new Map<string, Obj>()

  constructor(
    private readonly heap: Heap,
    private readonly mostBytes: number,
  ) {}

  targetOf(object: Obj): Handle {
    return (this.entries[object.slot3 as number] as Entry).target
  }

  /** The object that stands for the target, held. `make` is given the place for its last slot. */
  objectFor(target: Handle, make: (target: Handle, place: number) => Obj): Obj {
    const identity = identityOf(target)
    const known = this.objects.get(identity)
    if (known !== undefined && this.heap.isAlive(known)) return this.heap.own(known)
    if (this.freePlaces.length === 0) this.sweep()
    const place = this.freePlaces.pop() as number
    const object = make(target, place)
    this.entries[place] = { identity, target, object }
    this.objects.set(identity, object)
    return object
  }

  /** Leaves at least as many places free as are in use. */
  private sweep(): void {
    const { entries } = this
    const objects = new Map<string, Obj>()
    const free: number[] = []
    for (let place = 0; place < entries.length; place++) {
      const entry = entries[place]
      if (entry !== undefined && this.heap.isAlive(entry.object)) objects.set(entry.identity, entry.object)
      else entries[(free[free.length] = place)] = undefined
    }
    const bytes = BYTES_PER_ENTRY * objects.size
    if (bytes > this.mostBytes) throw noRoomFor(bytes, 'the views that it holds')
    while (free.length < Math.max(objects.size, FEWEST_FREE)) free.push(entries.push(undefined) - 1)
    this.objects = objects
    this.freePlaces = free
  }
}
