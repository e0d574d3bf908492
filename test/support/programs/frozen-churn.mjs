// Freezes and disposes of many graphs, while workers open them. Prints how far resident memory rose, in MiB.
//
// One worker lasts, and disposes of each graph before or after this thread does. Every fifth graph also goes to a worker
// that is terminated while it has it open.

import assert from 'node:assert/strict'
import { once } from 'node:events'
import { isMainThread, parentPort, Worker } from 'node:worker_threads'

import { FrozenGraph, Heap } from 'refheap'

async function ask(worker, message) {
  worker.postMessage(message)
  return (await once(worker, 'message'))[0]
}

if (isMainThread) {
  const [graphs, bytes] = process.argv.slice(2).map(Number)
  const heap = new Heap({ limit: 2 * bytes })
  const record = heap.from({ serial: 0, bytes: new Uint8Array(bytes).fill(1) })
  const lasting = new Worker(new URL(import.meta.url))
  const before = process.memoryUsage.rss()
  let peak = 0
  for (let serial = 0; serial < graphs; serial++) {
    record.set('serial', serial)
    const graph = heap.freeze(record)
    assert.equal(await ask(lasting, graph.memory), serial + 1)
    const doomed = serial % 5 === 0 ? new Worker(new URL(import.meta.url)) : undefined
    if (doomed) assert.equal(await ask(doomed, graph.memory), serial + 1)
    if (serial % 2 === 0) graph.dispose()
    await Promise.all([ask(lasting, 'dispose'), doomed?.terminate()])
    peak = Math.max(peak, process.memoryUsage.rss())
    graph.dispose()
  }
  await lasting.terminate()
  console.log(Math.round((peak - before) / 2 ** 20))
} else {
  let graph
  parentPort.on('message', (message) => {
    if (message === 'dispose') return parentPort.postMessage(graph.dispose())
    graph = FrozenGraph.open(message)
    parentPort.postMessage(graph.root.get('serial') + graph.root.get('bytes').get(1e6))
  })
}
