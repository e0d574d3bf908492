import { AddressTable } from '../memory/address-table'
import { DEATH_LOG, DEATHS, WATCHED } from '../memory/layout'
import { Finalizers } from './finalizers'
import type { Ref } from './handle'

/** The JavaScript half of an object: a host's value, a buffer's storage, a closure's body. */
export interface Payload {
  /** The object has been reclaimed. Runs no user code, and may be called again after a throw. */
  reclaimed?(): void
  /** A reference to the object is about to be stored in the heap. */
  stored?(): void
  /** False once V8 has collected a part of the object, whose roots it is about to release. */
  intact?(): boolean
  /** V8 now guards one more of its roots, or one fewer. */
  guarded?(change: number): void
}

/** Something that has seen an object alive, and skips the check until it is told that the object may have died. */
export interface Trusting {
  distrust(): void
}

/** Hears of the making, dropping and reclaiming of every object. A heap has one only under `debug`. */
export interface Tracer {
  /** A new object, which must now be watched. */
  made(address: number): void
  /** A new owned handle. */
  owned(handle: Ref): void
  /** The handle has become the root at `place`. */
  rooted(handle: Ref, place: number): void
  /** A slice has run, and its deaths are about to be read. `dropped` if the program caused it by giving up a count. */
  sliced(dropped: boolean): void
  reclaimed(address: number): void
  /** Every object has been reclaimed at once. */
  cleared(): void
  /** Where a dead object was made and freed. */
  history(handle: Ref): string
  /** The program read a property of a record's handle, and got `undefined`. */
  missed(record: Ref, key: string): void
}

/** All that JavaScript attaches to objects, and lets go of when the addon logs their deaths. */
export class Watches {
  readonly payloads = new AddressTable<Payload>()
  readonly finalizers: Finalizers
  /** These are told after the next slice, because a slice follows every death. */
  readonly trusting: Trusting[] = []
  tracer: Tracer | undefined = undefined
  private mourned = 0

  constructor(
    private readonly mem: Int32Array,
    onError: ((error: unknown) => void) | undefined,
  ) {
    this.finalizers = new Finalizers(onError)
  }

  /** The log is read first: it may name an earlier object at this address, if a throw kept it from being read. */
  watch(address: number): void {
    if (this.mem[DEATHS] !== 0) this.readLog()
    this.mem[address] |= WATCHED
  }

  attach(address: number, payload: Payload): void {
    this.watch(address)
    this.payloads.set(address, payload)
  }

  onFree(address: number, callback: () => void): () => void {
    this.watch(address)
    return this.finalizers.add(this, address, callback)
  }

  /** Lets go of everything after `clear` or `dispose`, which log no deaths. */
  reclaimedAll(): void {
    for (const payload of this.payloads.values()) payload.reclaimed?.()
    this.payloads.clear()
    this.finalizers.reclaimedAll()
  }

  endTrust(): void {
    const { trusting } = this
    for (; trusting.length > 0; trusting.pop()) trusting[trusting.length - 1].distrust()
  }

  readLog(): void {
    const { mem, payloads } = this
    for (; this.mourned < mem[DEATHS]; this.mourned++) {
      const address = mem[DEATH_LOG + this.mourned]
      payloads.get(address)?.reclaimed?.()
      payloads.delete(address)
      this.finalizers.reclaimed(address)
      this.tracer?.reclaimed(address)
    }
    this.mourned = mem[DEATHS] = 0
  }
}
