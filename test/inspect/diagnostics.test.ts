import { execFileSync } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { fileURLToPath } from 'node:url'

import { ForeignHandleError, HeapDisposedError, UseAfterFreeError } from 'refheap'
import { describe, expect, test } from 'vitest'

import { expectEmpty, smallHeap } from '../support/heaps'

const FILE = fileURLToPath(import.meta.url)
const LINES = readFileSync(FILE, 'utf8').split('\n')

/** Matches the site of the one line of this file that ends with the comment. */
function at(comment) {
  return `${FILE}:${LINES.findIndex((line) => line.endsWith(`// ${comment}`)) + 1}:`
}

const siteOf = (comment) => expect.stringContaining(at(comment))

function nodeType(heap) {
  return heap.struct('Node', { value: 'i32', next: 'self', other: 'any', back: 'weak' })
}

function chain(heap, Node, length, next = null) {
  return heap.scope(() => {
    for (let value = 0; value < length; value++) next = Node.create({ value, next }) // chain
    return next
  })
}

function historyOf(handle) {
  try {
    handle.value
  } catch (error) {
    expect(error).toBeInstanceOf(UseAfterFreeError)
    return error.message.replace(/(:\d+:)\d+/g, '$1')
  }
  throw new Error('The object is alive.')
}

const story = (made, freed) => `It was made at ${at(made)} and freed at ${at(freed)}.`

describe('leaks', () => {
  test('counts roots by type, and leaves out what scopes own and what was released', () => {
    using heap = smallHeap()
    const Node = nodeType(heap)
    const roots = [heap.list([1]), Node.create(), chain(heap, Node, 5)]
    heap.release(Node.create())
    heap.scope(() => {
      Node.create()
      expect(heap.leaks()).toStrictEqual([
        { type: 'Node', count: 2 },
        { type: 'HeapList', count: 1 },
      ])
    })
    for (const root of roots) heap.release(root)
    expect(heap.leaks()).toEqual([])
  })

  test('under debug, names the line that made each handle, however it became a root', async () => {
    using heap = smallHeap({ debug: true })
    const Node = nodeType(heap)
    const roots = []
    for (let i = 0; i < 3; i++) roots.push(Node.create()) // loop
    roots.push(heap.scope(() => chain(heap, Node, 2)))
    roots.push(heap.retain(roots[3].next)) // retain
    roots.push(heap.from({ deep: [[1]] })) // from
    roots.push(heap.closure({}, () => 1)) // closure
    const task = heap.scopeAsync(async () => {
      await null
      return heap.buffer('u8', 1) // async
    })
    roots.push(await task)
    expect(heap.leaks()).toEqual([
      { type: 'Node', count: 3, site: siteOf('loop') },
      { type: 'Node', count: 1, site: siteOf('chain') },
      { type: 'Node', count: 1, site: siteOf('retain') },
      { type: 'HeapRecord', count: 1, site: siteOf('from') },
      { type: 'Closure', count: 1, site: siteOf('closure') },
      { type: 'HeapBuffer', count: 1, site: siteOf('async') },
    ])
    for (const root of roots) heap.release(root)
    expectEmpty(heap)
  })

  test("follows Node's own source maps, and leaves the stack settings as they were", () => {
    const map = { version: 3, sources: ['file:///app/main.ts'], names: [], mappings: ';AAyCE' }
    const program = [
      `const heap = new (require('refheap').Heap)({ debug: true, limit: 1e6 }), format = Error.prepareStackTrace`,
      `const root = heap.list()`,
      `Error.stackTraceLimit = 0; const other = heap.map()`,
      `console.log(heap.leaks()[0].site, heap.leaks().length, Error.stackTraceLimit, Error.prepareStackTrace === format)`,
      `//# sourceMappingURL=data:application/json;base64,${btoa(JSON.stringify(map))}`,
    ].join('\n')
    const load = `const file = require('path').resolve('mapped.js'), mapped = new (require('module'))(file)
      mapped.filename = file
      mapped._compile(${JSON.stringify(program)}, file)`
    const output = execFileSync(process.execPath, ['--enable-source-maps', '-e', load], { encoding: 'utf8' })
    expect(output).toMatch(/app.main\.ts:42:3 2 0 true/)
  })
})

