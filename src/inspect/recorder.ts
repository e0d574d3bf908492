// What `debug` records: where each object was made and freed, and where each root was made.
//
// A large graph is freed over many slices, and a slice run by one release also works on what others left. So whatever
// a slice leaves queued is followed down at once, and all that will die of it is blamed on that slice's cause. Any other
// death belongs to the slice in which it happens.

import { birthOf, countOf, isAlive } from '../lifetime/counts'
import { ADDRESS, BIRTH, type Ref } from '../lifetime/handle'
import type { Tracer } from '../lifetime/watches'
import { AddressTable } from '../memory/address-table'
import { CURSOR_SHIFT, DEAD, DEATHS, LOG_SIZE, QUEUE, STAMP, SWEEPING } from '../memory/layout'
import { WordStack } from '../memory/word-stack'
import type { HeapRecord } from '../types'
import type { Store } from '../values/store'
import { currentSite, type Site } from './sites'
import { eachCounted } from './slots'

/** An owned handle remembers its object for ever. For borrowed ones, this many of the latest deaths are kept. */
const DEATHS_KEPT = 100_000

const BY_COLLECTOR = 'by the cycle collector'
const BY_RUNTIME = 'when its async scope ended, or when V8 collected a root that had not been released'

interface Life {
  readonly address: number
  readonly birth: number
  readonly made: Site | undefined
  /** The words that follow "freed" in an error's message. */
  end: string | undefined
}

interface Origin {
  readonly life: Life | undefined
  readonly site: Site | undefined
}

export class Recorder implements Tracer {
  private readonly living = new AddressTable<Life>()
  private readonly dead: Life[] = []
  private deaths = 0
  private readonly origins = new WeakMap<Ref, Origin>()
  private readonly rootSites: (Site | undefined)[] = []
  /** An object that is still waiting for its first handle. */
  private newborn: Life | undefined = undefined

  /** What is queued or hangs only from the queue, storage too, and what put it there. */
  private readonly doomed = new AddressTable<string>()
  private queueWasEmpty = true
  private cause = BY_RUNTIME
  private cycleFreed = 0
  private hasWarned = false

  constructor(private readonly store: Store) {}

  made(address: number): void {
    const { mem, watches } = this.store
    watches.watch(address)
    this.doomed.delete(address) // storage leaves its mark behind
    this.newborn = { address, birth: birthOf(mem, address), made: currentSite(), end: undefined }
    this.living.set(address, this.newborn)
  }

  owned(handle: Ref): void {
    const life = this.living.get(handle[ADDRESS])
    this.origins.set(handle, { life, site: life === this.newborn ? life?.made : currentSite() })
    this.newborn = undefined
  }

  rooted(handle: Ref, place: number): void {
    this.rootSites[place] = this.origins.get(handle)?.site
  }

  sliced(dropped: boolean): void {
    const { mem } = this.store
    if (this.queueWasEmpty) this.doomed.clear() // what is left in it was stored again in time
    this.queueWasEmpty = mem[QUEUE] === 0
    if (mem[DEATHS] === 0 && mem[QUEUE] === 0) return

    const { cycleFreed } = this.store.arena.totals()
    if (dropped) {
      const site = currentSite()
      this.cause = site === undefined ? BY_RUNTIME : `at ${site}`
    } else if (mem[SWEEPING] !== 0 || cycleFreed !== this.cycleFreed) {
      const site = currentSite()
      this.cause = site === undefined ? BY_COLLECTOR : `${BY_COLLECTOR}, in the call at ${site}`
    }
    this.cycleFreed = cycleFreed
    if (mem[QUEUE] !== 0) this.blameQueue()
  }

  reclaimed(address: number): void {
    const life = this.living.get(address)
    if (life === undefined) return
    life.end ??= this.doomed.get(address) ?? this.cause
    this.doomed.delete(address)
    this.living.delete(address)
    this.dead[this.deaths++ % DEATHS_KEPT] = life
  }

  cleared(): void {
    const site = currentSite()
    this.cause = site === undefined ? 'by heap.clear()' : `by heap.clear(), at ${site}`
    for (const { address } of [...this.living.values()]) this.reclaimed(address)
    this.doomed.clear()
  }

  history(handle: Ref): string {
    const address = handle[ADDRESS]
    const isIts = (life: Life | undefined): boolean => life?.address === address && life.birth === handle[BIRTH]
    const life = [this.origins.get(handle)?.life, this.living.get(address)].find(isIts) ?? this.dead.find(isIts)
    if (life === undefined) return `It was freed more than ${DEATHS_KEPT} objects ago, and debug has forgotten where.`
    const isQueued = this.store.mem[address + STAMP] < 0
    const end = life.end ?? (isQueued ? this.doomed.get(address) : undefined) ?? BY_COLLECTOR
    return `It was ${life.made === undefined ? '' : `made at ${life.made} and `}freed ${end}.`
  }

  /** Promises ask whatever they are resolved with for its `then`. */
  missed(record: Ref, key: string): void {
    if (this.hasWarned || key === 'then' || !isAlive(this.store.mem, record[ADDRESS], record[BIRTH])) return
    if (!(record as unknown as HeapRecord).has(key)) return
    this.hasWarned = true
    const [name, site] = [JSON.stringify(key), currentSite()]
    const reading = `A record's key ${name} was read as a property of its handle${site === undefined ? '' : `, at ${site}`}`
    process.emitWarning(
      `${reading}, which gives undefined. Use view(record), or record.get(${name}).`,
      'RefheapWarning',
    )
  }

  siteOfObject(address: number): Site | undefined {
    return this.living.get(address)?.made
  }

  siteOfRoot(place: number): Site | undefined {
    return this.rootSites[place]
  }

  /** The queue is a stack, so what is new in it lies at the top, among only a few of the old. */
  private blameQueue(): void {
    const { doomed, cause } = this
    const { mem } = this.store
    const work = new WordStack()
    const doom = (address: number): void => {
      doomed.set(address, cause)
      work.push(address)
    }
    for (let dead = mem[QUEUE], old = 0; dead !== 0 && old < LOG_SIZE; dead = mem[dead]) {
      if (doomed.get(dead) === undefined) doom(dead)
      else old++
    }

    const remaining = new AddressTable<number>()
    const lose = (child: number): void => {
      const left = (remaining.get(child) ?? countOf(mem, child)) - 1
      if (left > 0) remaining.set(child, left)
      else if (doomed.get(child) === undefined) doom(child)
    }
    while (work.top > 0) {
      const address = work.pop()
      const stamp = mem[address + STAMP]
      eachCounted(mem, address, stamp < 0 ? (stamp & ~DEAD) >> CURSOR_SHIFT : 0, lose)
    }
  }
}

/** Only a heap with `debug` has one. */
export function recorderOf(store: Store): Recorder | undefined {
  return store.watches.tracer as Recorder | undefined
}
