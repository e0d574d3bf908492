// A set that a walk over a whole heap can afford: it holds no JavaScript value for each object.

import { PAGE_SHIFT, PAGE_WORDS } from './layout'

/** Addresses are even, so a cell of 32 bits covers 64 words. */
const CELL_SHIFT = 6
const CELLS_PER_PAGE = PAGE_WORDS >> CELL_SHIFT

function cellOf(address: number): number {
  return (address & (PAGE_WORDS - 1)) >> CELL_SHIFT
}

function bitOf(address: number): number {
  return 1 << (address >> 1)
}

function countBits(cell: number): number {
  const pairs = cell - ((cell >>> 1) & 0x55555555)
  const nibbles = (pairs & 0x33333333) + ((pairs >>> 2) & 0x33333333)
  return Math.imul((nibbles + (nibbles >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24
}

/** A bitmap for each page that has a member. */
export class AddressSet {
  size = 0
  private readonly pages: (Int32Array | undefined)[] = []

  has(address: number): boolean {
    const cells = this.pages[address >> PAGE_SHIFT]
    return cells !== undefined && (cells[cellOf(address)] & bitOf(address)) !== 0
  }

  /** Returns whether it is new. */
  add(address: number): boolean {
    if (this.has(address)) return false
    const cells = (this.pages[address >> PAGE_SHIFT] ??= new Int32Array(CELLS_PER_PAGE))
    cells[cellOf(address)] |= bitOf(address)
    this.size++
    return true
  }

  /** In ascending order. */
  forEach(visit: (address: number) => void): void {
    this.pages.forEach((cells, page) => {
      cells?.forEach((bits, cell) => {
        const base = (page << PAGE_SHIFT) + (cell << CELL_SHIFT)
        for (; bits !== 0; bits &= bits - 1) visit(base + 2 * (31 - Math.clz32(bits & -bits)))
      })
    })
  }

  /** Returns a function that gives each member's place in ascending order. The set must not change afterwards. */
  ranks(): (address: number) => number {
    const pages = this.pages as Int32Array[]
    const beforePage: number[] = []
    let total = 0
    const beforeCell = pages.map((cells, page) => {
      const first = (beforePage[page] = total)
      return Uint16Array.from(cells, (bits) => (total += countBits(bits)) - countBits(bits) - first)
    })
    return (address) => {
      const page = address >> PAGE_SHIFT
      const cell = cellOf(address)
      return beforePage[page] + beforeCell[page][cell] + countBits(pages[page][cell] & (bitOf(address) - 1))
    }
  }
}
