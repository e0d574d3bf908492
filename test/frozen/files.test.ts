import { spawn } from 'node:child_process'
import { createHash } from 'node:crypto'
import { once } from 'node:events'
import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout } from 'node:timers/promises'
import { fileURLToPath, pathToFileURL } from 'node:url'
import { serialize } from 'node:v8'
import { gzipSync } from 'node:zlib'
import { FrozenGraph } from 'refheap'
import { describe, expect, onTestFinished, test, vi } from 'vitest'

import { canMap, mappedIn, openIn } from '../support/descriptors'
import { folderWith, runNode } from '../support/files'
import { expectEmpty, MIB, refusal, smallHeap } from '../support/heaps'
import { forSeeds } from '../support/random'
import { assertFrozenMatches, assertHeapMatches } from './matches.mjs'
import { defineTypes } from './models'
import { readAsSpecified, seal } from './specified-reader'
import { VERSION_1 } from './version-1'

const FIXTURE = new URL('version-1.refheap', import.meta.url)
const fixture = () => readFileSync(FIXTURE)
const badImage = (message) =>
  expect.objectContaining({ name: 'RefheapError', code: 'ERR_BAD_IMAGE', message: expect.stringMatching(message) })

function inMemory(bytes) {
  const memory = new SharedArrayBuffer(bytes.length)
  new Uint8Array(memory).set(bytes)
  return memory
}

/** Returns a function that writes a file and expects `load` and `map` to refuse it in the same words, and to leave nothing. */
function refuser() {
  const folder = folderWith({})
  const file = join(folder, 'graph.refheap')
  onTestFinished(() => vi.waitFor(() => expect([...mappedIn(folder), ...openIn(folder)]).toEqual([])))
  return async (bytes, message) => {
    writeFileSync(file, bytes)
    const error = await FrozenGraph.load(file).catch((error) => error)
    expect(error).toEqual(badImage(message))
    await expect(FrozenGraph.map(file)).rejects.toEqual(error)
    if (error.message.includes('its contents do not match') && canMap) {
      ;(await FrozenGraph.map(file, { verify: false })).dispose()
    } else {
      await expect(FrozenGraph.map(file, { verify: false })).rejects.toEqual(error)
    }
  }
}

async function savedBuffer(file, length, byte) {
  using heap = smallHeap()
  using graph = heap.freeze(heap.buffer('u8', new Uint8Array(length).fill(byte)))
  await graph.save(file)
  return readFileSync(file)
}

describe('a file of version 1', () => {
  test('is the one that was first written', () => {
    expect(createHash('sha256').update(fixture()).digest('hex')).toBe(
      'd1085c0f60b86b92fc936eb482f4ed58cb41dcfd03962d3c1e67c47ce89bdb12',
    )
  })

  test('opens whole, as its specification says, and thaws', async () => {
    using graph = await FrozenGraph.load(FIXTURE)
    assertFrozenMatches(VERSION_1, graph)
    assertFrozenMatches(readAsSpecified(fixture()), graph)
    using heap = smallHeap()
    const types = defineTypes(heap, VERSION_1.types)
    heap.scope(() => assertHeapMatches(VERSION_1, heap, types, heap.thaw(graph.root, { types: Object.values(types) })))
    expectEmpty(heap)
  })

  test('can be opened from its bytes, and is saved as it was, whoever has it open', async () => {
    using graph = FrozenGraph.open(inMemory(fixture()))
    using _again = FrozenGraph.open(graph.memory)
    const file = join(folderWith({}), 'copy.refheap')
    await graph.save(pathToFileURL(file))
    expect(readFileSync(file)).toEqual(fixture())
  })

  test("opens where code may not be generated, and where Node's zlib has no crc32", () => {
    const program = `
      import { deserialize } from 'node:v8'
      import { readFileSync } from 'node:fs'
      import zlib from 'node:zlib'
      delete zlib.crc32
      const { FrozenGraph } = await import('refheap')
      const { assertFrozenMatches } = await import(${JSON.stringify(new URL('matches.mjs', import.meta.url))})
      const graph = await FrozenGraph.load(${JSON.stringify(fileURLToPath(FIXTURE))})
      console.log(assertFrozenMatches(deserialize(readFileSync(0)), graph).length, zlib.crc32)`
    const flags = ['--disallow-code-generation-from-strings', '--input-type=module', '--eval', program]
    expect(runNode(flags, { input: serialize(VERSION_1) })).toEqual({ status: 0, stdout: '24 undefined\n', stderr: '' })
  })
})

