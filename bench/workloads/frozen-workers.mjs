// Gives a document to two workers that are already running, and waits until each has answered a question about it.
// The document is copies of a real one, each parsed afresh, up to `bytes` of JSON text.

import { once } from 'node:events'
import { readFileSync } from 'node:fs'
import { isMainThread, parentPort, Worker } from 'node:worker_threads'

import { FrozenGraph, Heap } from 'refheap'

import { datasetPath } from '../harness/datasets.mjs'
import { main } from '../harness/workload.mjs'

const WORKERS = 2
const SAMPLES = 1000

/** The length of the names of a thousand cities, from all over the document. */
function answer(document, at, nameOf) {
  let sum = 0
  for (let i = 0; i < SAMPLES; i++) {
    const cities = at(document, i % document.length)
    sum += nameOf(at(cities, Math.floor((i * cities.length) / SAMPLES))).length
  }
  return sum
}

let kept

function serve(message) {
  if (!(message instanceof SharedArrayBuffer))
    return answer(
      (kept = message),
      (list, i) => list[i],
      (city) => city.name,
    )
  kept = FrozenGraph.open(message)
  return answer(
    kept.root,
    (list, i) => list.get(i),
    (city) => city.get('name'),
  )
}

function copies(bytes, parse) {
  const text = readFileSync(datasetPath('cities'), 'utf8')
  return Array.from({ length: Math.ceil(bytes / text.length) }, () => parse(text))
}

/** `added` counts the workers themselves, too. */
async function give(message) {
  const before = process.memoryUsage.rss()
  const workers = Array.from({ length: WORKERS }, () => new Worker(new URL(import.meta.url)))
  const hear = () => Promise.all(workers.map(async (worker) => (await once(worker, 'message'))[0]))
  await hear()
  const start = performance.now()
  for (const worker of workers) worker.postMessage(message)
  const checksum = String(await hear())
  const figures = { time: performance.now() - start, added: (process.memoryUsage.rss() - before) / WORKERS, checksum }
  await Promise.all(workers.map((worker) => worker.terminate()))
  return figures
}

/** So that garbage which is freed meanwhile does not hide what the workers add. */
async function settled(message) {
  globalThis.gc()
  globalThis.gc()
  await new Promise((resolve) => setTimeout(resolve, 300))
  return give(message)
}

if (isMainThread) {
  await main(
    {
      refheap({ bytes }) {
        const heap = new Heap()
        const graph = heap.freeze(heap.list(copies(bytes, (text) => heap.parse(text))))
        heap.dispose()
        return settled(graph.memory)
      },
      v8: ({ bytes }) => settled(copies(bytes, JSON.parse)),
    },
    { bytes: 100e6 },
  )
} else {
  parentPort.on('message', (message) => parentPort.postMessage(serve(message)))
  parentPort.postMessage('ready')
}
