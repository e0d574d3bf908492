// From text to a syntax tree that lies inside the language.

import { type AnyNode, type IfStatement, parse as parseWithAcorn, type Program, type Statement } from 'acorn'

import { UnsupportedSyntaxError } from '../errors'
import { failure } from '../runtime/failures'
import type { Source } from '../sources'

const UNSUPPORTED: Partial<Record<AnyNode['type'], string>> = {
  ClassDeclaration: 'classes',
  ClassExpression: 'classes',
  Super: 'super',
  ImportDeclaration: 'ES modules (import)',
  ImportExpression: 'ES modules (import)',
  ExportAllDeclaration: 'ES modules (export)',
  ExportDefaultDeclaration: 'ES modules (export)',
  ExportNamedDeclaration: 'ES modules (export)',
}

function unsupported(node: AnyNode): string | undefined {
  if ('async' in node && node.async) return 'async functions'
  if ('generator' in node && node.generator) return 'generators'
  if ('regex' in node) return 'regular expressions'
  if ('bigint' in node) return 'BigInt literals'
  if (node.type === 'MetaProperty') return node.meta.name === 'new' ? 'new.target' : 'ES modules (import.meta)'
  if (node.type === 'VariableDeclaration' && node.kind.endsWith('using')) return 'using declarations'
  return UNSUPPORTED[node.type]
}

function isNode(value: unknown): value is AnyNode {
  return typeof (value as Partial<AnyNode> | null | undefined)?.type === 'string'
}

/** Annex B: a function that is a branch of an `if` behaves as if it stood in a block. */
function braceFunctions(node: IfStatement): void {
  const brace = (branch: Statement): Statement =>
    branch.type === 'FunctionDeclaration'
      ? { type: 'BlockStatement', body: [branch], start: branch.start, end: branch.end, range: branch.range }
      : branch
  node.consequent = brace(node.consequent)
  node.alternate &&= brace(node.alternate)
}

function vet(node: AnyNode, source: Source): void {
  const construct = unsupported(node)
  if (construct !== undefined) throw new UnsupportedSyntaxError(construct, source.locate(node.start))
  if (node.type === 'IfStatement') braceFunctions(node)
  for (const value of Object.values(node) as unknown[]) {
    if (isNode(value)) vet(value, source)
    else if (Array.isArray(value)) for (const child of value) if (isNode(child)) vet(child, source)
  }
}

export function nestedTooDeeply(position: number): Error {
  return failure('RangeError', 'The source is nested too deeply to compile', position)
}

export function parse(source: Source, isModule: boolean): Program {
  let program: Program
  try {
    program = parseWithAcorn(source.text, {
      ecmaVersion: 'latest',
      ranges: true,
      allowReturnOutsideFunction: isModule,
      allowImportExportEverywhere: true, // so that they can be refused by name
    })
  } catch (error) {
    if (!(error instanceof SyntaxError && 'pos' in error)) throw error
    const position = source.base + (error.pos as number)
    if (error.message.startsWith('Not enough stack space')) throw nestedTooDeeply(position)
    throw failure('SyntaxError', error.message.replace(/ \(\d+:\d+\)$/, ''), position)
  }
  vet(program, source)
  return program
}
