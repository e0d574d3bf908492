// Loops. Each pass has a heap scope of its own, so what it drops is freed before the next.

import type { DoWhileStatement, ForInStatement, ForOfStatement, ForStatement, WhileStatement } from 'acorn'
import type { Cell } from 'refheap/env'

import type { Activation } from '../runtime/activation'
import { getAsyncIterator } from '../runtime/async'
import { toKey, toObject } from '../runtime/convert'
import { caught } from '../runtime/exceptions'
import { asResult, callReturn, getIterator, nextOf, step, unwrapResult } from '../runtime/iterate'
import { meter, tick } from '../runtime/meter'
import { call, makeKeyArray, makeRecord } from '../runtime/objects'
import { enumerableKeys, has } from '../runtime/read'
import { realm } from '../runtime/realm'
import { peekElement } from '../runtime/storage'
import { arriveWithValue, suspend, SUSPENDED } from '../runtime/suspension'
import { HOLE, isHole, isNullish, type Obj, type Val } from '../runtime/values'
import { compileStore } from './assignments'
import {
  type Completion,
  type Context,
  type Evaluate,
  type Execute,
  inOrder,
  NORMAL,
  pointOf,
  stoppingAt,
} from './context'
import { type Ending, endingOf, endingWith, goOnWith, SavedEnding } from './endings'
import { compileEffect } from './expressions'
import { describe } from './syntax'
import { boxedBindings, enterScope, leaving, writeSlot } from './variables'

export type Loop = WhileStatement | DoWhileStatement | ForStatement | ForInStatement | ForOfStatement

interface Jumps {
  readonly onBreak: symbol
  readonly onContinue: symbol
  /** Where each pass starts. */
  readonly position: number
}

/**
 * No code may follow the loop in this function. V8 optimises the loop as it runs, and would deoptimise on reaching
 * unseen code.
 */
function repeat(position: number, pass: () => Completion): Completion {
  const { heap } = realm
  const { working } = meter
  let completion: Completion
  do {
    realm.position = position
    tick()
    meter.working = working
    completion = heap.scope(pass)
  } while (completion === NORMAL)
  return completion
}

/** Closures made in one pass keep that pass's bindings: the next gets copies. */
function renewBindings(context: Context): Evaluate<unknown> | undefined {
  const { cells } = realm
  const renewed = boxedBindings(context.scope).filter(({ isRenewed }) => isRenewed)
  return inOrder(
    renewed.map((binding) => {
      const write = writeSlot(binding)
      return context.step((activation) => write(activation, cells.copy(activation.slots[binding.slot] as Cell)))
    }),
  )
}

function compileFor(context: Context, node: ForStatement, jumps: Jumps): Execute {
  const { onBreak, onContinue } = jumps
  const enter = enterScope(context)
  const renew = renewBindings(context)
  const { init } = node
  const start = init && (init.type === 'VariableDeclaration' ? context.statement(init) : compileEffect(context, init))
  const test = node.test ? context.peek(node.test) : () => true
  const update = node.update && compileEffect(context, node.update)
  const body = context.statement(node.body)
  return (activation) => {
    enter?.(activation)
    if (start?.(activation) === SUSPENDED) return SUSPENDED
    renew?.(activation)
    return repeat(jumps.position, () => {
      if (!test(activation)) return onBreak
      const completion = body(activation)
      if (completion !== NORMAL && completion !== onContinue) return completion
      renew?.(activation)
      update?.(activation)
      return NORMAL
    })
  }
}

function compileWhile(context: Context, node: WhileStatement | DoWhileStatement, jumps: Jumps): Execute {
  const { onBreak, onContinue } = jumps
  const test = context.peek(node.test)
  const body = context.statement(node.body)
  const testsFirst = node.type === 'WhileStatement'
  return (activation) =>
    repeat(jumps.position, () => {
      if (testsFirst && !test(activation)) return onBreak
      const completion = body(activation)
      if (completion !== NORMAL && completion !== onContinue) return completion
      return testsFirst || test(activation) ? NORMAL : onBreak
    })
}

/** What `for-in` and `for-of` share. */
interface Traversal {
  /** Evaluates the subject, and gives what `open` makes of it. */
  readonly begin: Evaluate<Obj>
  /** Runs one pass. While a call is on its way back to a suspension, the item is not needed. */
  readonly visit: (activation: Activation, item: Val) => Completion
}

