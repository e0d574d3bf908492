// `npm start`: builds large graphs, drops each, and shows that it goes in short slices, or by `clear` at once.
// `npm start -- FILE.json` does the same for your own data.

import { statSync } from 'node:fs'
import { basename, resolve } from 'node:path'
import { Heap, HeapLimitError } from 'refheap'
import { pointAt, readText } from '../.cache/read-text.mjs'
import { compilerSyntaxTree } from './syntax-tree.mjs'

const USAGE = `Usage: npm start                  Build and free a deep chain, a large tree and a syntax tree
       npm start -- FILE.json...  Do the same for your own data; .jsonl and .ndjson are JSON Lines, and any may be gzipped`
/** A larger file is not read a second time to show the line at fault. */
const MOST_QUOTED_BYTES = 2 ** 24

function chain(heap) {
  const Link = heap.struct('Link', { next: 'self' })
  const holder = Link.create()
  for (let batch = 0; batch < 10_000; batch++) {
    heap.scope(() => {
      let head = holder.next
      for (let i = batch === 0 ? 1 : 0; i < 1000; i++) head = Link.create({ next: head })
      holder.next = head
    })
  }
  return holder
}

function tree(heap) {
  const Node = heap.struct('Node', { left: 'self', right: 'self' })
  const grow = (depth) => {
    if (depth === 0) return Node.create()
    const join = () => Node.create({ left: grow(depth - 1), right: grow(depth - 1) })
    return depth % 8 === 6 ? heap.scope(join) : join()
  }
  return grow(22)
}

/** A fault in the user's file. Its message is complete. */
class FileError extends Error {}

function explain(error, path) {
  if (error.syscall !== undefined) return new FileError(error.message)
  if (!(error instanceof SyntaxError || error instanceof HeapLimitError)) return error
  const isQuoted = error.code === 'ERR_JSON_SYNTAX' && statSync(path).size <= MOST_QUOTED_BYTES
  let place = path
  try {
    if (isQuoted) place = pointAt(path, readText(path), error.line, error.column)
  } catch {
    // It is packed, or not all text, so there is no line to show.
  }
  return new FileError(`${place}\n${error.message}`)
}

async function readFile(heap, path) {
  const { stderr } = process
  const show = (text) => stderr.isTTY && stderr.write(`\r\x1b[K${text}`)
  let shownAt = 0
  const onProgress = (bytes) => {
    if (performance.now() - shownAt < 100) return
    shownAt = performance.now()
    show(`reading ${basename(path)}: ${size(bytes)} of ${size(statSync(path).size)}`)
  }
  try {
    const value = await heap.readJSON(path, { lines: /\.(jsonl|ndjson)(\.gz)?$/i.test(path), onProgress })
    // In a list, so that a file that holds one number is a graph too.
    return typeof value === 'object' && value !== null ? value : heap.list([value])
  } catch (error) {
    throw explain(error, path)
  } finally {
    show('')
  }
}

/** Each graph is a name, a function that prepares its data, untimed, and returns its builder, and perhaps its end. */
function graphsFor(files) {
  // npm runs scripts in the package's folder, and says in INIT_CWD where the user was.
  const reader = (file) => (heap) => readFile(heap, resolve(process.env.INIT_CWD ?? '', file))
  if (files.length > 0) return files.map((file) => [basename(file), () => reader(file)])
  const copyOf = (data) => (heap) => heap.from(data)
  return [
    ['chain, 10M deep', () => chain],
    ['binary tree, 8M nodes', () => tree],
    ['the same, by heap.clear()', () => tree, clearAtOnce],
    ["TypeScript's syntax tree", () => copyOf(compilerSyntaxTree())],
  ]
}

function timed(work) {
  const start = performance.now()
  work()
  return performance.now() - start
}

const count = (number) => number.toLocaleString('en-US')
const time = (ms) => `${ms < 10 ? ms.toFixed(2) : count(Math.round(ms))} ms`
const size = (bytes) =>
  bytes < 2 ** 20 ? `${(bytes / 2 ** 10).toFixed(1)} KiB` : `${(bytes / 2 ** 20).toFixed(1)} MiB`

/** A release does the first slice. A program would leave the rest to allocation and idle time; we time each. */
function releaseInSlices(heap, root) {
  const slices = [timed(() => heap.release(root))]
  for (let more = true; more;) slices.push(timed(() => (more = heap.step(0))))
  return slices
}

const clearAtOnce = (heap) => [timed(() => heap.clear())]

async function measure(build, free = releaseInSlices) {
  const heap = new Heap()
  try {
    const start = performance.now()
    const root = await build(heap)
    const building = performance.now() - start
    heap.drain()
    const { objects, bytes } = heap.stats()

    const slices = free(heap, root).sort((a, b) => a - b)
    const freeing = slices.reduce((sum, ms) => sum + ms)

    return [
      count(objects),
      size(bytes),
      time(building),
      time(freeing),
      count(slices.length),
      time(slices[Math.ceil(slices.length * 0.999) - 1]),
      time(slices.at(-1)),
      count(heap.stats().objects),
    ]
  } finally {
    heap.dispose()
  }
}

const HEADINGS = ['objects', 'memory', 'build', 'free', 'slices', '99.9% within', 'longest slice', 'left']
const WIDTHS = [10, 11, 10, 9, 8, 14, 15, 6]

async function main(args) {
  if (args.includes('--help') || args.includes('-h')) return console.log(USAGE)
  const graphs = graphsFor(args)
  const nameWidth = Math.max(...graphs.map(([name]) => name.length), 'graph'.length) + 1
  const printRow = (name, cells) =>
    console.log(name.padEnd(nameWidth) + cells.map((cell, i) => ` ${cell}`.padStart(WIDTHS[i])).join(''))
  for (const [index, [name, prepare, free]] of graphs.entries()) {
    const cells = await measure(prepare(), free)
    if (index === 0) printRow('graph', HEADINGS)
    printRow(name, cells)
  }
}

try {
  await main(process.argv.slice(2))
} catch (error) {
  if (!(error instanceof FileError || error instanceof HeapLimitError)) throw error
  console.error(error.message)
  process.exitCode = 1
}
