// A cache of documents that is saved while it serves. Nine requests in ten read a document as text, and the tenth replaces
// one. The time runs until all are answered and the cache, as it was at the first, is safely on the disk.

import { mkdtempSync, rmSync } from 'node:fs'
import { open, rename } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setImmediate as nextTurn } from 'node:timers/promises'

import { LRUCache } from 'lru-cache'
import { Heap } from 'refheap'

import { requirePeer } from '../harness/datasets.mjs'
import { timedAsync } from '../harness/event-loop.mjs'
import { orderText } from '../harness/orders.mjs'
import { main, seededRandom } from '../harness/workload.mjs'

const REQUESTS_A_TURN = 100
const LINES_A_WRITE = 1000

/** The keys and values are arrays, taken at one moment. A value is replaced and never changed, so that is a snapshot. */
async function saveLines(path, keys, values, textOf) {
  const file = await open(`${path}.new`, 'w')
  for (let from = 0; from < keys.length; from += LINES_A_WRITE) {
    const lines = keys.slice(from, from + LINES_A_WRITE).map((key, at) => `[${key},${textOf(values[from + at])}]\n`)
    await file.write(lines.join(''))
  }
  await file.sync()
  await file.close()
  await rename(`${path}.new`, path)
}

const CACHES = {
  refheap(path) {
    const heap = new Heap()
    const cache = heap.map()
    return {
      read: (id) => (cache.moveToEnd(id), heap.stringify(cache.get(id))),
      replace: (id, text) => heap.scope(() => (cache.set(id, heap.parse(text)), void cache.moveToEnd(id))),
      async save() {
        const snapshot = await heap.freezeAsync(cache)
        await snapshot.save(path)
        snapshot.dispose()
      },
    }
  },
  v8(path, max) {
    const cache = new LRUCache({ max })
    return {
      read: (id) => JSON.stringify(cache.get(id)),
      replace: (id, text) => void cache.set(id, JSON.parse(text)),
      save: () => saveLines(path, [...cache.keys()], [...cache.values()], JSON.stringify),
    }
  },
  strings(path, max) {
    const cache = new LRUCache({ max })
    return {
      read: (id) => cache.get(id),
      replace: (id, text) => void cache.set(id, text),
      save: () => saveLines(path, [...cache.keys()], [...cache.values()], (text) => text),
    }
  },
  /** It keeps no order of use, and every write goes to the disk, so there is nothing to save but the last of those. */
  lmdb(path) {
    const database = requirePeer('lmdb').open(path, { keyEncoding: 'uint32', encoding: 'string' })
    return {
      read: (id) => database.get(id),
      replace: (id, text) => database.put(id, text),
      end: () => database.flushed,
    }
  },
}

const serving =
  (makeCache) =>
  async ({ documents, requests }) => {
    const folder = mkdtempSync(join(tmpdir(), 'refheap-'))
    const { read, replace, save, end } = makeCache(join(folder, 'cache.saved'), documents)
    for (let id = 0; id < documents; id++) {
      const written = replace(id, orderText(id))
      if (id % 50_000 === 0 || id === documents - 1) await written
    }
    const random = seededRandom()
    return timedAsync(async () => {
      const saved = save?.()
      let checksum = 0
      for (let request = 0; request < requests; request++) {
        const id = random(documents)
        if (request % 10 === 0) replace(id, orderText(id))
        else checksum += Buffer.byteLength(read(id))
        if (request % REQUESTS_A_TURN === 0) await nextTurn()
      }
      await Promise.all([saved, end?.()])
      return checksum
    }).finally(() => rmSync(folder, { recursive: true }))
  }

await main(Object.fromEntries(Object.entries(CACHES).map(([name, cache]) => [name, serving(cache)])), {
  documents: 1e6,
  requests: 1e6,
})
