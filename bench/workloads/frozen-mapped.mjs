// A file of documents by id, which is in the system's cache: opening it, sharing it, and looking documents up beside lmdb.

import { execFileSync, fork } from 'node:child_process'
import { once } from 'node:events'
import { createReadStream, existsSync, mkdirSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { finished } from 'node:stream/promises'

import { FrozenGraph, Heap } from 'refheap'

import { requirePeer } from '../harness/datasets.mjs'
import { timedAsync } from '../harness/event-loop.mjs'
import { orderText } from '../harness/orders.mjs'
import { ROOT } from '../harness/programs.mjs'
import { main, pssOf, seededRandom, timedEach } from '../harness/workload.mjs'

const FOLDER = join(ROOT, '.cache/data')
const PROCESSES = 4
const LOOKUPS = 500_000

const fileOf = (store, documents) => join(FOLDER, `orders-${documents}.${store}`)

/** Shared structures are lmdb's fastest way to keep objects that are alike. */
const openLmdb = (store, documents) =>
  requirePeer('lmdb').open(fileOf(store, documents), {
    keyEncoding: 'uint32',
    ...(store === 'texts' ? { encoding: 'string' } : { sharedStructuresKey: 2 ** 32 - 1 }),
  })

async function prepare({ store, documents }) {
  const file = fileOf(store, documents)
  if (existsSync(file)) return finished(createReadStream(file, { highWaterMark: 2 ** 20 }).resume())
  mkdirSync(FOLDER, { recursive: true })
  if (store === 'refheap') {
    const heap = new Heap()
    const orders = heap.map()
    for (let id = 0; id < documents; id++) heap.scope(() => orders.set(id, heap.parse(orderText(id))))
    return heap.freeze(orders).save(file)
  }
  const database = openLmdb(store, documents)
  for (let id = 0; id < documents; id++) {
    const written = database.put(id, store === 'texts' ? orderText(id) : JSON.parse(orderText(id)))
    if (id % 50_000 === 0) await written
  }
  await database.close()
}

/** The file is kept from run to run. Another process prepares it, so that each side starts afresh. */
function prepared(store, documents) {
  execFileSync(process.execPath, [process.argv[1], 'prepare', `store=${store}`, `documents=${documents}`])
  return fileOf(store, documents)
}

const opening =
  (open) =>
  ({ documents }) => {
    const file = prepared('refheap', documents)
    return timedAsync(async () => (await open(file)).root.size)
  }

function lookingUp(documents, find) {
  const random = seededRandom()
  const run = () => {
    let sum = 0
    for (let done = 0; done < LOOKUPS; done++) sum += find(random(documents))
    return sum
  }
  run()
  return timedEach(LOOKUPS, run)
}

const inLmdb =
  (store, textOf) =>
  ({ documents }) => {
    prepared(store, documents)
    const database = openLmdb(store, documents)
    return lookingUp(documents, (id) => Buffer.byteLength(textOf(database.get(id))))
  }

const mapped = (documents) => FrozenGraph.map(prepared('refheap', documents), { verify: false })

/** The memory of several processes that have each read every document, or with no documents have only started. */
async function sharedBy(documents) {
  const children = Array.from({ length: PROCESSES }, () => fork(process.argv[1], ['reader', `documents=${documents}`]))
  await Promise.all(children.map((child) => once(child, 'message')))
  const pss = children.reduce((sum, { pid }) => sum + pssOf(pid), 0)
  for (const child of children) child.kill()
  return pss
}

await main(
  {
    load: opening((file) => FrozenGraph.load(file)),
    map: opening((file) => FrozenGraph.map(file)),
    unverified: opening((file) => FrozenGraph.map(file, { verify: false })),
    async refheap({ documents }) {
      const graph = await mapped(documents)
      return lookingUp(documents, (id) => Buffer.byteLength(graph.stringify(graph.root.get(id))))
    },
    objects: inLmdb('objects', JSON.stringify),
    texts: inLmdb('texts', (text) => text),
    async reopen({ documents }) {
      const { memory } = await mapped(documents)
      return lookingUp(documents, (id) => {
        const graph = FrozenGraph.open(memory)
        const total = graph.root.get(id).get('total')
        graph.dispose()
        return total
      })
    },
    async share({ documents }) {
      const { size } = statSync(prepared('refheap', documents))
      return { size, share: ((await sharedBy(documents)) - (await sharedBy(0))) / size }
    },
    async reader({ documents }) {
      const graph = documents > 0 && (await FrozenGraph.map(fileOf('refheap', documents)))
      for (let id = 0; id < documents; id++) graph.stringify(graph.root.get(id))
      process.send('read')
      await once(process, 'disconnect')
    },
    prepare,
  },
  { documents: 1.8e6, store: 'refheap' },
)
