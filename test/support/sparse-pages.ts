// Ways to leave pages of records, of lists and of their values nearly empty.

const PAGE_BYTES = 2 ** 16
/** Enough pages for the heap to count as wasteful. */
const WASTED_PAGES = 72
/** Enough pages for a size to lend its slots. */
const LENDING_PAGES = 4

export const fieldsOf = (size) => Object.fromEntries(Array.from({ length: size }, (_, at) => [`field${at}`, at]))
const perPage = (size) => Math.ceil(PAGE_BYTES / (16 + 8 * size))

/**
 * Makes every new record and list take a slot with room for `size` values, if that is not over twice what it needs.
 * Returns a root on the objects that keep those pages in use.
 */
export function lendSlots(heap, size) {
  const kept = heap.list()
  heap.scope(() => {
    const batches = [
      [heap.record(fieldsOf(size)), size, LENDING_PAGES],
      [heap.list(new Array(size).fill(0)), size, LENDING_PAGES],
    ]
    for (const [original, values, pages] of batches) {
      for (let made = 0; made < pages * perPage(values); made++) {
        const copy = original.copy()
        if (made % perPage(values) === 0) kept.push(copy)
      }
    }
    const Wide = heap.struct('Wide', Object.fromEntries(Object.keys(fieldsOf(126)).map((name) => [name, 'f64'])))
    for (let made = 0; made < WASTED_PAGES * perPage(126); made++) {
      const wide = Wide.create()
      if (made % perPage(126) === 0) kept.push(wide)
    }
  })
  heap.drain()
  return kept
}

/** An operation for a World: copies of a record or list get their values in sparse pages, for the next slices to move. */
export function scatterValues(world) {
  const { heap, random } = world
  const model = random.pick(world.objects)
  if (!random.oneIn(8) || (model?.kind !== 'record' && model?.kind !== 'list')) return
  const { kind, handle, content } = model
  const size = content.length ?? content.size
  if (size < 3) return
  const unsharedCopy = () => {
    const copy = handle.copy()
    if (kind === 'list') copy.push(0)
    return copy
  }
  world.hasCopied = true
  {
    using filler = heap.unscoped(() => heap.list())
    for (let page = 0; page < 3; page++) {
      heap.scope(() => {
        for (let left = perPage(size); left > 0; left--) filler.push(unsharedCopy())
      })
      world.made(kind, unsharedCopy(), kind === 'list' ? [...content, 0] : new Map(content))
    }
  }
  heap.drain()
  for (let slices = random.below(200); slices > 0; slices--) heap.step(0)
}
