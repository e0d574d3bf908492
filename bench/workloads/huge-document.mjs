// Reads and writes back a file that is too large for a string: the cities, over and over, in one array.

import { appendFileSync, mkdtempSync, readFileSync, rmSync, statSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'

import { Heap } from 'refheap'

import { datasetPath } from '../harness/datasets.mjs'
import { timedAsync } from '../harness/event-loop.mjs'
import { main, peakMemory } from '../harness/workload.mjs'

function writeSource(path, bytes) {
  const cities = readFileSync(datasetPath('cities'))
  const items = cities.subarray(1, cities.lastIndexOf(']'))
  for (let written = 0; written < bytes; written += items.length) {
    appendFileSync(path, written === 0 ? '[' : ',')
    appendFileSync(path, items)
  }
  appendFileSync(path, ']')
}

async function refheap({ bytes }) {
  const folder = mkdtempSync(join(tmpdir(), 'refheap-'))
  try {
    const [source, target] = ['in.json', 'out.json'].map((name) => join(folder, name))
    writeSource(source, bytes)
    const heap = new Heap()
    let document
    const reading = await timedAsync(async () => void (document = await heap.readJSON(source)))
    const writing = await timedAsync(() => heap.writeJSON(target, document))
    const megabytes = statSync(source).size / 1e6
    return {
      time: reading.time + writing.time,
      read: reading.time / megabytes,
      write: writing.time / megabytes,
      gap: Math.max(reading.gap, writing.gap),
      overhead: peakMemory() - heap.stats().bytes,
      checksum: statSync(target).size - statSync(source).size,
    }
  } finally {
    rmSync(folder, { recursive: true })
  }
}

await main({ refheap }, { bytes: 2e8 })
