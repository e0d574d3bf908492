// Documents of about 400 bytes, as a server meets them: parsing one, reading a field, and keeping millions in a cache.

import { LRUCache } from 'lru-cache'
import { Heap } from 'refheap'

import { orderText } from '../harness/orders.mjs'
import { Laps, main, seededRandom, timedEach } from '../harness/workload.mjs'

const REQUESTS_A_STEP = 1000

const texts = (count) => Array.from({ length: count }, (_, index) => orderText(1e6 + index))

function inPasses(passes, items, pass) {
  const run = (count) => {
    let sum = 0
    for (let done = 0; done < count; done++) sum += pass(items)
    return sum
  }
  run(passes / 10)
  return timedEach(passes * items.length, () => run(passes))
}

const parsing = (count, idOf) =>
  inPasses(count / 1000, texts(1000), (all) => all.reduce((sum, text) => sum + idOf(text), 0))

const getting = (count, recordOf, pass) => inPasses(count / 2000, texts(1000).map(recordOf), pass)

function sumByGet(records) {
  let sum = 0
  for (let index = 0; index < records.length; index++) sum += records[index].get('id') + records[index].get('total')
  return sum / 2
}

function sumByProperty(records) {
  let sum = 0
  for (let index = 0; index < records.length; index++) sum += records[index].id + records[index].total
  return sum / 2
}

/** One request in ten replaces a document. */
function serving({ documents, count }, read, replace) {
  for (let id = 0; id < documents; id++) replace(id, orderText(id))
  const bodies = texts(100_003)
  const random = seededRandom()
  const laps = new Laps()
  let checksum = 0
  for (let request = 0; request < count; laps.lap()) {
    for (const end = request + REQUESTS_A_STEP; request < end; request++) {
      if (random(10) === 0) replace(random(documents), bodies[request % bodies.length])
      else checksum += Buffer.byteLength(read(random(documents)))
    }
  }
  const figures = laps.figures()
  return { ...figures, each: figures.time / count, checksum }
}

const perGet = (figures) => ({ ...figures, each: figures.each / 2 })

function refheap(settings) {
  const heap = new Heap()
  if (settings.work === 'parse') return parsing(settings.count, (text) => heap.scope(() => heap.parse(text).get('id')))
  if (settings.work === 'get') return perGet(getting(settings.count, (text) => heap.parse(text), sumByGet))
  const cache = heap.map()
  return serving(
    settings,
    (id) => heap.stringify(cache.get(id)),
    (id, text) => heap.scope(() => cache.set(id, heap.parse(text))),
  )
}

function v8(settings) {
  if (settings.work === 'parse') return parsing(settings.count, (text) => JSON.parse(text).id)
  if (settings.work === 'get') return perGet(getting(settings.count, (text) => JSON.parse(text), sumByProperty))
  const cache = new Map()
  return serving(
    settings,
    (id) => JSON.stringify(cache.get(id)),
    (id, text) => cache.set(id, JSON.parse(text)),
  )
}

function strings(settings) {
  const cache = new LRUCache({ max: settings.documents })
  return serving(
    settings,
    (id) => cache.get(id),
    (id, text) => cache.set(id, Buffer.from(text).toString()), // a body is a string of its own
  )
}

await main({ refheap, v8, strings }, { work: 'parse', count: 5e5, documents: 2e6 })
