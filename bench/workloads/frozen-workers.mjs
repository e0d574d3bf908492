// Gives a document to two workers that are already running, from its text until each has answered a question about it.
// The document is copies of a real one, up to `bytes` of JSON text.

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

function serve({ memory, texts, document }) {
  if (memory === undefined) {
    kept = document ?? texts.map((text) => JSON.parse(text))
    return answer(
      kept,
      (list, i) => list[i],
      (city) => city.name,
    )
  }
  kept = FrozenGraph.open(memory)
  return answer(
    kept.root,
    (list, i) => list.get(i),
    (city) => city.get('name'),
  )
}

/** `prepare` makes the message from the texts, and is timed too. */
async function give(bytes, prepare) {
  const text = readFileSync(datasetPath('cities'), 'utf8')
  const texts = new Array(Math.ceil(bytes / text.length)).fill(text)
  const workers = Array.from({ length: WORKERS }, () => new Worker(new URL(import.meta.url)))
  const hear = () => Promise.all(workers.map(async (worker) => (await once(worker, 'message'))[0]))
  await hear()
  const start = performance.now()
  const message = prepare(texts)
  for (const worker of workers) worker.postMessage(message)
  const checksum = String(await hear())
  const time = performance.now() - start
  await Promise.all(workers.map((worker) => worker.terminate()))
  return { time, checksum }
}

function frozen(texts) {
  const heap = new Heap()
  kept = heap.freeze(heap.list(texts.map((text) => heap.parse(text))))
  heap.dispose()
  return { memory: kept.memory }
}

if (isMainThread) {
  await main(
    {
      refheap: ({ bytes }) => give(bytes, frozen),
      v8: ({ bytes }) => give(bytes, (texts) => ({ document: texts.map((text) => JSON.parse(text)) })),
      texts: ({ bytes }) => give(bytes, (texts) => ({ texts })),
    },
    { bytes: 100e6 },
  )
} else {
  parentPort.on('message', (message) => parentPort.postMessage(serve(message)))
  parentPort.postMessage('ready')
}
