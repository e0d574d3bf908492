// The public types, and the two pages that describe them and the diagnostics.

import { mkdirSync, readFileSync, symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'

import ts from 'typescript'
import { expect, test } from 'vitest'

import { folderWith, runNode } from '../support/files'

const checkout = fileURLToPath(new URL('../..', import.meta.url))
const read = (path) => readFileSync(join(checkout, path), 'utf8').replaceAll('\r\n', '\n')
const blocks = (page, language) => [...read(page).matchAll(new RegExp(`^\`{3}${language}\n([^]*?)^\`{3}`, 'gm'))]
const joined = (page, language) =>
  blocks(page, language)
    .map(([, code]) => code)
    .join('')

function projectWith(files) {
  const folder = folderWith(files)
  mkdirSync(join(folder, 'node_modules'))
  symlinkSync(checkout, join(folder, 'node_modules', 'refheap'), 'junction')
  return folder
}

/** Compiles strictly, with declarations, and runs the result. */
function expectToWork(source) {
  const folder = projectWith({ 'main.mts': source })
  const program = ts.createProgram([join(folder, 'main.mts')], {
    strict: true,
    exactOptionalPropertyTypes: true,
    declaration: true,
    preserveSymlinks: true,
    module: ts.ModuleKind.NodeNext,
    target: ts.ScriptTarget.ES2022,
    lib: ['lib.es2022.d.ts'],
    types: [],
  })
  expect(ts.formatDiagnostics(ts.getPreEmitDiagnostics(program), ts.createCompilerHost({}))).toBe('')
  program.emit()
  expect(runNode(['main.mjs'], { cwd: folder })).toMatchObject({ status: 0, stderr: '' })
}

test('the guide to finding leaks prints what it says', () => {
  const folder = projectWith({ 'app.js': joined('docs/finding-leaks.md', 'js') })
  const { stdout, stderr } = runNode(['app.js'], { cwd: folder })
  const squeeze = (text) => text.replace(/[^\s']*(app\.js:\d+):\d+/g, '$1').replace(/\s+/g, ' ')
  expect([stderr, squeeze(stdout)]).toEqual(['', squeeze(joined('docs/finding-leaks.md', 'text'))])
})

test('the reference names every export and every member, and its example works', () => {
  const entry = join(checkout, 'dist/types/index.d.ts')
  const program = ts.createProgram([entry], { types: [], lib: ['lib.es2022.d.ts'] })
  const checker = program.getTypeChecker()
  const names = checker
    .getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(entry)))
    .flatMap((alias) => {
      const members = checker.getDeclaredTypeOfSymbol(checker.getAliasedSymbol(alias)).getProperties()
      const ours = members.filter(({ declarations }) =>
        declarations?.[0].getSourceFile().fileName.includes('dist/types'),
      )
      return [alias, ...ours].map(({ name }) => name).filter((name) => /^[a-z]/i.test(name))
    })
  expect(names).toEqual(expect.arrayContaining(['Heap', 'toDot', 'isUnique', 'peakBytes']))
  const quoted = new Set(
    read('docs/api.md')
      .match(/`[^`\n]+`/g)
      .flatMap((code) => code.match(/\w+/g) ?? []),
  )
  expect(names.filter((name) => !quoted.has(name))).toEqual([])
  expectToWork(joined('docs/api.md', 'ts'))
})

test('containers infer a type that can be written to, and what generic code returns can be declared', () => {
  expectToWork(`
    import { type BufferType, Heap, HeapList, HeapMap, type HeapRecord } from 'refheap'
    export const heap = new Heap({ limit: 1e6, budget: undefined })
    heap.list([true]).push(false)
    heap.list([]).push(1)
    heap.record({ on: true }).set('off', false)
    heap.record([['a', 1], ['b', 'text']]).set('c', null)
    heap.map([[1, 'a'], ['b', 2]]).set(null, 3n)
    heap.from([]).push(1)
    heap.from({}).set('a', 1)
    heap.from(new Uint8ClampedArray(1)).write((bytes: Uint8Array) => bytes.fill(1))
    heap.buffer('f64', heap.buffer('u8', 1))
    interface Size { width: number; height: number }
    const size: Size = { width: 1, height: 2 }
    export const width: number | undefined = heap.record(size).get('width')
    export const sizeOf = (table: HeapMap | HeapRecord) => (HeapMap.is(table) ? table.size : -table.size)
    export const copyIn = <T,>(data: T) => heap.from(data)
    export const zeroes = <T extends BufferType>(type: T) => heap.buffer(type, 1).toArray()
    export const first = <T extends BufferType>(type: T) => heap.buffer(type, 1).get(0)
    export const others = [HeapList, heap.map.bind(heap), heap.leaks(), heap.retainers(heap.list())] as const
    export function refused() {
      // @ts-expect-error bigints for numbers
      heap.buffer('f64', heap.buffer('i64', 1))
      // @ts-expect-error values for pairs
      heap.record([1, 2])
    }`)
})
