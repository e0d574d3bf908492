// Counts that belong to the program itself, and their release when V8 collects a handle that the program forgot.
//
//   adopt ──> fresh ── the turn ends ──> overdue ── in batches ──> guarded by V8
//
// V8 reports collected handles only between turns, and keeps a record of each until then. So a root is not shown to V8
// in the turn that made it: one that is released by then costs V8 nothing, however long the turn lasts.

import { OBJECT_REGISTER } from '../memory/layout'
import { Alarm } from './alarm'
import { drop, vacate } from './counts'
import { ENTRY, nextSerial, OWNER, type Ref } from './handle'
import type { Pacer } from './pacer'
import { Tether } from './tether'
import type { Payload, Watches } from './watches'

/** So many roots are registered with V8 in about half a millisecond. */
const BATCH = 4096
/** Each new root guards this many overdue ones, so that they cannot pile up. */
const TOLL = 2
const MANY = 4
const NO_ADDRESSES = new Int32Array(0)
const NO_SERIALS = new Float64Array(0)

interface Guard {
  readonly roots: Tether<Roots>
  readonly place: number
  readonly serial: number
}

export class Roots {
  private static readonly forgotten = new FinalizationRegistry<Guard>(({ roots, place, serial }) =>
    roots.deref()?.remove(place, serial),
  )

  /** How many roots have not been released. */
  count = 0
  /** By place: an address, or ~(the next free place). */
  addresses = NO_ADDRESSES
  /** By place: tells a root from those that had the place before it. 0 if free. */
  private serials = NO_SERIALS
  private firstFree = 0
  /** By place, for just the places in `fresh` and `overdue`: the handle, or null if the root has been released. */
  private unguarded: (Ref | null | undefined)[] = []
  private fresh: number[] = []
  private overdue: number[] = []
  /** The closures among the guarded roots, by place. */
  private readonly guardedPayloads = new Map<number, Payload>()
  private readonly alarm = new Alarm(() => this.betweenTurns())
  private tether: Tether<Roots> | undefined = undefined

  constructor(
    private readonly mem: Int32Array,
    private readonly pacer: Pacer,
    private readonly watches: Watches,
  ) {}

  /** Makes `handle` a root, with the count that is in `slot`. */
  adopt(handle: Ref, slot: number): void {
    if (this.firstFree === this.addresses.length) this.grow()
    if (this.overdue.length > 0) this.guardOverdue(TOLL)
    if (!this.alarm.isSet) this.alarm.atEndOfTurn()
    const { unguarded, firstFree: place } = this
    const serial = nextSerial()
    this.watches.tracer?.rooted(handle, place)

    handle[OWNER] = serial
    handle[ENTRY] = ~place
    if (unguarded[place] === undefined) this.fresh[this.fresh.length] = place
    unguarded[place] = handle
    this.firstFree = ~this.addresses[place]
    this.addresses[place] = this.mem[slot]
    this.serials[place] = serial
    this.count++
    this.mem[slot] = 0
  }

  release(handle: Ref): void {
    this.remove(~handle[ENTRY], handle[OWNER] as number)
  }

  /** What an error at the limit says about the roots. It says nothing of a few, which any program has. */
  advice(): string {
    if (this.count < MANY) return ''
    return (
      ` There are ${this.count} unreleased roots: with no scope open, each new object is one, even after it is stored.` +
      ' Make them inside heap.scope(), or find them with heap.leaks().'
    )
  }

  /** Forgets every root, whose count has gone with its object. No serial is given twice, so no old one matches again. */
  clear(): void {
    for (const payload of this.guardedPayloads.values()) payload.guarded?.(-1)
    if (this.guardedPayloads.size > 0) this.guardedPayloads.clear()
    this.unguarded = []
    this.fresh = []
    this.overdue = []
    this.addresses = NO_ADDRESSES
    this.serials = NO_SERIALS
    this.count = this.firstFree = 0
  }

  close(): void {
    this.alarm.cancel()
    this.tether?.cut()
    this.clear()
  }

  /** The serial, not the handle, records that a root has been released. */
  private remove(place: number, serial: number): void {
    const { mem } = this
    if (this.serials[place] !== serial) return
    vacate(mem, OBJECT_REGISTER)
    if (this.guardedPayloads.size > 0) {
      this.guardedPayloads.get(place)?.guarded?.(-1)
      this.guardedPayloads.delete(place)
    }

    mem[OBJECT_REGISTER] = this.addresses[place]
    if (this.unguarded[place] !== undefined) this.unguarded[place] = null
    this.addresses[place] = ~this.firstFree
    this.serials[place] = 0
    this.firstFree = place
    this.count--

    drop(mem, OBJECT_REGISTER)
    this.pacer.settle()
  }

  private grow(): void {
    const used = this.addresses.length
    const addresses = new Int32Array(Math.max(16, used * 2))
    const serials = new Float64Array(addresses.length)
    addresses.set(this.addresses)
    serials.set(this.serials)
    for (let place = used; place < addresses.length; place++) addresses[place] = ~(place + 1)
    this.addresses = addresses
    this.serials = serials
  }

  private betweenTurns(): void {
    if (this.overdue.length === 0) {
      this.overdue = this.fresh
      this.fresh = []
    }
    this.guardOverdue(BATCH)
    if (this.overdue.length > 0 || this.fresh.length > 0) this.alarm.after(1)
  }

  private guardOverdue(most: number): void {
    const { overdue, unguarded } = this
    for (; most > 0 && overdue.length > 0; most--) {
      const place = overdue[overdue.length - 1]
      const handle = unguarded[place]
      if (handle) this.guard(handle, place)
      overdue.length--
      unguarded[place] = undefined
    }
  }

  /**
   * Registers a root with V8. It takes the place as an argument, because Object.assign can overwrite the handle's
   * fields.
   */
  private guard(handle: Ref, place: number): void {
    Roots.forgotten.register(handle, { roots: (this.tether ??= new Tether(this)), place, serial: this.serials[place] })
    const payload = typeof handle === 'function' ? this.watches.payloads.get(this.addresses[place]) : undefined
    if (payload === undefined || this.guardedPayloads.has(place)) return
    this.guardedPayloads.set(place, payload)
    payload.guarded?.(1)
  }
}