function compileTraversal(
  context: Context,
  node: ForInStatement | ForOfStatement,
  { onContinue }: Jumps,
  open: (subject: Val, text: string) => Obj,
): Traversal {
  const { left, right } = node
  const isDeclaration = left.type === 'VariableDeclaration'
  const enter = enterScope(context)
  const start = isDeclaration && left.declarations[0].init ? context.statement(left) : undefined
  const subject = context.last(right, true)
  const position = context.positionOf(right)
  const text = describe(right)
  const begin = context.once((activation) => {
    enter?.(activation)
    start?.(activation)
    const value = subject(activation)
    realm.position = position
    return open(value, text)
  }, right)
  const mode = isDeclaration && left.kind !== 'var' ? 'initialise' : 'assign'
  const store = compileStore(context, isDeclaration ? left.declarations[0].id : left, mode)
  const body = context.statement(node.body)
  return {
    begin,
    visit(activation, item) {
      enter?.(activation)
      store(activation, item)
      const completion = body(activation)
      return completion === onContinue ? NORMAL : completion
    },
  }
}

/** A record of an object, its keys, and how many have been visited. */
function listKeys(subject: Val): Obj {
  const object = isNullish(subject) ? undefined : toObject(subject)
  return makeRecord(object, makeKeyArray(object ? enumerableKeys(object) : []), 0)
}

/** A property that is deleted before its turn is not visited. */
function nextKey(listing: Obj): Val {
  for (; ; tick()) {
    const key = peekElement(listing.slot1 as Obj, (listing.slot2 as number)++)
    if (isHole(key) || has(listing.slot0 as Obj, toKey(key))) return key
  }
}

function compileForIn(context: Context, node: ForInStatement, jumps: Jumps): Execute {
  const { begin, visit } = compileTraversal(context, node, jumps, listKeys)
  return (activation) => {
    const listing = begin(activation)
    return repeat(jumps.position, () => {
      const key = activation.point === 0 ? nextKey(listing) : undefined
      return isHole(key) ? jumps.onBreak : visit(activation, key)
    })
  }
}

/** Where a `for await` waits. */
const FOR_ITEM = 0
const FOR_CLOSING = 1

/** An exception that has ended the loop outranks one from closing its iterator. */
function whileClosing(ending: Ending, close: () => Completion): Completion {
  try {
    if (close() === SUSPENDED) return SUSPENDED
  } catch (error) {
    if (ending.thrownAt === undefined) throw error
    caught(error)
  }
  return goOnWith(ending)
}

function compileForOf(context: Context, node: ForOfStatement, jumps: Jumps): Execute {
  const findNext = context.once((_, iterator: Obj) => nextOf(iterator))
  const saved = node.await ? new SavedEnding(context) : undefined
  const { begin, visit } = compileTraversal(context, node, jumps, node.await ? getAsyncIterator : getIterator)
  const [itemPoint, closingPoint] = [pointOf(node, FOR_ITEM), pointOf(node, FOR_CLOSING)]

  function leave(activation: Activation, iterator: Obj, ending: Ending): Completion {
    if (ending.completion === SUSPENDED) return SUSPENDED
    return whileClosing(ending, () => {
      const result = callReturn(iterator)
      if (isHole(result)) return HOLE
      if (saved === undefined) return asResult(result)
      saved.save(activation, ending)
      return suspend('await', closingPoint, result)
    })
  }

  function pass(activation: Activation, iterator: Obj, next: Val): Completion {
    let item: Val
    if (activation.point === itemPoint) item = unwrapResult(arriveWithValue(activation))
    else if (activation.point !== 0) item = undefined
    else if (saved === undefined) item = step(iterator, next)
    else return suspend('await', itemPoint, call(next, iterator, []))
    if (isHole(item)) return jumps.onBreak
    let completion: Completion
    try {
      completion = visit(activation, item)
    } catch (error) {
      return leave(activation, iterator, endingOf(error))
    }
    if (completion === NORMAL || completion === SUSPENDED) return completion
    return leave(activation, iterator, endingWith(completion))
  }

  return (activation) => {
    if (saved !== undefined && activation.point === closingPoint) {
      return whileClosing(saved.restore(activation), () => asResult(arriveWithValue(activation)))
    }
    const iterator = begin(activation)
    const next = findNext(activation, iterator)
    return repeat(jumps.position, () => pass(activation, iterator, next))
  }
}

export function compileLoop(outer: Context, node: Loop, labels: readonly string[]): Execute {
  const jumps = { onBreak: Symbol('break'), onContinue: Symbol('continue'), position: outer.positionOf(node) }
  const scope = outer.analysis.blocks.get(node)
  const context = outer.within(scope, [{ labels, isDefault: true, ...jumps }, ...outer.targets])
  let loop: Execute
  if (node.type === 'ForStatement') loop = compileFor(context, node, jumps)
  else if (node.type === 'ForInStatement') loop = compileForIn(context, node, jumps)
  else if (node.type === 'ForOfStatement') loop = compileForOf(context, node, jumps)
  else loop = compileWhile(context, node, jumps)
  return stoppingAt(jumps.onBreak, scope === undefined ? loop : leaving(context, loop))
}
