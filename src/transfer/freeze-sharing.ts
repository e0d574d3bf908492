// Writes each string once, and each record's keys once for all the records that have them.
//
// Both passes ask in the same order. So in the second, an item is due to be written if its address is not yet behind the
// writer's top.

import * as F from '../frozen/format'
import { stringItem } from '../frozen/items'
import { Notes } from '../frozen/visits'
import type { Writer } from '../frozen/writer'
import { WordStack } from '../memory/word-stack'
import { equalStrings, FORM, hashOfString, isCord } from '../values/pieces'
import type { Store } from '../values/store'

/** A hash table of (hash, sample). A sample is any number but 0 by which an item's contents can be found. */
class Twins {
  private entries = new Int32Array(16)
  private size = 0

  constructor(private readonly areEqual: (sample: number, other: number) => boolean) {}

  /** The first sample that had these contents. It is added if that is this one. */
  first(hash: number, sample: number): number {
    const { entries } = this
    const mask = entries.length - 1
    let at = (hash << 1) & mask
    for (; entries[at + 1] !== 0; at = (at + 2) & mask) {
      if (entries[at] === hash && this.areEqual(sample, entries[at + 1])) return entries[at + 1]
    }
    entries[at] = hash
    entries[at + 1] = sample
    if (++this.size > 0.375 * mask) this.grow()
    return sample
  }

  /** Fourfold while that is cheap, since growing costs more than searching. */
  private grow(): void {
    const old = this.entries
    const entries = (this.entries = new Int32Array(old.length * (old.length < 2 ** 22 ? 4 : 2)))
    const mask = entries.length - 1
    for (let from = 0; from < old.length; from += 2) {
      if (old[from + 1] === 0) continue
      let at = (old[from] << 1) & mask
      while (entries[at + 1] !== 0) at = (at + 2) & mask
      entries[at] = old[from]
      entries[at + 1] = old[from + 1]
    }
  }
}

/** Frozen addresses by heap address. No two objects of a heap start within four words of each other. */
export class Places {
  private readonly notes = new Notes(2 ** 29)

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
    const first = string === 0 ? 0 : this.twins.first(hashOfString(this.store.mem, string), string)
    const item = first === string ? this.write(string) : this.places.get(first)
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
  /** Runs of | item | count | keys |: one for each item so far, and then the one that is being gathered. */
  private readonly runs = new WordStack()
  private start = 0
  private readonly twins = new Twins((sample, other) => {
    const { words } = this.runs
    for (let at = 0; at <= words[sample]; at++) if (words[sample + at] !== words[other + at]) return false
    return true
  })

  constructor(private readonly writer: Writer) {}

  begin(count: number): void {
    this.runs.push(0)
    this.start = this.runs.top
    this.runs.push(count)
  }

  add(key: number): void {
    this.runs.push(key)
  }

  /** The item for the keys that were added since `begin`. */
  finish(): number {
    const { runs, start, twins, writer } = this
    const first = twins.first(F.hashOfWords(writer.seed, runs.words, start, runs.top), start)
    const known = runs.words[first - 1]
    if (first !== start) runs.top = start - 1
    if (known !== 0 && known < writer.top) return known

    const count = runs.words[start]
    const keys = writer.begin(F.KEYS, count, F.keysWords(count))
    for (let place = 1; place <= count; place++) writer.put(keys + place, runs.words[start + place])
    writer.index(keys, count)
    return (runs.words[first - 1] = keys)
  }
}