describe('a use after free', () => {
  test('says to turn debug on', () => {
    using heap = smallHeap()
    const node = nodeType(heap).create()
    heap.release(node)
    expect(historyOf(node)).toContain('debug: true')
  })

  test('names the release, the overwrite or the scope that freed the object', () => {
    using heap = smallHeap({ debug: true })
    const Node = nodeType(heap)
    const head = chain(heap, Node, 4)
    const [second, third, fourth] = [head.next, head.next.next, head.next.next.next]
    third.next = null // overwrite
    heap.release(head) // release
    let temporary
    const makeTemporary = () => void (temporary = Node.create()) // temporary
    heap.scope(makeTemporary) // scope
    expect(historyOf(fourth)).toContain(story('chain', 'overwrite'))
    expect(historyOf(head)).toContain(story('chain', 'release'))
    expect(historyOf(second)).toContain(story('chain', 'release'))
    expect(historyOf(temporary)).toContain(story('temporary', 'scope'))
  })

  test('tells apart two releases whose work is queued together, before and after it is done', () => {
    using heap = smallHeap({ debug: true, budget: 4 })
    const Node = nodeType(heap)
    const graphs = [0, 1].map(() => heap.scope(() => heap.list([0, 1, 2, 3].map(() => chain(heap, Node, 50)))))
    const nodes = graphs.map((graph) =>
      [...graph].flatMap((node) => Array.from({ length: 49 }, () => (node = node.next))),
    )
    const checked = new Set()
    const expectBlame = () =>
      ['first', 'second'].forEach((release, index) => {
        for (const node of nodes[index].filter((node) => !checked.has(node) && !heap.isAlive(node))) {
          expect(historyOf(node)).toContain(story('chain', release))
          checked.add(node)
        }
      })
    heap.release(graphs[0]) // first
    heap.release(graphs[1]) // second
    expect(heap.stats().pending).toBeGreaterThan(0)
    while (heap.step(0)) expectBlame()
    checked.clear()
    expectBlame()
    expect(checked.size).toBe(2 * 4 * 49)
    expectEmpty(heap)
  })

  test('does not blame a release for what was retained while it waited in the queue', () => {
    using heap = smallHeap({ debug: true, budget: 1 })
    const Node = nodeType(heap)
    const head = chain(heap, Node, 20)
    let tail = head
    while (tail.next) tail = tail.next
    heap.release(head)
    const saved = heap.retain(tail)
    heap.drain()
    heap.release(saved) // saved
    heap.drain()
    expect(historyOf(tail)).toContain(story('chain', 'saved'))
  })

  test('names the cycle collector from the moment that it condemns', () => {
    using heap = smallHeap({ debug: true, budget: 1 })
    const Node = nodeType(heap)
    const head = chain(heap, Node, 10)
    const second = head.next
    second.other = head
    heap.release(head)
    while (heap.isAlive(second)) heap.step(0)
    expect(heap.stats().objects).toBe(10)
    do expect(historyOf(second)).toContain(`made at ${at('chain')} and freed by the cycle collector`)
    while (heap.step(0))
    expect(historyOf(second)).toContain('freed by the cycle collector, in the call at')
  })

  test('outlives the reuse of the slot', () => {
    using heap = smallHeap({ debug: true })
    const Node = nodeType(heap)
    const head = chain(heap, Node, 2)
    const [id, borrowed] = [heap.id(head), head.next]
    heap.release(head) // long ago
    heap.trim()
    const successors = [Node.create(), Node.create()]
    expect(successors.map((node) => heap.id(node))).toContain(id)
    expect(historyOf(borrowed)).toContain(story('chain', 'long ago'))
  })
})

