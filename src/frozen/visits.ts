// What a walk remembers, and what makes a walk of a block end.

import type { Block } from './block'

const PAGE_SHIFT = 10
const PAGE_MASK = (1 << PAGE_SHIFT) - 1
const GROUP_SHIFT = 20

/** A word for each address, 0 until it is set. Pages are made as needed, so a short walk of a large graph is cheap. */
export class Notes {
  private readonly groups: ((Int32Array | undefined)[] | undefined)[]
  /** Pages are cut from ever larger arrays, because each array is slow to make. */
  private spare = new Int32Array(0)
  private used = 0

  constructor(addresses: number) {
    this.groups = new Array<undefined>((addresses >>> GROUP_SHIFT) + 1)
  }

  get(address: number): number {
    return this.groups[address >> GROUP_SHIFT]?.[(address >> PAGE_SHIFT) & PAGE_MASK]?.[address & PAGE_MASK] ?? 0
  }

  set(address: number, note: number): void {
    const page = this.groups[address >> GROUP_SHIFT]?.[(address >> PAGE_SHIFT) & PAGE_MASK] ?? this.newPage(address)
    page[address & PAGE_MASK] = note
  }

  private newPage(address: number): Int32Array {
    const group = (this.groups[address >> GROUP_SHIFT] ??= new Array<undefined>(PAGE_MASK + 1))
    if (this.used === this.spare.length) {
      this.spare = new Int32Array(Math.min(Math.max(2 * this.used, PAGE_MASK + 1), 1 << GROUP_SHIFT))
      this.used = 0
    }
    return (group[(address >> PAGE_SHIFT) & PAGE_MASK] = this.spare.subarray(this.used, (this.used += PAGE_MASK + 1)))
  }
}

export class Visits extends Notes {
  private wordsLeft: number

  constructor(private readonly block: Block) {
    super(block.size)
    this.wordsLeft = block.size
  }

  /** Call once for each item, before reading it. Sound items never overlap, so they cannot outgrow their block. */
  spend(words: number): void {
    if ((this.wordsLeft -= words) < 0) this.block.fail()
  }
}
