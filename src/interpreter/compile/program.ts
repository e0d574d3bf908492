// Whole sources: a script, which declares globals, or a module, which is a function.

import type { FunctionExpression, Identifier, Program, Statement } from 'acorn'

import { Activation, emptySlots } from '../runtime/activation'
import { failure } from '../runtime/failures'
import { getOwn, isExtensible } from '../runtime/read'
import { realm } from '../runtime/realm'
import { CONFIGURABLE, ENUMERABLE, type Obj, WRITABLE } from '../runtime/values'
import { define } from '../runtime/write'
import type { Source } from '../sources'
import { Context, type Grammar } from './context'
import { compileExpression } from './expressions'
import { compileClosure } from './functions'
import { nestedTooDeeply, parse } from './parse'
import { Analysis, type Global } from './resolve'
import { compileStatement } from './statements'
import { hoistFunctions } from './variables'

const GRAMMAR: Grammar = { expression: compileExpression, statement: compileStatement, closure: compileClosure }

const MODULE_PARAMETERS = ['exports', 'require', 'module', '__filename', '__dirname']

function refusingDepth<R>(source: Source, compile: () => R): R {
  try {
    return compile()
  } catch (error) {
    throw error instanceof RangeError ? nestedTooDeeply(source.base) : error
  }
}

function contextFor(source: Source, program: Program): Context {
  const analysis = new Analysis(program)
  return new Context(GRAMMAR, source, analysis, analysis.top)
}

function activate({ scope }: Context): Activation {
  return new Activation(emptySlots(scope.unit.size), realm.closures.create(undefined), realm.global)
}

function checkGlobal({ declaration: { name }, kind }: Global, position: number): void {
  if (kind === 'implied') return
  const own = getOwn(realm.global, name)
  const isFixed = own !== undefined && (own.flags & CONFIGURABLE) === 0
  const isLexical = kind === 'let' || kind === 'const'
  if (realm.frames.lookup(realm.lexicals, name) !== undefined || (isLexical && isFixed)) {
    throw failure('SyntaxError', `Identifier '${name}' has already been declared`, position)
  }
  if (kind === 'function' && isFixed && own.flags !== (WRITABLE | ENUMERABLE)) {
    throw failure('TypeError', `Cannot redefine property: ${name}`, position)
  }
  if (!isLexical && own === undefined && !isExtensible(realm.global)) {
    throw failure('TypeError', `Cannot add property ${name}, object is not extensible`, position)
  }
}

function declareGlobal({ declaration: { name }, kind }: Global): void {
  const { frames, cells, lexicals, global } = realm
  if (kind === 'let' || kind === 'const') {
    frames.bind(lexicals, name, cells.declare(kind === 'const' ? 'constant' : 'variable'))
    realm.name(name).cell = frames.lookup(lexicals, name)
  } else if (kind === 'function' || (getOwn(global, name) === undefined && realm.name(name).cell === undefined)) {
    define(global, name, { value: undefined, writable: true, enumerable: true, configurable: false })
  }
}

/** Returns a function that runs the script. Each of its statements has a heap scope of its own. */
export function compileScript(source: Source): () => void {
  return refusingDepth(source, () => {
    const program = parse(source, false)
    const context = contextFor(source, program)
    const { globals } = context.analysis
    const steps = [...hoistFunctions(context), ...program.body.map((node) => context.statement(node as Statement))]
    return () => {
      for (const global of globals) checkGlobal(global, context.positionOf(global.declaration))
      realm.heap.scope(() => globals.forEach(declareGlobal))
      const activation = activate(context)
      for (const step of steps) realm.heap.scope(() => void step(activation))
    }
  })
}

/** The module as a function of `exports`, `require`, `module`, `__filename` and `__dirname`. */
export function compileModule(source: Source): Obj {
  return refusingDepth(source, () => {
    const program = parse(source, true)
    const whole = { start: 0, end: program.end, range: [0, program.end] as [number, number] }
    const before = { start: -1, end: -1, range: [-1, -1] as [number, number] }
    const wrapper: FunctionExpression = {
      type: 'FunctionExpression',
      params: MODULE_PARAMETERS.map((name): Identifier => ({ type: 'Identifier', name, ...before })),
      body: { type: 'BlockStatement', body: program.body as Statement[], ...whole },
      generator: false,
      expression: false,
      async: false,
      ...whole,
    }
    const context = contextFor(source, {
      ...program,
      body: [{ type: 'ExpressionStatement', expression: wrapper, ...whole }],
    })
    return context.closure(wrapper, '')(activate(context))
  })
}
