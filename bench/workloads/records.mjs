// Small records: making them, adding keys, reading and writing over few or many shapes, and the bytes that they take.

import { Heap } from 'refheap'

import { main, timedEach } from '../harness/workload.mjs'

const RECORDS = 20_000
const FIELDS = ['id', 'name', 'price', 'stock', 'rank', 'seen']

/** Each returns a pass, which does RECORDS operations and returns a checksum. */
function passesOver({ make, parse, get, set, remove, firstKey, scope }, { shapes }) {
  const shaped = () =>
    Array.from({ length: RECORDS }, (_, id) => parse(`{"id":${id},"own${id % shapes}":0,"price":1,"stock":2}`))
  const each = (operation) => () =>
    scope(() => {
      let sum = 0
      for (let id = 0; id < RECORDS; id++) sum += operation(id)
      return sum
    })
  return {
    make: () => each((id) => get(make({ id, price: 1, stock: 2 }), 'stock')),
    grow: () =>
      each((id) => {
        const record = make()
        for (const field of FIELDS) set(record, field, id)
        return get(record, 'seen')
      }),
    get() {
      const records = shaped()
      return each((id) => get(records[id], 'price'))
    },
    set() {
      const records = shaped()
      return each((id) => (set(records[id], 'price', id), id))
    },
    queue() {
      const record = make({ 7: 0 })
      for (let id = 0; id < RECORDS; id++) set(record, `key${id}`, id)
      remove(record, '7')
      return each((id) => {
        const key = firstKey(record)
        remove(record, key)
        set(record, key, id)
        return key.length
      })
    },
  }
}

function measure(side, settings) {
  const pass = passesOver(side, settings)[settings.work]()
  const run = (passes) => Array.from({ length: passes }, pass).at(-1)
  run(Math.ceil(settings.passes / 4))
  return timedEach(settings.passes * RECORDS, () => run(settings.passes))
}

/** What each takes, beside the list that holds them all. */
function sizes(heap) {
  const all = heap.list(new Array(RECORDS).fill(0))
  const grownBy = (change) => {
    const before = heap.stats().bytes
    for (let id = 0; id < RECORDS; id++) heap.scope(() => change(id))
    heap.drain()
    return (heap.stats().bytes - before) / RECORDS
  }
  const three = grownBy((id) => all.set(id, heap.record({ id, price: 1, stock: 2 })))
  const four = three + grownBy((id) => all.get(id).set('rank', id))
  grownBy((id) => all.set(id, 0))
  const list = grownBy((id) => all.set(id, heap.parse('[1,2,3,4,5,6,7,8]')))
  return { three, four, copied: 1 + grownBy((id) => void all.get(id).copy()) / list }
}

function refheap(settings) {
  const heap = new Heap()
  if (settings.work === 'sizes') return sizes(heap)
  const side = {
    make: (entries) => heap.record(entries),
    parse: (text) => heap.parse(text),
    get: (record, key) => record.get(key),
    set: (record, key, value) => record.set(key, value),
    remove: (record, key) => record.delete(key),
    firstKey: (record) => record.keys().next().value,
    scope: (fn) => heap.scope(fn),
  }
  return measure(side, settings)
}

await main({ refheap }, { work: 'get', shapes: 100, passes: 100 })
