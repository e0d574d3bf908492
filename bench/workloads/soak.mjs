// A server's day in a few minutes: async requests at a fixed rate, on sessions that refer to themselves and a cache
// whose strings change size. `growth` is how far the peak of resident memory in the last third passed that of the second.

import { setImmediate, setTimeout } from 'node:timers/promises'

import { Heap } from 'refheap'

import { fillWithLinks } from '../harness/ballast.mjs'
import { main, seededRandom } from '../harness/workload.mjs'

const SESSIONS = 20_000
const CACHED = 50_000
const BURSTS_A_SECOND = 50
const CYCLES_OF_SIZE = 6 // so that each third of the run sees every size of string twice
const MIB = 2 ** 20

function server(heap) {
  const Session = heap.struct('Session', { self: 'self', user: 'string', cart: 'ref', upload: 'ref', live: 'ref' })
  const [sessions, cache, live] = [heap.map(), heap.map(), fillWithLinks(heap, 0.15)]
  const random = seededRandom()

  function signIn(id) {
    const session = Session.create({ user: `user ${id}`, cart: heap.list(), live })
    session.self = session
    sessions.set(id, session)
    return session
  }

  return async (serial, length) => {
    const id = random(SESSIONS)
    const session = (random(4) > 0 && sessions.get(id)) || signIn(id)
    const body = heap.from({ serial, items: [{ sku: `sku ${random(1000)}`, price: serial / 8 }], tags: ['a', 'b'] })
    await setImmediate()
    body.set('session', session)
    if (session.cart.push(body) > 3) session.cart.clear()
    cache.set(`page ${random(CACHED)}`, String(serial).padEnd(length, '.'))
    if (serial % 200 === 0) {
      const upload = Session.create({ upload: heap.buffer('u8', (1 + random(8)) * 2 ** 17), live })
      upload.self = upload
      upload.upload.write((view) => view.fill(1))
    }
    const reply = heap.closure({ body, log: heap.host({ serial }, Boolean) }, ({ body }) => body.get('serial'))
    if (serial % 50 === 0) await setTimeout(20)
    if (serial % 97 === 0) throw new RangeError('a failed request')
    return reply()
  }
}

async function refheap({ limit, seconds, rate }) {
  const heap = new Heap({ limit })
  const handle = server(heap)
  const peaks = Array.from({ length: 3 }, () => ({ rss: 0, heap: 0 }))
  const tolerate = (error) => {
    if (error.message !== 'a failed request') throw error
  }
  const start = performance.now()
  let requests = 0
  for (let part = 0; part < 1; part = (performance.now() - start) / 1000 / seconds) {
    const length = Math.round(500 - 400 * Math.cos(2 * Math.PI * CYCLES_OF_SIZE * part))
    const burst = Array.from({ length: rate / BURSTS_A_SECOND }, () =>
      heap.scopeAsync(() => handle(++requests, length)).catch(tolerate),
    )
    await Promise.all([...burst, setTimeout(1000 / BURSTS_A_SECOND)])
    const peak = peaks[Math.floor(3 * part)]
    peak.rss = Math.max(peak.rss, process.memoryUsage.rss())
    peak.heap = Math.max(peak.heap, heap.stats().residentBytes)
  }
  heap.verify()
  const inMiB = (name) => peaks.map((peak) => Math.round(peak[name] / MIB))
  return {
    time: performance.now() - start,
    requests,
    rounds: heap.stats().collections,
    growth: Math.max(0, peaks[2].rss - peaks[1].rss),
    rssPeaks: inMiB('rss'),
    heapPeaks: inMiB('heap'),
  }
}

await main({ refheap }, { limit: 256 * MIB, seconds: 600, rate: 4000 })