describe('retainers', () => {
  const stepsTo = (heap, handle) => heap.retainers(handle).map(({ via, name, type }) => [via, name, type])

  test('names every kind of step, as plain data', () => {
    using heap = smallHeap({ debug: true })
    const Node = nodeType(heap)
    let target
    const root = heap.scope(() => {
      target = Node.create() // target
      const closure = heap.closure({ n: 1, captured: heap.map([[target, 1]]) }, () => 0)
      const record = heap.record({ 7: heap.map([[-1.5, heap.map([[2n, closure]])]]) })
      return Node.create({ other: heap.list([0, 'text', record]) }) // root
    })
    expect(stepsTo(heap, target)).toEqual([
      ['root', undefined, 'Node'],
      ['field', 'other', 'HeapList'],
      ['index', 2, 'HeapRecord'],
      ['value', '7', 'HeapMap'],
      ['value', -1.5, 'HeapMap'],
      ['value', '2n', 'Closure'],
      ['capture', 'captured', 'HeapMap'],
      ['key', undefined, 'Node'],
    ])
    const path = heap.retainers(target)
    expect(path[0]).toStrictEqual({ via: 'root', type: 'Node', id: heap.id(root), site: siteOf('root') })
    expect(path.at(-1)).toStrictEqual({ via: 'key', type: 'Node', id: heap.id(target), site: siteOf('target') })
    expect(JSON.parse(JSON.stringify(path))).toStrictEqual(path)
  })

  test('takes the fewest steps, whatever storage lies between, and no weak one', () => {
    using heap = smallHeap()
    const Node = nodeType(heap)
    const root = heap.scope(() => {
      const target = Node.create()
      const wide = heap.list(new Array(140_000).fill(0))
      wide.set(139_999, target)
      const next = chain(heap, Node, 2, target)
      next.other = wide
      return Node.create({ back: target, next, other: wide.copy() })
    })
    heap.drain()
    expect(stepsTo(heap, root.back)).toEqual([
      ['root', undefined, 'Node'],
      ['field', 'other', 'HeapList'],
      ['index', 139_999, 'Node'],
    ])
  })

  test('starts at a synchronous or an async scope, at any depth of its stack', async () => {
    using heap = smallHeap()
    const Node = nodeType(heap)
    const check = (via) => {
      const head = chain(heap, Node, 2)
      for (let i = 0; i < 1000; i++) Node.create()
      const second = heap.unscoped(() => head.next) // an async scope would own what it read
      expect(stepsTo(heap, second)).toEqual([
        [via, undefined, 'Node'],
        ['field', 'next', 'Node'],
      ])
    }
    heap.scope(() => check('scope'))
    await heap.scopeAsync(async () => check(await 'async scope'))
    expectEmpty(heap)
  })

  test('finds what a scope keeps of a list that was cleared', () => {
    using heap = smallHeap()
    const list = heap.scope(() => heap.list([0, heap.list(), ...Array(64)]))
    const item = list.get(1)
    heap.scope(() => {
      list.clear()
      expect(stepsTo(heap, item)).toEqual([
        ['scope', undefined, '(storage)'],
        ['index', 1, 'HeapList'],
      ])
    })
  })

  test('is empty for an object that only garbage holds, and does not rescue it', () => {
    using heap = smallHeap()
    const node = nodeType(heap).create()
    node.next = node
    heap.release(node)
    expect(heap.retainers(node)).toEqual([])
    expect(heap.collect()).toBe(1)
    expect(() => heap.retainers(node)).toThrow(UseAfterFreeError)
  })

  test('follows a chain of any length', () => {
    using heap = smallHeap()
    const Node = nodeType(heap)
    const tail = Node.create()
    const head = chain(heap, Node, 50_000, tail)
    heap.release(tail)
    const path = heap.retainers(tail)
    expect([path.length, path[0].id]).toEqual([50_001, heap.id(head)])
  })
})

test('bad arguments and a disposed heap are refused', () => {
  using other = smallHeap()
  const heap = smallHeap()
  const list = heap.list()
  for (const method of ['retainers', 'toDot']) {
    expect(() => heap[method]({})).toThrow(TypeError)
    expect(() => other[method](list)).toThrow(ForeignHandleError)
  }
  expect(() => heap.toDot(list, { maxNodes: 0 })).toThrow(RangeError)
  for (const options of [5, null, { limit: 5 }, { maxNodes: '5' }]) {
    expect(() => heap.toDot(list, options)).toThrow(TypeError)
  }
  for (const path of [undefined, '', 1]) expect(() => heap.writeSnapshot(path)).toThrow(/takes a path/)
  heap.dispose()
  const calls = [() => heap.leaks(), () => heap.retainers(list), () => heap.toDot(list), () => heap.writeSnapshot('x')]
  for (const call of calls) expect(call).toThrow(HeapDisposedError)
})
