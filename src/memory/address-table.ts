import { PAGE_SHIFT, PAGE_WORDS } from './layout'

interface PageEntries<T> {
  size: number
  readonly entries: (T | undefined)[]
}

/** No two objects start within four words of each other. */
function placeOf(address: number): number {
  return (address & (PAGE_WORDS - 1)) >> 2
}

/** A map from objects to JavaScript values. It is split by page, so it has no cap and never rehashes all at once. */
export class AddressTable<T> {
  private pages: (PageEntries<T> | undefined)[] = []
  private lastEmptied = 0

  get(address: number): T | undefined {
    return this.pages[address >> PAGE_SHIFT]?.entries[placeOf(address)]
  }

  set(address: number, value: T): void {
    const place = placeOf(address)
    const page = (this.pages[address >> PAGE_SHIFT] ??= { size: 0, entries: [] })
    if (page.entries[place] === undefined) page.size++
    page.entries[place] = value
  }

  delete(address: number): void {
    const place = placeOf(address)
    const page = this.pages[address >> PAGE_SHIFT]
    if (page?.entries[place] === undefined) return
    page.entries[place] = undefined
    if (--page.size === 0) this.retire(address >> PAGE_SHIFT)
  }

  *values(): IterableIterator<T> {
    for (const page of this.pages) {
      for (const value of page?.entries ?? []) if (value !== undefined) yield value
    }
  }

  clear(): void {
    this.pages = []
  }

  /** The page that was emptied last keeps its array, so that a loop which makes and drops one object allocates none. */
  private retire(index: number): void {
    if (index !== this.lastEmptied && this.pages[this.lastEmptied]?.size === 0) this.pages[this.lastEmptied] = undefined
    this.lastEmptied = index
  }
}
