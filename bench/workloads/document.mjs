// One real JSON file: reading it, walking it, writing it, and copying it from V8 to the heap. Needs --expose-gc.

import { createReadStream, mkdtempSync, readFileSync, rmSync, statSync } from 'node:fs'
import { open } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'

import { Heap, HeapList, HeapRecord } from 'refheap'

import { datasetPath } from '../harness/datasets.mjs'
import { timedAsync } from '../harness/event-loop.mjs'
import { main, peakMemory, timed } from '../harness/workload.mjs'

const weigh = (value) => (typeof value === 'string' ? value.length : 1)

function walkHeap(value) {
  if (typeof value !== 'object' || value === null) return weigh(value)
  let sum = 0
  if (HeapList.is(value)) for (const item of value) sum += walkHeap(item)
  else if (HeapRecord.is(value)) for (const item of value.values()) sum += walkHeap(item)
  return sum
}

function walkPlain(value) {
  if (typeof value !== 'object' || value === null) return weigh(value)
  let sum = 0
  if (Array.isArray(value)) for (const item of value) sum += walkPlain(item)
  else for (const key in value) sum += walkPlain(value[key])
  return sum
}

function liveInV8() {
  globalThis.gc()
  return process.memoryUsage().heapUsed
}

async function reading(read, walk, bytesOutsideV8 = () => 0) {
  const before = liveInV8()
  let document
  const figures = await timedAsync(async () => void (document = await read()))
  const memory = peakMemory()
  return { ...figures, memory, live: liveInV8() - before + bytesOutsideV8(), checksum: walk(document) }
}

async function writing(write) {
  const folder = mkdtempSync(join(tmpdir(), 'refheap-'))
  try {
    const path = join(folder, 'out.json')
    return { ...(await timedAsync(() => write(path))), checksum: statSync(path).size }
  } finally {
    rmSync(folder, { recursive: true })
  }
}

/** What loading left is collected first, so that it is not charged to the work. */
function afterLoading(work, checksumOf = (result) => result) {
  globalThis.gc()
  const figures = timed(work)
  return { ...figures, checksum: checksumOf(figures.checksum) }
}

const parseFile = (path) => JSON.parse(readFileSync(path, 'utf8'))

async function refheap({ work, data }) {
  const path = datasetPath(data)
  const heap = new Heap()
  if (work === 'read')
    return reading(
      () => heap.readJSON(path),
      walkHeap,
      () => heap.stats().bytes,
    )
  if (work === 'from') {
    const plain = parseFile(path)
    return afterLoading(() => heap.from(plain), walkHeap)
  }
  const document = await heap.readJSON(path)
  if (work === 'walk') return afterLoading(() => walkHeap(document))
  return writing((target) => heap.writeJSON(target, document))
}

function v8({ work, data }) {
  const path = datasetPath(data)
  if (work === 'read') return reading(() => parseFile(path), walkPlain)
  const document = parseFile(path)
  if (work === 'walk') return afterLoading(() => walkPlain(document))
  if (work === 'from') return afterLoading(() => structuredClone(document), walkPlain)
  return writing(async (target) => {
    const file = await open(target, 'w')
    await file.writeFile(JSON.stringify(document))
    await file.datasync()
    await file.close()
  })
}

async function streamparser({ data }) {
  const { JSONParser } = await import('@streamparser/json')
  const path = datasetPath(data)
  return reading(async () => {
    let document
    const parser = new JSONParser({ paths: ['$'] })
    parser.onValue = ({ value }) => (document = value)
    for await (const chunk of createReadStream(path)) parser.write(chunk)
    return document
  }, walkPlain)
}

await main({ refheap, v8, streamparser }, { work: 'read', data: 'cities' })
