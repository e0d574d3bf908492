// What a context keeps on behalf of the host's functions and promises, until V8 has collected them.

import { type Handle, type Heap, HeapDisposedError, type HeapMap } from 'refheap'

import { type Ledger, noRoomFor, urgeCollection } from '../runtime/ledger'
import { hold, realm } from '../runtime/realm'
import type { Obj } from '../runtime/values'

/** What a loan counts as. V8 lets go of none within a turn, so one entry could otherwise fill the host. */
const BYTES_PER_LOAN = 256
/** V8 cannot see what a loan keeps alive, so it is urged to collect whenever this share of the heap's room has gone. */
const ROOM_BETWEEN_URGES = 1 / 6

/** False once the object has died, or its heap has been disposed. */
export function isUsable(heap: Heap, handle: Handle): boolean {
  try {
    return heap.isAlive(handle)
  } catch (error) {
    if (error instanceof HeapDisposedError) return false
    throw error
  }
}

const collected = new FinalizationRegistry<[WeakRef<Loans>, number]>(([loans, id]) => loans.deref()?.onCollected(id))

/**
 * The contexts that have lent something in this turn. A `WeakRef` keeps its target for a turn, so none is made until
 * the turn ends.
 */
const lenders = new Set<Loans>()
let isTurnWatched = false
/** `nextTick` is taken now, before a test runner can put a fake in its place. */
const atEndOfTurn = process.nextTick.bind(process)

function endTurn(): void {
  isTurnWatched = false
  for (const loans of lenders) loans.weaken()
  lenders.clear()
}

/** How a finalizer, which the heap holds, finds the loans. It keeps them from V8 only in a turn in which they have lent. */
interface Line {
  loans?: Pick<WeakRef<Loans>, 'deref'>
}

function finalizerFor(line: Line): () => void {
  return () => line.loans?.deref()?.onHeapEnd()
}

export class Loans {
  private readonly heap: Heap = realm.heap
  private readonly ledger: Ledger = realm.ledger
  private readonly objects: HeapMap<number, Obj> = realm.pin(realm.heap.map<number, Obj>())
  /** The borrowers of this turn, and those of earlier ones. */
  private readonly recent = new Map<number, object>()
  private readonly older = new Map<number, WeakRef<object>>()
  /** The least that the heap has been seen to hold since V8 was last urged. */
  private leastBytes = Infinity
  private readonly line: Line = {}

  /** `onHeapEnd` is called if the heap is cleared or disposed of while something is on loan. */
  constructor(readonly onHeapEnd: () => void) {
    this.heap.onFree(this.objects, finalizerFor(this.line))
  }

  /** The object is kept for as long as the host has the borrower. */
  lend(id: number, borrower: object, object?: Obj): void {
    const bytes = BYTES_PER_LOAN * (this.recent.size + this.older.size)
    if (bytes > realm.mostWorking) throw noRoomFor(bytes, 'the functions and promises that the host holds')
    if (!isTurnWatched) atEndOfTurn(endTurn)
    isTurnWatched = true
    lenders.add(this)
    this.line.loans ??= { deref: () => this }
    this.recent.set(id, borrower)
    if (object !== undefined) this.objects.set(id, object)
  }

  borrowerOf(id: number): object | undefined {
    return this.recent.get(id) ?? this.older.get(id)?.deref()
  }

  objectOf(id: number): Obj {
    return hold(this.objects.get(id) as Obj)
  }

  borrowers(): (object | undefined)[] {
    return [...this.recent.values(), ...Array.from(this.older.values(), (borrower) => borrower.deref())]
  }

  end(id: number): void {
    this.forget(id)
    this.objects.delete(id)
  }

  /** Ends a loan that has no object, and does not use the heap. */
  forget(id: number): void {
    this.recent.delete(id)
    this.older.delete(id)
  }

  close(): void {
    this.recent.clear()
    this.older.clear()
    lenders.delete(this)
    delete this.line.loans
  }

  /** The object may have been lent anew since its last borrower was collected. */
  onCollected(id: number): void {
    if (!this.older.has(id) || this.borrowerOf(id) !== undefined || !isUsable(this.heap, this.objects)) return
    this.heap.scope(() => this.end(id))
    this.ledger.trim()
  }

  weaken(): void {
    const self = (this.line.loans = new WeakRef(this))
    for (const [id, borrower] of this.recent) {
      this.older.set(id, new WeakRef(borrower))
      collected.register(borrower, [self, id])
    }
    this.recent.clear()
    if (!isUsable(this.heap, this.objects)) return
    const { bytes, limit } = this.heap.stats()
    this.leastBytes = Math.min(this.leastBytes, bytes)
    if (bytes - this.leastBytes <= ROOM_BETWEEN_URGES * (limit - this.leastBytes)) return
    this.leastBytes = bytes
    urgeCollection()
  }
}
