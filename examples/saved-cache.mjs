// A server whose cache outlives its process. It saves the cache every few seconds without stopping, and once more when it
// is told to end, and thaws it at the next start.
//
//   node examples/saved-cache.mjs cache.refheap 8080
//   curl localhost:8080/360

import { once } from 'node:events'
import { createServer } from 'node:http'
import { setTimeout } from 'node:timers/promises'

import { FrozenGraph, Heap } from 'refheap'

const [file, port = 8080, secondsBetweenSaves = 5] = process.argv.slice(2)
if (file === undefined) {
  console.error('Usage: node saved-cache.mjs FILE [PORT] [SECONDS BETWEEN SAVES]')
  process.exit(2)
}

const MOST_ENTRIES = 1_000_000

const heap = new Heap()
// A later release of this program may add fields: entries from an older file get their defaults.
const Entry = heap.struct('Entry', { factors: 'ref', hits: 'u32' })

async function restore() {
  try {
    const saved = await FrozenGraph.map(file)
    return await heap.thawAsync(saved.root, { types: [Entry] }).finally(() => saved.dispose())
  } catch (error) {
    if (error.code === 'ERR_BAD_IMAGE') console.log(`starting afresh: ${error.message}`)
    else if (error.code !== 'ENOENT') throw error
    return heap.map()
  }
}

/** The file gets the cache as it is at this call. The old file stays whole until the new one is. */
async function save() {
  const snapshot = await heap.freezeAsync(cache)
  const { size } = snapshot.root
  await snapshot.save(file).finally(() => snapshot.dispose())
  console.log(`saved ${size} entries`)
}

function factorsOf(number) {
  const factors = []
  for (let factor = 2; factor * factor <= number; factor++) {
    for (; number % factor === 0; number /= factor) factors.push(factor)
  }
  return number > 1 ? [...factors, number] : factors
}

function answer(number) {
  if (!cache.moveToEnd(number)) cache.set(number, Entry.create({ factors: heap.list(factorsOf(number)) }))
  if (cache.size > MOST_ENTRIES) cache.delete(cache.keys().next().value)
  const entry = cache.get(number)
  entry.hits++
  return heap.stringify(entry)
}

const cache = await restore()
const server = createServer((request, response) => {
  const digits = /^\/(\d{1,12})$/.exec(request.url)?.[1]
  if (digits === undefined) response.writeHead(404).end()
  else response.end(heap.scope(() => answer(Number(digits))))
})
await once(server.listen(Number(port), '127.0.0.1'), 'listening')

const ending = new AbortController()
for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => server.close(() => ending.abort()))
console.log(`listening on port ${server.address().port}, with ${cache.size} entries`)
for (let isLast = false; !isLast;) {
  isLast = await setTimeout(1000 * secondsBetweenSaves, false, { signal: ending.signal }).catch(() => true)
  await save().catch((error) => console.error(`not saved: ${error.message}`))
}
heap.dispose()
