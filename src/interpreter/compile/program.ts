// Whole sources: a script, which declares globals, or a CommonJS module, which is a function.

import type { Program, Statement } from 'acorn'

import { Activation, emptySlots } from '../runtime/activation'
import { failure } from '../runtime/failures'
import { scoped } from '../runtime/meter'
import { getOwn, isExtensible } from '../runtime/read'
import { hold, realm } from '../runtime/realm'
import { inCall } from '../runtime/stack'
import { CONFIGURABLE, ENUMERABLE, type Obj, type Val, WRITABLE } from '../runtime/values'
import { define } from '../runtime/write'
import type { Analysis } from './analysis'
import { compileClass } from './classes'
import type { Compilation } from './compilation'
import { Context, type Grammar } from './context'
import { compileExpression } from './expressions'
import { compileClosure } from './functions'
import { parse, refusingDepth } from './parse'
import { analyseScript } from './resolve'
import { COMPLETION, type Global } from './scopes'
import { compileStatement } from './statements'
import { functionOf, identifier } from './syntax'
import { hoistFunctions } from './variables'

const GRAMMAR: Grammar = {
  expression: compileExpression,
  statement: compileStatement,
  closure: compileClosure,
  class: compileClass,
}

const COMMONJS_PARAMETERS = ['exports', 'require', 'module', '__filename', '__dirname']

export function contextFor(compilation: Compilation, analysis: Analysis): Context {
  return new Context(GRAMMAR, compilation, analysis, analysis.top)
}

export function activate({ scope: { unit }, compilation }: Context): Activation {
  return new Activation(emptySlots(unit.size), compilation.keeper, realm.frames.create(unit.places))
}

function isLexical(name: string): boolean {
  return realm.frames.lookup(realm.lexicals, name) !== undefined
}

function checkGlobal({ declaration: { name }, kind }: Global, position: number): void {
  if (kind === 'implied') return
  const own = getOwn(realm.global, name)
  const isFixed = own !== undefined && (own.flags & CONFIGURABLE) === 0
  const isVar = kind === 'var' || kind === 'function'
  if (isLexical(name) || (!isVar && isFixed)) {
    throw failure('SyntaxError', `Identifier '${name}' has already been declared`, position)
  }
  if (kind === 'function' && isFixed && own.flags !== (WRITABLE | ENUMERABLE)) {
    throw failure('TypeError', `Cannot redefine property: ${name}`, position)
  }
  if (isVar && own === undefined && !isExtensible(realm.global)) {
    throw failure('TypeError', `Cannot add property ${name}, object is not extensible`, position)
  }
}

function declareGlobal({ declaration: { name }, kind }: Global): void {
  const { frames, cells, lexicals, global } = realm
  if (kind === 'let' || kind === 'const') {
    realm.lexicalCount++
    if (kind === 'const') realm.constantNames.add(name)
    frames.bind(lexicals, name, cells.declare(kind === 'const' ? 'constant' : 'variable'))
  } else if (kind === 'function' || (getOwn(global, name) === undefined && !isLexical(name))) {
    define(global, name, { value: undefined, writable: true, enumerable: true, configurable: false })
  }
}

/** Returns a function that runs the script, and gives its value if that is wanted. Each statement has a heap scope. */
export function compileScript(compilation: Compilation, wantsValue: boolean): () => Val {
  const { source } = compilation
  return refusingDepth(source, () => {
    const program = parse(source, 'script')
    const context = contextFor(compilation, analyseScript(program, source, wantsValue))
    const { globals, top } = context.analysis
    const steps = [...hoistFunctions(context), ...program.body.map((node) => context.statement(node as Statement))]
    // The script's value is copied out after its last statement.
    const end = context.positionOf(program.body.at(-1) ?? program)
    return () => {
      for (const global of globals.values()) checkGlobal(global, context.positionOf(global.declaration))
      scoped(() => globals.forEach(declareGlobal))
      const activation = activate(context)
      inCall(source.base, () => steps.forEach((step) => scoped(() => void step(activation))))
      realm.position = end
      const completion = top.bindings.get(COMPLETION)
      return completion && hold(activation.slots[completion.slot] as Val)
    }
  })
}

/** The module as a function of `exports`, `require`, `module`, `__filename` and `__dirname`. */
export function compileCommonJS(compilation: Compilation): Obj {
  const { source } = compilation
  return refusingDepth(source, () => {
    const program = parse(source, 'commonjs')
    const wrapper = functionOf(program.body as Statement[], program)
    wrapper.params = COMMONJS_PARAMETERS.map((name) => identifier(name, { start: -1, end: -1 }))
    const outer: Program = {
      ...program,
      body: [{ type: 'ExpressionStatement', expression: wrapper, start: 0, end: program.end }],
    }
    const context = contextFor(compilation, analyseScript(outer, source, false))
    return context.closure(wrapper, { name: '' })(activate(context))
  })
}
