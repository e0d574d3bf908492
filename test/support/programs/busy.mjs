// Heaps that are still at work when their thread or their process ends.

import { once } from 'node:events'
import { isMainThread, parentPort, Worker, workerData } from 'node:worker_threads'

import { Heap } from 'refheap'

/** Leaves a long chain or ring in the queue or before the collector, and a root of each sort unreleased. */
function burden(heap, Link, isRing) {
  const last = Link.create()
  heap.release(
    heap.scope(() => {
      let head = last
      for (let made = 0; made < 100_000; made++) head = Link.create({ next: head })
      if (isRing) last.next = head
      return head
    }),
  )
  heap.release(last)
  heap.closure({ bytes: heap.buffer('u8', 2 ** 18), host: heap.host(1, Boolean) }, Boolean)
  void heap.scopeAsync(() => new Promise(() => heap.list()))
}

function start(isRing) {
  const heap = new Heap({ limit: 2 ** 26, budget: 16 })
  const Link = heap.struct('Link', { next: 'self' })
  burden(heap, Link, isRing)
  return { heap, again: () => burden(heap, Link, isRing) }
}

if (!isMainThread) {
  const { isRing, pace } = workerData
  const { heap, again } = start(isRing)
  parentPort.postMessage('at work')
  if (pace === 'idle') setInterval(again, 1000)
  while (pace !== 'idle') {
    while (heap[pace]() === true);
    heap.scope(again)
  }
} else if (process.argv[2] === 'workers') {
  const { heap } = start(true)
  for (const pace of ['step', 'collect', 'idle']) {
    const workers = [false, true].map(
      (isRing) => new Worker(new URL(import.meta.url), { workerData: { isRing, pace } }),
    )
    await Promise.all(workers.map((worker) => once(worker, 'message').then(() => worker.terminate())))
  }
  heap.collect()
  heap.verify()
  console.log('terminated')
} else {
  const heaps = [start(false).heap, start(true).heap]
  process.on('exit', () => console.log(heaps.map((heap) => heap.stats().objects > 50_000).join()))
  if (process.argv[2] === 'exit') heaps[0].scope(() => process.exit(0))
}
