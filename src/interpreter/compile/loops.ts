// Loops. Each pass has a heap scope of its own, so what it drops is freed before the next.

import type { DoWhileStatement, ForInStatement, ForOfStatement, ForStatement, WhileStatement } from 'acorn'
import type { Cell } from 'refheap/env'

import { toObject } from '../runtime/convert'
import { type Cursor, DONE, iterate } from '../runtime/iterate'
import { enumerableKeys, has } from '../runtime/read'
import { hold, realm } from '../runtime/realm'
import { isNullish, type Val } from '../runtime/values'
import { compileStore } from './assignments'
import {
  type Completion,
  type Context,
  describe,
  type Evaluate,
  type Execute,
  inOrder,
  NORMAL,
  stoppingAt,
} from './context'
import { compileEffect } from './expressions'
import { boxedBindings, enterScope } from './variables'

export type Loop = WhileStatement | DoWhileStatement | ForStatement | ForInStatement | ForOfStatement

interface Jumps {
  readonly onBreak: symbol
  readonly onContinue: symbol
}

/** Nothing may follow the loop: V8 optimises it while it first runs, and would give up on code it has not yet seen. */
function repeat(pass: () => Completion): Completion {
  const { heap } = realm
  let completion: Completion
  do completion = heap.scope(pass)
  while (completion === NORMAL)
  return completion
}

/** Closures made in one pass keep that pass's bindings: the next gets copies. */
function renewBindings(context: Context): Evaluate<unknown> | undefined {
  const { cells } = realm
  const renewed = boxedBindings(context.scope).filter(({ kind }) => kind === 'let')
  return inOrder(
    renewed.map(({ slot }): Evaluate<void> => {
      return (activation) => activation.write(slot, cells.copy(activation.slots[slot] as Cell))
    }),
  )
}

function compileFor(context: Context, node: ForStatement, body: Execute, { onBreak, onContinue }: Jumps): Execute {
  const hasScope = context.analysis.blocks.has(node)
  const enter = hasScope ? enterScope(context) : undefined
  const renew = hasScope ? renewBindings(context) : undefined
  const { init } = node
  const start = init && (init.type === 'VariableDeclaration' ? context.statement(init) : compileEffect(context, init))
  const test = node.test ? context.peek(node.test) : () => true
  const update = node.update && compileEffect(context, node.update)
  return (activation) => {
    enter?.(activation)
    start?.(activation)
    renew?.(activation)
    return repeat(() => {
      if (!test(activation)) return onBreak
      const completion = body(activation)
      if (completion !== NORMAL && completion !== onContinue) return completion
      renew?.(activation)
      update?.(activation)
      return NORMAL
    })
  }
}

function compileWhile(context: Context, node: WhileStatement | DoWhileStatement, body: Execute, jumps: Jumps): Execute {
  const { onBreak, onContinue } = jumps
  const test = context.peek(node.test)
  const testsFirst = node.type === 'WhileStatement'
  return (activation) =>
    repeat(() => {
      if (testsFirst && !test(activation)) return onBreak
      const completion = body(activation)
      if (completion !== NORMAL && completion !== onContinue) return completion
      return testsFirst || test(activation) ? NORMAL : onBreak
    })
}

/** A property that is deleted before its turn is not visited. */
function overKeys(value: Val): Cursor {
  if (isNullish(value)) return () => DONE
  const object = toObject(value)
  const keys = enumerableKeys(object)
  let index = 0
  return () => {
    while (index < keys.length) if (has(object, keys[index++])) return String(keys[index - 1])
    return DONE
  }
}

function compileForEach(context: Context, node: ForInStatement | ForOfStatement, body: Execute, jumps: Jumps): Execute {
  const { onBreak, onContinue } = jumps
  const { left } = node
  const isLexical = left.type === 'VariableDeclaration' && left.kind !== 'var'
  const enter = isLexical ? enterScope(context) : undefined
  const isDeclaration = left.type === 'VariableDeclaration'
  const start = isDeclaration && left.declarations[0].init ? context.statement(left) : undefined
  const store = compileStore(
    context,
    isDeclaration ? left.declarations[0].id : left,
    isLexical ? 'initialise' : 'assign',
  )
  const subject = context.peek(node.right)
  const position = context.positionOf(node.right)
  const text = describe(node.right)
  const open = node.type === 'ForInStatement' ? overKeys : (value: Val) => iterate(value, text)
  return (activation) => {
    enter?.(activation)
    start?.(activation)
    const value = hold(subject(activation))
    realm.position = position
    const cursor = open(value)
    return repeat(() => {
      const item = cursor()
      if (item === DONE) return onBreak
      enter?.(activation)
      store(activation, item)
      const completion = body(activation)
      return completion === onContinue ? NORMAL : completion
    })
  }
}

export function compileLoop(outer: Context, node: Loop, labels: readonly string[]): Execute {
  const jumps = { onBreak: Symbol('break'), onContinue: Symbol('continue') }
  const context = outer.within(outer.analysis.blocks.get(node), [
    { labels, isDefault: true, ...jumps },
    ...outer.targets,
  ])
  const body = context.statement(node.body)
  let loop: Execute
  if (node.type === 'ForStatement') loop = compileFor(context, node, body, jumps)
  else if ('test' in node) loop = compileWhile(context, node, body, jumps)
  else loop = compileForEach(context, node, body, jumps)
  return stoppingAt(jumps.onBreak, loop)
}
