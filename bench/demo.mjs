// `npm start`: builds large graphs, drops each, and shows that it goes in short slices.
// `npm start -- FILE.json` does the same for your own data.

import { basename, resolve } from 'node:path'
import { Heap, HeapLimitError } from 'refheap'
import { InputError } from '../.cache/read-text.mjs'
import { readJson } from './json-file.mjs'
import { compilerSyntaxTree } from './syntax-tree.mjs'

const USAGE = `Usage: npm start                  Build and free a deep chain, a large tree and a syntax tree
       npm start -- FILE.json...  Do the same for your own data`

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

/** Each graph is a name and a function that prepares its data, untimed, and returns its builder. */
function graphsFor(files) {
  // In a list, so that a file that holds one number is a graph too.
  const copyOf = (data) => (heap) => heap.from(typeof data === 'object' && data !== null ? data : [data])
  if (files.length > 0) {
    // npm runs scripts in the package's folder, and says in INIT_CWD where the user was.
    const data = files.map((file) => readJson(resolve(process.env.INIT_CWD ?? '', file)))
    return files.map((file, index) => [basename(file), () => copyOf(data[index])])
  }
  return [
    ['chain, 10M deep', () => chain],
    ['binary tree, 8M nodes', () => tree],
    ["TypeScript's syntax tree", () => copyOf(compilerSyntaxTree())],
  ]
}

function timed(work) {
  const start = performance.now()
  const result = work()
  return { result, ms: performance.now() - start }
}

const count = (number) => number.toLocaleString('en-US')
const time = (ms) => `${ms < 10 ? ms.toFixed(2) : count(Math.round(ms))} ms`
const size = (bytes) =>
  bytes < 2 ** 20 ? `${(bytes / 2 ** 10).toFixed(1)} KiB` : `${(bytes / 2 ** 20).toFixed(1)} MiB`

function measure(build) {
  const heap = new Heap()
  try {
    const { result: root, ms: building } = timed(() => build(heap))
    heap.drain()
    const { objects, bytes } = heap.stats()

    // A release does the first slice. A program would leave the rest to allocation and idle time; we time each.
    const slices = [timed(() => heap.release(root)).ms]
    for (let more = true; more;) slices.push(timed(() => (more = heap.step(0))).ms)
    slices.sort((a, b) => a - b)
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

function main(args) {
  if (args.includes('--help') || args.includes('-h')) return console.log(USAGE)
  const graphs = graphsFor(args)
  const nameWidth = Math.max(...graphs.map(([name]) => name.length), 'graph'.length) + 1
  const printRow = (name, cells) =>
    console.log(name.padEnd(nameWidth) + cells.map((cell, i) => ` ${cell}`.padStart(WIDTHS[i])).join(''))
  printRow('graph', HEADINGS)
  for (const [name, prepare] of graphs) printRow(name, measure(prepare()))
}

try {
  main(process.argv.slice(2))
} catch (error) {
  if (!(error instanceof InputError || error instanceof HeapLimitError)) throw error
  console.error(error.message)
  process.exitCode = 1
}
