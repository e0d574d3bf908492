// The JSON methods against JSON.parse and JSON.stringify. For a long run:
//
//   REFHEAP_TEXTS=20000 REFHEAP_SEED=7 npx vitest run test/json-model.test.ts

import assert from 'node:assert'
import { Writable } from 'node:stream'

import fc from 'fast-check'
import { expect, test } from 'vitest'

import { expectEmpty, smallHeap } from '../support/heaps'
import { inChunks, mutated, randomJSON, randomNumber } from '../support/json'
import { forSeeds } from '../support/random'

const TEXTS_A_SEED = 50
const SEEDS = Math.ceil(Number(process.env.REFHEAP_TEXTS ?? 600) / TEXTS_A_SEED)
const NO_TIMEOUT = 0

function forTexts(body) {
  return forSeeds(SEEDS, { budget: fc.constantFrom(1, 1024) }, async (random, { budget }) => {
    using heap = smallHeap({ budget })
    for (let count = 0; count < TEXTS_A_SEED; count++) await heap.scopeAsync(() => body(heap, random))
    expectEmpty(heap)
  })
}

/** Comparing the texts checks the order of keys, and comparing the values checks -0 and the infinities. */
function assertSame(heap, value, expected) {
  assert.deepStrictEqual(heap.toJS(value), expected)
  assert.equal(heap.stringify(value), JSON.stringify(expected))
}

async function outcomeOf(read) {
  try {
    return { value: await read() }
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error
    return { error }
  }
}

const placeOf = ({ code, line, column }) => ({ code, line, column })

test(
  'parse and readJSON agree with JSON.parse, on valid and on damaged text, however it is cut',
  () =>
    forTexts(async (heap, random) => {
      let text = randomJSON(random)
      for (let changes = random.below(3); changes > 0; changes--) text = mutated(random, text)
      const expected = await outcomeOf(() => JSON.parse(text))
      const whole = await outcomeOf(() => heap.parse(text))
      const others = [await outcomeOf(() => heap.readJSON(inChunks(random, text)))]
      // Nothing shows the encoding of a text that does not begin as JSON does.
      if (/^[\t-~]{2}/.test(text)) {
        const utf16 = Buffer.from(text, 'utf16le')
        const forms = [random.oneIn(2) ? utf16 : utf16.swap16(), ...(text.isWellFormed() ? [Buffer.from(text)] : [])]
        for (const bytes of forms) {
          others.push(
            await outcomeOf(() => heap.parse(bytes)),
            await outcomeOf(() => heap.readJSON(inChunks(random, bytes))),
          )
        }
      }
      for (const { value, error } of [whole, ...others]) {
        assert.equal(error?.code, expected.error && 'ERR_JSON_SYNTAX')
        if (error === undefined) assertSame(heap, value, expected.value)
        else assert.deepStrictEqual(placeOf(error), placeOf(whole.error))
      }
    }),
  NO_TIMEOUT,
)

test(
  'numbers are read bit for bit, and written as JavaScript writes them',
  () =>
    forTexts((heap, random) => {
      const text = `[${Array.from({ length: 300 }, () => randomNumber(random)).join()}]`
      assertSame(heap, heap.parse(text), JSON.parse(text))
    }),
  NO_TIMEOUT,
)

async function written(heap, value, options) {
  const chunks = []
  const sink = new Writable({ write: (chunk, _, done) => (chunks.push(chunk), done()) })
  await heap.writeJSON(sink, value, options)
  return Buffer.concat(chunks).toString()
}

test(
  'stringify and writeJSON agree with JSON.stringify',
  () =>
    forTexts(async (heap, random) => {
      const data = JSON.parse(randomJSON(random))
      const indent = random.pick([undefined, 0, 1, 2.9, 40, '\t', '→ ', 'more than ten units'])
      const value = heap.from(data)
      assert.equal(heap.stringify(value, { indent }), JSON.stringify(data, null, indent))
      assert.equal(await written(heap, value, { indent }), JSON.stringify(data, null, indent))
    }),
  NO_TIMEOUT,
)

test(
  'JSON Lines are a list, in and out',
  () =>
    forTexts(async (heap, random) => {
      const count = random.oneIn(20) ? random.pick([512, 513, 1100]) : random.below(6)
      const lines = Array.from({ length: count }, () => randomJSON(random, count > 6 ? 0 : 2, ['', '', ' \t']))
      const text = lines.map((line) => line + random.pick(['\n', '\r\n', '\r', '\n\n', '\n \r\n'])).join('')
      const list = await heap.readJSON(inChunks(random, Buffer.from(random.oneIn(2) ? text : text.trimEnd())), {
        lines: true,
      })
      const data = lines.map((line) => JSON.parse(line))
      assertSame(heap, list, data)
      expect(await written(heap, list, { lines: true })).toBe(data.map((item) => `${JSON.stringify(item)}\n`).join(''))
    }),
  NO_TIMEOUT,
)
