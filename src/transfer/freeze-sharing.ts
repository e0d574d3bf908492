// Writes each string once, and each record's keys once for all the records that have them.
//
// Both passes ask in the same order. So in the second, an item is due to be written if its address is not yet behind the
// writer's top.

import * as F from '../frozen/format'
import { stringItem } from '../frozen/items'
import { Notes, WordStack } from '../frozen/visits'
import type { Writer } from '../frozen/writer'
import { equalStrings, FORM, hashOfString, isCord } from '../values/pieces'
import type { Store } from '../values/store'

const HASH = 0
const SAMPLE = 1
const ITEM = 2
const ENTRY_WORDS = 3

/** A hash table of items. Each has a sample: some number by which its contents can be found before it is written. */
class Twins {
  private entries = new Int32Array(4 * ENTRY_WORDS)
  private mask = 3
  private size = 0

  constructor(private readonly areEqual: (sample: number, other: number) => boolean) {}

  /** The item whose contents equal the sample's, or 0. */
  find(hash: number, sample: number): number {
    const { entries, mask } = this
    for (let place = hash & mask; ; place = (place + 1) & mask) {
      const at = place * ENTRY_WORDS
      const item = entries[at + ITEM]
      if (item === 0 || (entries[at + HASH] === hash && this.areEqual(sample, entries[at + SAMPLE]))) return item
    }
  }

  add(hash: number, sample: number, item: number): void {
    if (++this.size > 0.75 * this.mask) this.grow()
    this.place(hash, sample, item)
  }

  private place(hash: number, sample: number, item: number): void {
    const { entries, mask } = this
    let place = hash & mask
    while (entries[place * ENTRY_WORDS + ITEM] !== 0) place = (place + 1) & mask
    entries[place * ENTRY_WORDS + HASH] = hash
    entries[place * ENTRY_WORDS + SAMPLE] = sample
    entries[place * ENTRY_WORDS + ITEM] = item
  }

  private grow(): void {
    const old = this.entries
    this.entries = new Int32Array(2 * old.length)
    this.mask = 2 * this.mask + 1
    for (let at = 0; at < old.length; at += ENTRY_WORDS) {
      if (old[at + ITEM] !== 0) this.place(old[at + HASH], old[at + SAMPLE], old[at + ITEM])
    }
  }
}

/** Frozen addresses by heap address. No two objects of a heap start within four words of each other. */
export class Places {
  private readonly notes = new Notes()

  get(address: number): number {
    return this.notes.get(address >> 2)
  }

  set(address: number, item: number): void {
    this.notes.set(address >> 2, item)
  }
}

export class SharedStrings {
  private readonly twins: Twins

  constructor(
    private readonly store: Store,
    private readonly writer: Writer,
    private readonly places: Places,
  ) {
    this.twins = new Twins((sample, other) => equalStrings(store.mem, sample, other))
  }

  /** The item for a string of the heap. */
  itemOf(string: number): number {
    const item = this.places.get(string)
    if (item === 0) return this.meet(string)
    return item < this.writer.top ? item : this.write(string)
  }

  private meet(string: number): number {
    const hash = hashOfString(this.store.mem, string)
    let item = this.twins.find(hash, string)
    if (item === 0) this.twins.add(hash, string, (item = this.write(string)))
    this.places.set(string, item)
    return item
  }

  /** A piece holds its code units just as an item does. */
  private write(string: number): number {
    const { mem, strings } = this.store
    if (string === 0 || isCord(mem, string)) return this.writer.item(stringItem(strings.read(string)))
    const kind = mem[string + FORM] & 1 ? F.UTF16 : F.LATIN1
    const length = mem[string + FORM] >> 1
    return this.writer.copy(kind, length, mem, string + FORM + 1, F.textWords(kind, length))
  }
}

export class SharedKeys {
  /** Runs of | count | keys |: one for each item so far, and then the one that is being gathered. */
  private readonly runs = new WordStack()
  private start = 0
  private readonly twins = new Twins((sample, other) => {
    const { words } = this.runs
    for (let at = 0; at <= words[sample]; at++) if (words[sample + at] !== words[other + at]) return false
    return true
  })

  constructor(private readonly writer: Writer) {}

  begin(count: number): void {
    this.start = this.runs.top
    this.runs.push(count)
  }

  add(key: number): void {
    this.runs.push(key)
  }

  /** The item for the keys that were added since `begin`. */
  finish(): number {
    const { runs, start, twins, writer } = this
    const hash = F.hashOfWords(writer.seed, runs.words, start, runs.top)
    const known = twins.find(hash, start)
    if (known !== 0) runs.top = start
    if (known !== 0 && known < writer.top) return known

    const count = runs.words[start]
    const keys = writer.begin(F.KEYS, count, F.keysWords(count))
    for (let place = 1; place <= count; place++) writer.put(keys + place, runs.words[start + place])
    writer.index(keys, count)
    if (known === 0) twins.add(hash, start, keys)
    return keys
  }
}
