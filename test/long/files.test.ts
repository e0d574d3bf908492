import { createWriteStream, readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { pipeline } from 'node:stream/promises'
import { createGzip } from 'node:zlib'

import { expect, test } from 'vitest'

import { openIn } from '../support/descriptors'
import { folderWith } from '../support/files'
import { MIB, withEachHeap } from '../support/heaps'

let heap
withEachHeap({}, (made) => (heap = made))

test('an archive of over 4 GiB of text is read in little memory', async () => {
  const path = join(folderWith({}), 'blank.jsonl.gz')
  const line = Buffer.from('1\n'.padStart(MIB))
  await pipeline(new Array(4200).fill(line), createGzip({ level: 1 }), createWriteStream(path))
  const before = process.memoryUsage.rss()
  let most = before
  const onProgress = () => (most = Math.max(most, process.memoryUsage.rss()))
  using list = await heap.readJSON(path, { lines: true, onProgress })
  expect(list.length).toBe(4200)
  expect(most - before).toBeLessThan(200 * MIB)
})

test('a snapshot wins over an earlier write at whatever step that is', async () => {
  const folder = folderWith({})
  const path = join(folder, 'file')
  for (let round = 0; round < 2000; round++) {
    const earlier = heap.writeJSON(path, round)
    for (let turn = 0; turn < round % 400; turn++) await new Promise(setImmediate)
    heap.writeSnapshot(path)
    await earlier
    expect(readFileSync(path, 'utf8')).toMatch(/^\{"snapshot"/)
  }
  expect([readdirSync(folder), openIn(folder)]).toEqual([['file'], []])
})

test('of thousands of writes to one path at once, the last stays', async () => {
  const folder = folderWith({})
  await Promise.all(Array.from({ length: 5000 }, (_, index) => heap.writeJSON(join(folder, 'file'), index)))
  expect([readFileSync(join(folder, 'file'), 'utf8'), readdirSync(folder)]).toEqual(['4999', ['file']])
})
