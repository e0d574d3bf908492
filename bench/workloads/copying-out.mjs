// `toJS` and `stringify`, on the heap and on a frozen graph: of a whole real file, and of its small documents one by one.
// Needs --expose-gc.

import { readFileSync } from 'node:fs'

import { Heap } from 'refheap'

import { datasetPath } from '../harness/datasets.mjs'
import { main, timed, timedEach } from '../harness/workload.mjs'

const DOCUMENTS = 1000

/** The texts of records from all over the file that take 0.2 to 2 KB. */
function smallTexts(text) {
  const texts = []
  for (const unseen = [JSON.parse(text)]; unseen.length > 0;) {
    for (const [key, value] of Object.entries(unseen.pop())) {
      if (key === '__compat') texts.push(JSON.stringify(value))
      else if (typeof value === 'object' && value !== null) unseen.push(value)
    }
  }
  const fitting = texts.filter(({ length }) => length >= 200 && length <= 2000)
  return Array.from({ length: DOCUMENTS }, (_, n) => fitting[Math.floor((n * fitting.length) / DOCUMENTS)])
}

/** `prepare` gives the documents in the side's own form, and the work on one. A text is measured, which joins its pieces. */
function measure({ work, data, count }, prepare) {
  const text = readFileSync(datasetPath(data), 'utf8')
  const [documents, make] = prepare(count === 0 ? [text] : smallTexts(text))
  let last
  const use = (document) => ((last = make(document)), work === 'toJS' ? 1 : Buffer.byteLength(last))
  const run = (times) => {
    let sum = 0
    for (let done = 0; done < times; done++) sum += use(documents[done % documents.length])
    return sum
  }
  run(count / 10)
  globalThis.gc()
  const figures = count === 0 ? timed(() => run(1)) : timedEach(count, () => run(count))
  return { ...figures, checksum: figures.checksum + JSON.stringify(last).length }
}

function ours(settings, isFrozen) {
  return measure(settings, (texts) => {
    const heap = new Heap()
    const list = heap.list(texts.map((text) => heap.parse(text)))
    const owner = isFrozen ? heap.freeze(list) : heap
    const make = settings.work === 'toJS' ? (one) => owner.toJS(one) : (one) => owner.stringify(one)
    return [[...(isFrozen ? owner.root : list)], make]
  })
}

const v8 = (settings) =>
  measure(settings, (texts) =>
    settings.work === 'toJS'
      ? [texts, (text) => JSON.parse(text)]
      : [texts.map((text) => JSON.parse(text)), (one) => JSON.stringify(one)],
  )

await main(
  { refheap: (settings) => ours(settings, false), frozen: (settings) => ours(settings, true), v8 },
  { work: 'toJS', data: 'cities', count: 0 },
)
