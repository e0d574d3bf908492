// Counts that belong to the program itself, and the net that catches those it forgets.

import { clearImmediate, setImmediate } from 'node:timers'

import { OBJECT_REGISTER } from '../memory/layout'
import { drop, vacate } from './counts'
import { ADDRESS, ENTRY, nextSerial, OWNER, type Ref } from './handle'
import type { Pacer } from './pacer'
import type { Payload, Watches } from './watches'

/** Registering a root with V8 costs as much as ten objects, so it waits for this many or for the end of the turn. */
const BATCH = 1024

interface Guard {
  readonly place: number
  readonly serial: number
}

export class Roots {
  /** By place: an address, or ~(the next free place). */
  addresses = new Int32Array(0)
  /** By place: tells a root from those that had the place before it. 0 if free. */
  private serials = new Float64Array(0)
  /** The closures among the guarded roots, by place. */
  private readonly guardedPayloads = new Map<number, Payload>()
  private firstFree = 0
  private readonly young: Ref[] = []
  /** Beside each young handle, because Object.assign can give it another root's. */
  private readonly youngSerials: number[] = []
  private flusher: NodeJS.Immediate | undefined = undefined
  private registry: FinalizationRegistry<Guard> | undefined = undefined

  constructor(
    private readonly mem: Int32Array,
    private readonly pacer: Pacer,
    private readonly watches: Watches,
  ) {}

  /** Makes `handle` a root, with the count that is in `slot`. */
  adopt(handle: Ref, slot: number): void {
    if (this.firstFree === this.addresses.length) this.grow()
    if (this.young.length >= BATCH) this.guardYoung()
    this.flusher ??= setImmediate(() => this.endTurn()).unref()
    const place = this.firstFree
    const serial = nextSerial()
    this.watches.tracer?.rooted(handle, place)
    this.youngSerials[this.young.length] = serial
    this.young.push(handle)

    handle[OWNER] = serial
    handle[ENTRY] = ~place
    this.firstFree = ~this.addresses[place]
    this.addresses[place] = this.mem[slot]
    this.serials[place] = serial
    this.mem[slot] = 0
  }

  release(handle: Ref): void {
    const { young } = this
    const place = ~handle[ENTRY]
    if (young.length > 0 && young[young.length - 1] === handle) young.pop()
    this.remove(place, handle[OWNER] as number)
  }

  close(): void {
    clearImmediate(this.flusher)
    this.young.length = 0
    this.guardedPayloads.clear()
    this.addresses = new Int32Array(0)
    this.serials = new Float64Array(0)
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
    this.addresses[place] = ~this.firstFree
    this.serials[place] = 0
    this.firstFree = place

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

  private endTurn(): void {
    this.flusher = undefined
    this.guardYoung()
  }

  private guardYoung(): void {
    const { young } = this
    for (; young.length > 0; young.length--) {
      const handle = young[young.length - 1]
      if (this.serials[~handle[ENTRY]] === this.youngSerials[young.length - 1]) this.guard(handle)
    }
  }

  private guard(handle: Ref): void {
    const place = ~handle[ENTRY]
    this.registry ??= this.makeRegistry()
    this.registry.register(handle, { place, serial: handle[OWNER] as number })
    const payload = typeof handle === 'function' ? this.watches.payloads.get((handle as Ref)[ADDRESS]) : undefined
    if (payload === undefined || this.guardedPayloads.has(place)) return
    this.guardedPayloads.set(place, payload)
    payload.guarded?.(1)
  }

  /** In a method of its own: a callback made in `guard` could share a context with the handle, and keep it alive. */
  private makeRegistry(): FinalizationRegistry<Guard> {
    return new FinalizationRegistry(({ place, serial }) => this.remove(place, serial))
  }
}
