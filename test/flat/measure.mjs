// Runs one file of rows, and prints what grew. With one thread and no optimiser, V8's count is exact.
//
//   node --expose-gc --single-threaded --max-opt=1 test/flat/measure.mjs containers [part of a row's name]
//
// A file in rows/ exports `{ 'Type.member, Type.member: a note': prepare }`. `prepare({ heap, folder })` makes what the
// row needs and returns its pass, which may be async. A pass keeps nothing, and returns the owned handles that it has
// not released: they are left to its scope, or released where there is none. `[prepare, passes]` suits a slow pass.
//
// Unless a pass waits for it, the event loop never turns, so neither idle work nor V8's registries can tidy up.

import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { types } from 'node:util'
import { getHeapSpaceStatistics } from 'node:v8'

import { Heap } from 'refheap'

const PASSES = 200
/** In the first window, V8's is ten bytes a pass. */
const SLACK = { residentBytes: 0, v8Bytes: 20_000 }
/** Compiled code and a first round of the collector grow once. A leak grows in every window, each twice the last. */
const WINDOWS = [10, 20, 40, 80, 160]

function release(made) {
  for (const handle of Array.isArray(made) ? made : [made]) handle?.[Symbol.dispose]?.()
}

function settingsFor(heap, pass) {
  if (types.isAsyncFunction(pass)) {
    return {
      'an async scope': (index) => heap.scopeAsync(async () => void (await pass(index))),
      'no scope': async (index) => release(await pass(index)),
    }
  }
  return {
    'a scope': (index) => heap.scope(() => void pass(index)),
    'an async scope': (index) => heap.scopeAsync(() => void pass(index)),
    'no scope': (index) => release(pass(index)),
  }
}

function sizes(heap) {
  globalThis.gc()
  const dataSpaces = getHeapSpaceStatistics().filter(({ space_name }) => !/code|trusted/.test(space_name))
  const v8Bytes = dataSpaces.reduce((sum, space) => sum + space.space_used_size, 0)
  return { residentBytes: heap.stats().residentBytes, v8Bytes }
}

/** Returns what kept growing, or nothing. */
async function growth(heap, repeat, passes) {
  await repeat(passes)
  let before = sizes(heap)
  let growing = Object.keys(SLACK)
  for (const times of WINDOWS) {
    await repeat(times * passes)
    const after = sizes(heap)
    growing = growing.filter((name) => after[name] - before[name] > SLACK[name])
    if (growing.length === 0) return undefined
    if (times === WINDOWS.at(-1)) return growing.map((name) => `${name} grew by ${after[name] - before[name]}`).join()
    before = after
  }
}

async function faultsOf(prepare, passes, folder) {
  const heap = new Heap({ limit: 16 * 2 ** 20 })
  const faults = await measure(heap, await prepare({ heap, folder }), passes)
  heap.verify()
  heap.dispose()
  return faults
}

async function measure(heap, pass, passes) {
  const faults = []
  let index = 0
  for (const [setting, run] of Object.entries(settingsFor(heap, pass))) {
    const grew = await growth(
      heap,
      async (count) => {
        for (const end = index + count; index < end; index++) {
          const running = run(index)
          if (running !== undefined) await running
        }
      },
      passes,
    )
    if (grew !== undefined) faults.push(`with ${setting}, ${grew}`)
  }
  return faults
}

const [feature, only = ''] = process.argv.slice(2)
const { default: rows } = await import(`./rows/${feature}.mjs`)
const folder = mkdtempSync(join(tmpdir(), 'refheap-'))
const report = {}
for (const [name, row] of Object.entries(rows).filter(([name]) => name.includes(only))) {
  const [prepare, passes = PASSES] = [row].flat()
  report[name] = await faultsOf(prepare, passes, folder).catch((error) => [error.stack])
}
rmSync(folder, { recursive: true })
console.log(JSON.stringify(report, null, 1))