describe('load and map refuse', () => {
  test('a file with any bit of its header or its checksum changed, or any one of a sample of the rest', async () => {
    const refuses = refuser()
    const { length } = fixture()
    const flip = (bit) => {
      const bytes = fixture()
      bytes[bit >> 3] ^= 1 << (bit & 7)
      return refuses(bytes, /graph.refheap is damaged/)
    }
    for (let bit = 0; bit < 512; bit++) await flip(bit)
    for (let bit = 1; bit <= 32; bit++) await flip(8 * length - bit)
    await forSeeds(300, {}, (random) => flip(random.below(8 * length)))
  })

  test('a file that is cut short anywhere, or goes on', async () => {
    const refuses = refuser()
    const cut = (length) => refuses(fixture().subarray(0, length), new RegExp(`is cut short: it has ${length} bytes`))
    for (let length = 0; length < 70; length++) await cut(length)
    for (let missing = 1; missing < 10; missing++) await cut(fixture().length - missing)
    await forSeeds(50, {}, (random) => cut(random.below(fixture().length)))
    await refuses(Buffer.concat([fixture(), Buffer.of(0)]), /damaged: it goes on/)
  })

  test('the same in a file of many chunks', async () => {
    const refuses = refuser()
    const whole = await savedBuffer(join(folderWith({}), 'whole'), 2 * MIB + 100, 1)
    for (const at of [MIB, MIB + 63, MIB + 64, 2 * MIB + 64, whole.length - 5]) {
      await refuses(whole.subarray(0, at), /cut short/)
      await refuses(Buffer.from(whole).fill(whole[at] ^ 8, at, at + 1), /damaged/)
    }
  })

  test('what is something else', async () => {
    const refuses = refuser()
    const png = Buffer.from('89504e470d0a1a0a'.padEnd(200, '0'), 'hex')
    const asText = Buffer.from(fixture().toString('latin1').replaceAll('\r\n', '\n'), 'latin1')
    for (const other of ['{}', '[1, 2]\n'.repeat(99), Buffer.alloc(4096), png, gzipSync(fixture()), asText]) {
      await refuses(other, /is not a frozen graph/)
    }
  })

  test('a newer format, whatever else in it has changed', async () => {
    const bytes = fixture().fill(0xff, 12, 56)
    bytes.writeUInt32LE(2, 8)
    await refuser()(seal(bytes), /newer format: version 2.*Upgrade/)
    expect(() => FrozenGraph.open(inMemory(bytes))).toThrow(badImage(/newer format/))
  })

  test('a length that no graph can have, without trying to make room for it', async () => {
    const refuses = refuser()
    for (const length of [0n, 66n, 2n ** 33n + 4n, 2n ** 63n]) {
      const bytes = fixture()
      bytes.writeBigUInt64LE(length, 16)
      await refuses(seal(bytes), /damaged/)
    }
  })

  test("a missing file and a folder with the system's code, and what is not a path", async () => {
    const folder = folderWith({})
    for (const open of [FrozenGraph.load, FrozenGraph.map]) {
      await expect(open(join(folder, 'none'))).rejects.toMatchObject({ code: 'ENOENT' })
      await expect(open(folder)).rejects.toMatchObject({ code: 'EISDIR', path: folder })
      await expect(open(3)).rejects.toEqual(refusal(TypeError, /path or a file URL/))
    }
  })
})

test('open checks the header and the length', () => {
  const open = (bytes) => () => FrozenGraph.open(inMemory(bytes))
  expect(open(Buffer.alloc(100))).toThrow(badImage(/This memory is not a frozen graph/))
  expect(open(Buffer.alloc(0))).toThrow(badImage(/cut short/))
  expect(open(fixture().subarray(0, -1))).toThrow(badImage(/cut short/))
  expect(open(fixture().fill(1, 28, 29))).toThrow(badImage(/damaged/))
})

describe('save', () => {
  test('that fails leaves the old file, and nothing else', async () => {
    const folder = folderWith({ old: 'old' })
    using graph = await FrozenGraph.load(FIXTURE)
    await expect(graph.save(join(folder, 'none', 'file'))).rejects.toMatchObject({ code: 'ENOENT' })
    await expect(graph.save()).rejects.toEqual(refusal(TypeError, /path or a file URL/))
    new Uint8Array(graph.memory)[20] = 1
    await expect(graph.save(join(folder, 'old'))).rejects.toEqual(badImage(/damaged/))
    expect([readdirSync(folder), readFileSync(join(folder, 'old'), 'utf8')]).toEqual([['old'], 'old'])
  })

  test('in a process that is killed midway leaves a whole file', async () => {
    const folder = folderWith({})
    const file = join(folder, 'graph.refheap')
    await savedBuffer(file, 16 * MIB, 0)
    const program = `
      const heap = new (require('refheap').Heap)({ limit: 2 ** 26 })
      const graph = heap.freeze(heap.buffer('u8', ${16 * MIB}))
      const again = () => graph.save(${JSON.stringify(file)}).then(again)
      again()`
    const others = () => readdirSync(folder).filter((name) => name !== 'graph.refheap')
    const isUnfinished = (name) => {
      const size = statSync(join(folder, name), { throwIfNoEntry: false })?.size
      return size > 0 && size < 16 * MIB
    }
    while (!others().some(isUnfinished)) {
      const child = spawn(process.execPath, ['--eval', program], { stdio: 'inherit' })
      const exit = once(child, 'exit')
      while (child.exitCode === null && !others().some(isUnfinished)) await setTimeout(1)
      expect(child.kill('SIGKILL')).toBe(true)
      await exit
      using graph = await FrozenGraph.load(file)
      expect(graph.root.length).toBe(16 * MIB)
    }
  })
})
