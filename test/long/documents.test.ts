import { createHash } from 'node:crypto'
import { Writable } from 'node:stream'

import { expect, test } from 'vitest'

import { expectEmpty, MIB, smallHeap } from '../support/heaps'

function* repeated(text, times, each = 100_000) {
  const chunk = Buffer.from(text.repeat(each))
  for (let done = 0; done < times; done += each) yield chunk
}

function* uniqueKeys(count, spell) {
  for (let done = 0; done < count; done += 10_000)
    yield Array.from({ length: 10_000 }, (_, index) => spell(done + index)).join('')
}

test.each([
  ['ten million levels of lists', () => [repeated('[', 1e7), repeated(']', 1e7)], 1e7],
  ['ten million levels of records', () => [repeated('{"a":', 1e7), ['0'], repeated('}', 1e7)], 1e7],
  ['a string of 400 MB', () => [['["'], repeated('sixteen bytes é', 25e6), ['"]']], 1],
  ['three million keys in one record', () => [['{'], uniqueKeys(3e6, (id) => `"key${id}":${id},`), ['"last":0}']], 1],
  [
    'three million records, each with a key of its own',
    () => [['['], uniqueKeys(3e6, (id) => `{"key${id}":0},`), ['0]']],
    3e6 + 1,
  ],
])('%s are read and written back', async (_, parts, objects) => {
  using heap = smallHeap({ limit: 1024 * MIB })
  const [given, written] = [createHash('sha1'), createHash('sha1')]
  async function* source() {
    for (const part of parts()) for (const chunk of part) yield (given.update(chunk), chunk)
  }
  const document = await heap.readJSON(source())
  expect(heap.stats().objects).toBe(objects)
  await heap.writeJSON(new Writable({ write: (chunk, _, done) => (written.update(chunk), done()) }), document)
  expect(written.digest('hex')).toBe(given.digest('hex'))
  heap.release(document)
  expectEmpty(heap)
})
