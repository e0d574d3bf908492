// From text to a syntax tree.

import { parse as parseWithAcorn, type Program } from 'acorn'

import { isHostError } from '../runtime/exceptions'
import { failure } from '../runtime/failures'
import type { Source } from '../sources'

export type Goal = 'script' | 'module' | 'commonjs'

function nestedTooDeeply(position: number): Error {
  return failure('RangeError', 'The source is nested too deeply to compile', position)
}

export function refusingDepth<R>(source: Source, compile: () => R): R {
  try {
    return compile()
  } catch (error) {
    throw isHostError(error, 'RangeError') ? nestedTooDeeply(source.base) : error
  }
}

export function parse(source: Source, goal: Goal): Program {
  try {
    return parseWithAcorn(source.text, { ecmaVersion: 'latest', sourceType: goal })
  } catch (error) {
    if (!(isHostError(error, 'SyntaxError') && 'pos' in error)) throw error
    const position = source.base + (error.pos as number)
    if (error.message.startsWith('Not enough stack space')) throw nestedTooDeeply(position)
    const message = error.message.replace(/ \(\d+:\d+\)$/, '').replace("with 'sourceType: module'", 'in a module')
    throw failure('SyntaxError', message, position)
  }
}
