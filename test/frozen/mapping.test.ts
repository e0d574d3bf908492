import { once } from 'node:events'
import { copyFileSync, existsSync, readFileSync, rmSync, statSync } from 'node:fs'
import { writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { Worker } from 'node:worker_threads'
import { FrozenGraph } from 'refheap'
import { describe, expect, test } from 'vitest'

import { canMap, fifoIn, isLinux, mappedIn, openIn } from '../support/descriptors'
import { folderWith, runNode } from '../support/files'
import { expectEmpty, MIB, refusal, smallHeap } from '../support/heaps'
import { assertFrozenMatches } from './matches.mjs'
import { VERSION_1 } from './version-1'

const OVERWRITTEN = expect.objectContaining({ code: 'ERR_BAD_IMAGE', message: expect.stringMatching(/renaming/) })

const dataOf = (edition, length = 2000) =>
  new Map(Array.from({ length }, (_, id) => [`key ${id}`, { id, edition, name: `name ${id}` }]))

async function saved(data, file = join(folderWith({}), 'graph.refheap')) {
  using heap = smallHeap()
  using graph = heap.scope(() => heap.freeze(heap.from(data)))
  await graph.save(file)
  return file
}

async function inWorker(body, workerData) {
  const program = `const { FrozenGraph } = require('refheap'), { parentPort, workerData } = require('node:worker_threads')
    ;(async () => { ${body} })().then((result) => parentPort.postMessage(result))`
  const worker = new Worker(program, { eval: true, workerData })
  const [[result]] = await Promise.all([once(worker, 'message'), once(worker, 'exit')])
  return result
}

describe('a mapped graph', () => {
  test.each([true, false])('reads as a loaded one does, with verify: %s', async (verify) => {
    using graph = await FrozenGraph.map(new URL('version-1.refheap', import.meta.url), { verify })
    expect(graph.isMapped).toBe(canMap)
    assertFrozenMatches(VERSION_1, graph)
  })

  test('is thawed and saved like any other, even over its own file', async () => {
    const file = await saved(dataOf(1))
    const bytes = readFileSync(file)
    using graph = await FrozenGraph.map(pathToFileURL(file))
    await graph.save(file)
    expect(readFileSync(file).equals(bytes)).toBe(true)
    using heap = smallHeap()
    heap.scope(() => expect(heap.toJS(heap.thaw(graph.root))).toEqual(dataOf(1)))
    expectEmpty(heap)
  })

  test('goes to a worker, and comes from one that has ended', async () => {
    const file = await saved(dataOf(1))
    using graph = await FrozenGraph.map(file)
    const read = `const graph = FrozenGraph.open(workerData), result = [graph.isMapped, graph.toJS(graph.root)]
      graph.dispose()
      return result`
    expect(await inWorker(read, graph.memory)).toEqual([canMap, dataOf(1)])
    using other = FrozenGraph.open(await inWorker('return (await FrozenGraph.map(workerData)).memory', file))
    expect([other.isMapped, other.toJS(other.root)]).toEqual([canMap, dataOf(1)])
  })

  test('can be collected in a process whose only user of the addon has ended', async () => {
    const maps = `require('refheap').FrozenGraph.map(${JSON.stringify(await saved(dataOf(1)))})
      .then(({ memory }) => require('node:worker_threads').parentPort.postMessage(memory))`
    const program = `let memory
      new (require('node:worker_threads').Worker)(${JSON.stringify(maps)}, { eval: true })
        .on('message', (sent) => (memory = sent))
        .on('exit', () => setTimeout(() => { console.log(memory.byteLength > 0); memory = null; gc(); setTimeout(gc, 20) }))`
    expect(runNode(['--expose-gc', '--eval', program])).toEqual({ status: 0, stdout: 'true\n', stderr: '' })
  })

  test('is the only kind that says it is mapped', async () => {
    const file = await saved(dataOf(1))
    using mapped = await FrozenGraph.map(file)
    using loaded = await FrozenGraph.load(file)
    const copy = FrozenGraph.open(mapped.memory.slice(0))
    expect([loaded.isMapped, copy.isMapped, copy.root.has('absent')]).toEqual([false, false, false])
  })

  test('never writes to its file', async () => {
    const file = await saved(dataOf(1))
    const bytes = readFileSync(file)
    using graph = await FrozenGraph.map(file)
    new Uint8Array(graph.memory).fill(7, 64)
    expect(readFileSync(file).equals(bytes)).toBe(true)
  })

  test('outlives the renaming of another file over its own, and the deleting of that', async () => {
    const file = await saved(dataOf(1))
    using first = await FrozenGraph.map(file, { verify: false })
    using second = await FrozenGraph.map(await saved(dataOf(2, 1000), file), { verify: false })
    rmSync(file)
    expect([first.toJS(first.root), first.root.has('absent')]).toEqual([dataOf(1), false])
    expect(second.toJS(second.root)).toEqual(dataOf(2, 1000))
  })

  test.runIf(isLinux)('tells at a miss that its file was written over, and refuses to save that', async () => {
    const dataWith = (edition) => [dataOf(edition), new Set(Array(2000).keys())]
    const [file, other] = [await saved(dataWith(1)), await saved(dataWith(2))]
    using graph = await FrozenGraph.map(file)
    const [map, set] = graph.root
    expect([map.get('absent'), set.has(-1)]).toEqual([undefined, false])
    copyFileSync(other, file)
    expect(() => map.get('key 1500')).toThrow(OVERWRITTEN)
    expect(() => set.has(-1)).toThrow(OVERWRITTEN)
    using later = FrozenGraph.open(structuredClone(graph.memory))
    expect(() => later.root.get(0).has('absent')).toThrow(OVERWRITTEN)
    await expect(graph.save(`${file}.copy`)).rejects.toEqual(OVERWRITTEN)
    expect(existsSync(`${file}.copy`)).toBe(false)
  })
})

describe('map', () => {
  test.runIf(isLinux)('loads what cannot be mapped', async () => {
    const fifo = fifoIn(folderWith({}))
    const writing = writeFile(fifo, readFileSync(await saved(dataOf(1))))
    using graph = await FrozenGraph.map(fifo)
    await writing
    expect([graph.isMapped, graph.toJS(graph.root)]).toEqual([false, dataOf(1)])
  })

  test('refuses bad options', async () => {
    const file = await saved([])
    await expect(FrozenGraph.map(file, { check: false })).rejects.toEqual(refusal(TypeError, /no option "check"/))
    await expect(FrozenGraph.map(file, { verify: 0 })).rejects.toEqual(refusal(TypeError, /verify must be a boolean/))
  })

  test('stops at its signal, at whatever step that comes, and leaves nothing', async () => {
    const folder = folderWith({})
    const file = await saved([new Uint8Array(8 * MIB)], join(folder, 'graph.refheap'))
    const reason = new Error('enough')
    let checks = 0
    const signalAt = (last) => ({
      throwIfAborted() {
        if (checks++ === last) throw reason
      },
    })
    ;(await FrozenGraph.map(file, { signal: signalAt(-1) })).dispose()
    expect(checks).toBeGreaterThan(8)
    for (let last = checks - 1; last >= 0; last--) {
      checks = 0
      await expect(FrozenGraph.map(file, { signal: signalAt(last) })).rejects.toBe(reason)
    }
    await expect(FrozenGraph.map(file, { signal: AbortSignal.abort(reason) })).rejects.toBe(reason)
    await expect.poll(() => [...mappedIn(folder), ...openIn(folder)]).toEqual([])
  })
})

describe.runIf(isLinux)('the last dispose', () => {
  test('lets go of the file, wherever in a page it ends, and the memory stays safe to read', async () => {
    const folder = folderWith({})
    const file = join(folder, 'graph.refheap')
    const overhead = statSync(await saved([new Uint8Array(8)], file)).size - 8
    for (const bytes of [4096, 8192, 2 ** 16, 4 * MIB].flatMap((end) => [end - 4, end, end + 4, end + 8])) {
      const graph = await FrozenGraph.map(await saved([new Uint8Array(bytes - overhead).fill(1)], file))
      const other = FrozenGraph.open(graph.memory)
      const memory = new Uint8Array(graph.memory)
      graph.dispose()
      expect([memory.length, other.root.get(0).get(bytes - overhead - 1)]).toEqual([bytes, 1])
      if (bytes > 2 ** 16) expect(mappedIn(folder)).toEqual([file])
      other.dispose()
      await expect.poll(() => mappedIn(folder), { interval: 2 }).toEqual([])
      expect(memory.subarray(2 ** 16).includes(1)).toBe(false)
      expect(() => FrozenGraph.open(memory.buffer)).toThrow(/has been disposed/)
    }
  })

  test.each([100_000, 2 * MIB])(
    'leaves no mapping or descriptor after a thousand rounds on %d bytes',
    async (bytes) => {
      const folder = folderWith({})
      const file = await saved([new Uint8Array(bytes)], join(folder, 'graph.refheap'))
      for (let round = 0; round < 1000; round++) {
        using graph = await FrozenGraph.map(file, { verify: round % 100 === 0 })
        expect([graph.isMapped, graph.root.get(0).get(bytes - 1)]).toEqual([true, 0])
      }
      await expect.poll(() => [...mappedIn(folder), ...openIn(folder)]).toEqual([])
    },
  )
})

test('graphs that are open on one memory close one by one', async () => {
  using heap = smallHeap()
  const Point = heap.struct('Point', { name: 'string', tags: 'ref' })
  const first = heap.scope(() => heap.freeze(Point.create({ name: 'here', tags: heap.from({ a: 'b' }) })))
  using second = FrozenGraph.open(first.memory)
  const { root } = first
  const { tags } = root
  for (let read = 0; read < 5; read++) expect([root.name, tags.get('a')]).toEqual(['here', 'b'])
  expect(() => second.id(root)).toThrow(/not of this frozen graph/)
  first.dispose()
  for (const read of [() => root.name, () => root.tags, () => tags.get('a')]) expect(read).toThrow(/has been disposed/)
  expect([second.root.name, second.root.tags.get('a')]).toEqual(['here', 'b'])

  new Uint8Array(second.memory)[28] ^= 1
  expect(() => FrozenGraph.open(second.memory)).toThrow(/header does not match/)
})
