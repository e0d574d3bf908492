// A cache that outlives its process: it is frozen and saved at shutdown, and thawed at the next start.
//
//   node examples/saved-cache.mjs cache.refheap 12 97 12

import { FrozenGraph, Heap } from 'refheap'

const [file, ...numbers] = process.argv.slice(2)
if (file === undefined) {
  console.error('Usage: node saved-cache.mjs FILE [NUMBER...]')
  process.exit(2)
}

const heap = new Heap()
// A later release of this program may add fields: entries from an older file get their defaults.
const Entry = heap.struct('Entry', { factors: 'ref', hits: 'u32' })

async function restore() {
  try {
    const saved = await FrozenGraph.load(file)
    const cache = heap.thaw(saved.root, { types: [Entry] })
    saved.dispose()
    return cache
  } catch (error) {
    if (error.code === 'ERR_BAD_IMAGE') console.log(`starting afresh: ${error.message}`)
    else if (error.code !== 'ENOENT') throw error
    return heap.map()
  }
}

/** The old file stays whole until the new one is. */
async function shutDown(cache) {
  const frozen = heap.freeze(cache)
  heap.release(cache)
  await frozen.save(file)
  frozen.dispose()
}

function factorsOf(number) {
  const factors = []
  for (let factor = 2; factor * factor <= number; factor++) {
    for (; number % factor === 0; number /= factor) factors.push(factor)
  }
  return number > 1 ? [...factors, number] : factors
}

const cache = await restore()
console.log(`entries at start: ${cache.size}`)
for (const number of numbers.map(Number)) {
  heap.scope(() => {
    if (!cache.has(number)) cache.set(number, Entry.create({ factors: heap.list(factorsOf(number)) }))
    const entry = cache.get(number)
    console.log(`${number} = ${[...entry.factors].join(' × ')}, asked ${++entry.hits}×`)
  })
}
await shutDown(cache)
heap.drain()
console.log(`objects left: ${heap.stats().objects}`)
