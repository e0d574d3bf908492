// Fuzzes the scanner and the builder with damaged bytes, under every option and at the limit. `.ci/run sanitizers` runs
// it under ASan and UBSan. For a long run:
//
//   REFHEAP_TEXTS=50000 REFHEAP_SEED=7 npx vitest run --mode sanitized test/json/fuzz.test.ts
//
// A heap under `debug` builds in JavaScript, so it is the model of the addon's builder. JSON.parse is the scanner's.

import assert from 'node:assert'
import { isUtf8 } from 'node:buffer'

import fc from 'fast-check'
import { expect, test } from 'vitest'

import { expectEmpty, KIB, MIB, smallHeap } from '../support/heaps'
import { inChunks, randomJSON, streamOf } from '../support/json'
import { forSeeds } from '../support/random'

const TEXTS_A_SEED = 40
const SEEDS = Math.ceil(Number(process.env.REFHEAP_TEXTS ?? 240) / TEXTS_A_SEED)
const NO_TIMEOUT = 0
const TOKENS = [
  ...['[', ']', '{', '}', '"', ',', ':', '\\', '\\u', '\n', '\r', '\x1e', '\0', '-', '-0', '1e', '.', 'null', '{"a":'],
  ...['\xc3', '\xed\xa0\x80', '\xf0\x9f\x98', '\xff', '9'.repeat(19), ' '.repeat(33), 'x'.repeat(15), '['.repeat(99)],
].map((token) => Buffer.from(token, 'latin1'))
const OPTIONS = [{}, {}, { bigints: true }, { sequence: true }, { lines: true }, { lines: true, onBadLine() {} }]

/** Like values are repeated, for the builder's caches. Some texts are longer than a window, and than a tape. */
function randomText(random, { lines, sequence }) {
  const samples = Array.from({ length: 3 }, () => randomJSON(random, 3, ['', '', '', ' ', lines ? '\t' : '\n  ']))
  const most = random.oneIn(8) ? 150 * KIB : 200
  const values = []
  for (let length = 0; length < most; length += values.at(-1).length + 1) values.push(random.pick(samples))
  return lines || sequence ? `  ${values.join('\n')}` : ` [${values.join()}]`
}

/** The first two bytes stay, since they show the encoding. */
function damaged(random, bytes) {
  const place = () => Math.min(bytes.length, 2 + random.below(bytes.length))
  const [at, from] = [place(), place()]
  const inserted = random.pick([Buffer.of(random.below(256)), bytes.subarray(from, from + 40), random.pick(TOKENS)])
  const rest = random.oneIn(10) ? [] : [bytes.subarray(at + random.below(3))]
  return Buffer.concat([bytes.subarray(0, at), inserted, ...rest])
}

/** The data or the place of the fault. Any other error is a failure. */
async function outcomeOf(read) {
  try {
    return { data: await read() }
  } catch (error) {
    if (!/^ERR_(JSON_SYNTAX|JSON_ENCODING|HEAP_LIMIT)$/.test(error.code)) throw error
    return { code: error.code, line: error.line, column: error.column }
  }
}

function parsed(bytes) {
  try {
    return isUtf8(bytes) ? JSON.parse(bytes.toString()) : undefined
  } catch {
    return undefined
  }
}

const read = (heap, source, options) =>
  outcomeOf(() => heap.scopeAsync(async () => heap.toJS(await heap.readJSON(source, options))))

const stream = (heap, source, options) =>
  outcomeOf(async () => {
    const parts = []
    for await (const part of heap.streamJSON(source, options)) parts.push(heap.toJS(part))
    return parts.flat()
  })

test(
  'damaged bytes give the same data or the same fault by every way of reading, and leave the heap whole',
  async () => {
    const seen = new Set()
    const settings = { budget: fc.constantFrom(1, 1024), limit: fc.constantFrom(2 * KIB, 64 * KIB, MIB) }
    await forSeeds(SEEDS, settings, async (random, { budget, limit }) => {
      using heap = smallHeap({ budget })
      using model = smallHeap({ debug: true })
      using tight = smallHeap({ budget, limit })
      for (let count = 0; count < TEXTS_A_SEED; count++) {
        const options = random.pick(OPTIONS)
        let bytes = Buffer.from(randomText(random, options))
        for (let changes = random.below(3); changes > 0; changes--) bytes = damaged(random, bytes)

        const expected = await read(model, streamOf(bytes), options)
        if (Object.keys(options).length === 0) assert.deepStrictEqual(expected.data, parsed(bytes))
        assert.deepStrictEqual(await read(heap, streamOf(bytes), options), expected)
        assert.deepStrictEqual(await stream(heap, inChunks(random, bytes), options), expected)
        const atLimit = await read(tight, inChunks(random, bytes), options)
        if (atLimit.code !== 'ERR_HEAP_LIMIT') assert.deepStrictEqual(atLimit, expected)
        seen.add(atLimit.code)
        tight.verify()
      }
      for (const each of [heap, model, tight]) expectEmpty(each)
    })
    expect(seen).toEqual(new Set([undefined, 'ERR_JSON_SYNTAX', 'ERR_JSON_ENCODING', 'ERR_HEAP_LIMIT']))
  },
  NO_TIMEOUT,
)
