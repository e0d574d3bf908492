// Loads a saved graph from the system's cache, beside `readFile` of the same file.

import { execFileSync } from 'node:child_process'
import { createReadStream, existsSync, mkdirSync, rmSync } from 'node:fs'
import { readFile } from 'node:fs/promises'
import { join } from 'node:path'
import { finished } from 'node:stream/promises'

import { FrozenGraph, Heap } from 'refheap'

import { timedAsync } from '../harness/event-loop.mjs'
import { ROOT } from '../harness/programs.mjs'
import { main } from '../harness/workload.mjs'

const FOLDER = join(ROOT, '.cache/data')
const fileOf = (bytes) => join(FOLDER, `frozen-${bytes}.refheap`)

/** `save` and `load` do not care what the bytes stand for. */
function save(bytes, file) {
  const heap = new Heap()
  const part = heap.list(Array.from({ length: 250_000 }, (_, i) => i))
  const graph = heap.freeze(heap.list(Array.from({ length: Math.ceil(bytes / 1e6) }, () => part.copy())))
  mkdirSync(FOLDER, { recursive: true })
  return timedAsync(() => graph.save(file))
}

/** The file is kept from run to run. Another process prepares it, so that each side starts afresh. */
function timeReading(bytes, read) {
  execFileSync(process.execPath, [process.argv[1], 'prepare', `bytes=${bytes}`])
  return timedAsync(() => read(fileOf(bytes)))
}

await main(
  {
    refheap: ({ bytes }) => timeReading(bytes, async (file) => (await FrozenGraph.load(file)).bytes),
    v8: ({ bytes }) => timeReading(bytes, async (file) => (await readFile(file)).length),
    save({ bytes }) {
      const file = join(FOLDER, 'saved.refheap')
      return save(bytes, file).finally(() => rmSync(file, { force: true }))
    },
    async prepare({ bytes }) {
      if (!existsSync(fileOf(bytes))) return save(bytes, fileOf(bytes))
      await finished(createReadStream(fileOf(bytes), { highWaterMark: 2 ** 20 }).resume())
    },
  },
  { bytes: 1e9 },
)
