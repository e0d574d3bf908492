// A lazy language like Nix, whose variables, functions and unevaluated expressions all live on a heap.
// Run it for a tour, or give it programs: node examples/nix.mjs '(x: y: x * y) 6 7'

import { Heap, HeapRecord } from 'refheap'
import { environment } from 'refheap/env'

const heap = new Heap({ limit: 64 * 2 ** 20 })
const { cells, frames, closures, thunks } = environment(heap)

function fail(message) {
  throw new Error(message)
}

// Parsing gives plain objects: code is not data that a program can make or drop.

const PRECEDENCE = [['==', '<'], ['+', '-'], ['*']]
const isName = (token) => /^(?!(let|in|rec|if|then|else)$)[a-z_]/i.test(token ?? '')

function parse(source) {
  const tokens = source.match(/[a-z_]\w*|\d+|==|\S/gi) ?? []
  let at = 0
  const accept = (token) => tokens[at] === token && ++at
  const unexpected = (wanted) => fail(`Expected ${wanted}, not ${tokens[at] ?? 'the end'}.`)
  const expect = (token) => accept(token) || unexpected(token)
  const name = () => (isName(tokens[at]) ? tokens[at++] : unexpected('a name'))
  const followedBy = (token, node) => expect(token) && node

  function bindings(end) {
    const list = []
    while (!accept(end)) list.push([followedBy('=', name()), followedBy(';', expression())])
    return list
  }

  function expression() {
    if (accept('let')) return { kind: 'let', bindings: bindings('in'), body: expression() }
    if (accept('if')) {
      const test = followedBy('then', expression())
      return { kind: 'if', test, yes: followedBy('else', expression()), no: expression() }
    }
    if (tokens[at + 1] !== ':') return binary(0)
    const parameter = followedBy(':', name())
    const start = at
    const body = expression()
    const mentions = new Set(tokens.slice(start, at).filter((token) => isName(token) && token !== parameter))
    return { kind: 'function', parameter, body, mentions: [...mentions] }
  }

  function binary(level) {
    if (level === PRECEDENCE.length) return application()
    let left = binary(level + 1)
    while (PRECEDENCE[level].includes(tokens[at])) {
      left = { kind: 'binary', left, operator: tokens[at++], right: binary(level + 1) }
    }
    return left
  }

  function application() {
    let callee = selection()
    while (isName(tokens[at]) || /^(\d+|[({]|rec)$/.test(tokens[at]))
      callee = { kind: 'call', callee, argument: selection() }
    return callee
  }

  function selection() {
    let set = atom()
    while (accept('.')) set = { kind: 'select', set, name: name() }
    return set
  }

  function atom() {
    if (accept('(')) return followedBy(')', expression())
    if (accept('{')) return { kind: 'set', bindings: bindings('}') }
    if (accept('rec')) return expect('{') && { kind: 'rec', bindings: bindings('}') }
    return /^\d/.test(tokens[at]) ? { kind: 'number', value: Number(tokens[at++]) } : { kind: 'name', name: name() }
  }

  const program = expression()
  return at === tokens.length ? program : unexpected('the end')
}

// Evaluation. A set is a record of thunks, and a function is a flat closure.

const OPERATORS = {
  '+': (a, b) => a + b,
  '-': (a, b) => a - b,
  '*': (a, b) => a * b,
  '<': (a, b) => a < b,
  '==': (a, b) => a === b,
}

/** A computation closes over syntax alone. Its frame is the thunk's to keep, and comes as the argument. */
const computation = (node) => (frame) => evaluate(node, frame)
const delay = (node, frame, name) => thunks.create(frame, computation(node), name)
const recursive = ({ bindings }, frame) =>
  thunks.recursive(
    bindings.map(([name, node]) => [name, computation(node)]),
    frame,
  )
const lookUp = (name, frame) => cells.get(frames.lookup(frame, name) ?? fail(`${name} is not defined.`))
const number = (value) => (typeof value === 'number' ? value : fail('Expected a number.'))

/** The scope is what frees a call's frame on return, unless a thunk has captured it. */
function call(callee, argument) {
  if (!closures.is(callee)) fail('Only a function can be called.')
  return heap.scope(() => {
    const { node, captured } = closures.code(callee).value
    const frame = frames.create()
    captured.forEach((name, position) => frames.bind(frame, name, closures.cell(callee, position)))
    frames.bind(frame, node.parameter, cells.create(argument))
    return evaluate(node.body, frame)
  })
}

const RULES = {
  number: (node) => node.value,
  name: (node, frame) => thunks.force(lookUp(node.name, frame)),
  binary: ({ operator, left, right }, frame) =>
    OPERATORS[operator](number(evaluate(left, frame)), number(evaluate(right, frame))),
  if: (node, frame) => evaluate(evaluate(node.test, frame) ? node.yes : node.no, frame),
  let: (node, frame) => evaluate(node.body, recursive(node, frame)),
  set: (node, frame) => heap.record(node.bindings.map(([name, value]) => [name, delay(value, frame, name)])),
  call: (node, frame) => call(evaluate(node.callee, frame), delay(node.argument, frame, 'an argument')),
  rec(node, frame) {
    const inner = recursive(node, frame)
    return heap.record(frames.names(inner).map((name) => [name, lookUp(name, inner)]))
  },
  select(node, frame) {
    const set = evaluate(node.set, frame)
    return HeapRecord.is(set) && set.has(node.name)
      ? thunks.force(set.get(node.name))
      : fail(`There is no attribute ${node.name}.`)
  },
  function(node, frame) {
    const captured = node.mentions.filter((name) => frames.lookup(frame, name) !== undefined)
    return closures.create(
      heap.host({ node, captured }),
      captured.map((name) => frames.lookup(frame, name)),
    )
  },
}

const evaluate = (node, frame) => RULES[node.kind](node, frame)

/** A set may be endless, so only its first levels are forced. */
function show(value, depth = 3) {
  if (!HeapRecord.is(value)) return closures.is(value) ? '<function>' : String(value)
  if (depth === 0) return '{ ... }'
  return `{ ${[...value].map(([name, thunk]) => `${name} = ${show(thunks.force(thunk), depth - 1)}; `).join('')}}`
}

const TOUR = [
  'let add = x: y: x + y; increment = add 1; in increment 41',
  'rec { a = b + 1; b = 2; }',
  'let factorial = n: if n < 2 then 1 else n * factorial (n - 1); in factorial 10',
  'let first = x: y: x; never = never; in first 7 never',
  'let from = n: { head = n; tail = from (n + 1); }; in from 1',
  'rec { a = b; b = c + 1; c = a; }.a',
]

for (const source of process.argv.length > 2 ? process.argv.slice(2) : TOUR) {
  try {
    console.log(`${source}\n  = ${heap.scope(() => show(evaluate(parse(source), frames.create())))}`)
  } catch (error) {
    console.log(`${source}\n  ${error.name}: ${error.message}`)
  }
}

heap.collect() // a recursive binding is a cycle: frame, cell, thunk, frame
console.log('objects left:', heap.stats().objects)
heap.dispose()
