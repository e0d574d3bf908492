// The scope report, for people.

import type { DeclaredGlobal, ScopeReport, UndeclaredGlobal } from './scope-report'
import type { Declaration, Named, Position, ScopeNode } from './scope-tree'

const INDENT = '  '

function at({ line, column }: Position): string {
  return `${line}:${column}`
}

function withNotes(text: string, ...notes: (string | false)[]): string {
  const given = notes.filter((note) => note !== false)
  return given.length === 0 ? text : `${text} (${given.join(', ')})`
}

function declared({ kind, name }: Pick<Declaration, 'kind' | 'name'>): string {
  if (kind === 'arguments') return name
  return `${kind === 'self' ? 'own name' : kind === 'block-function' ? 'var' : kind} ${name}`
}

function declarationLine(declaration: Declaration): string {
  const { kind, hoisted, captured } = declaration
  const hoisting = kind === 'block-function' ? 'hoisted out of a block' : hoisted && 'hoisted'
  return withNotes(`declares ${declared(declaration)} ${at(declaration)}`, hoisting, captured && 'captured')
}

function addScope(lines: string[], scope: ScopeNode, indent: string): void {
  const { kind, name, strict, callsEval, declares, captures, dynamic, children } = scope
  const title =
    kind === 'global' || kind === 'module'
      ? `${kind} scope`
      : `${name === null ? kind : `${kind} ${name}`} ${at(scope)}`
  lines.push(indent + withNotes(title, strict && 'strict', callsEval && 'calls eval'))

  const inner = indent + INDENT
  const list = (label: string, names: Named[]): void => {
    if (names.length > 0)
      lines.push(`${inner}${label} ${names.map((named) => `${named.name} ${at(named)}`).join(', ')}`)
  }
  for (const declaration of declares) lines.push(inner + declarationLine(declaration))
  list('captures', captures)
  list('dynamic lookup of', dynamic)
  for (const child of children) addScope(lines, child, inner)
}

function globalLine(global: DeclaredGlobal | UndeclaredGlobal): string {
  const place = `${global.file}:${at(global)}`
  if ('kind' in global) return `${declared(global)} ${place}`
  return withNotes(`${global.name} ${place}`, global.dynamic && 'unless a with object has it')
}

export function formatReport({ files, globals }: ScopeReport): string {
  const lines: string[] = []
  for (const { file, scope } of files) {
    lines.push(file)
    addScope(lines, scope, INDENT)
    lines.push('')
  }
  const section = (title: string, list: (DeclaredGlobal | UndeclaredGlobal)[]): void => {
    lines.push(`${INDENT}${title}:${list.length === 0 ? ' none' : ''}`)
    for (const global of list) lines.push(INDENT + INDENT + globalLine(global))
  }
  lines.push('globals')
  section('declared', globals.declared)
  section('created by accident', globals.implicit)
  if (globals.assigned.length > 0) section('assigned but never created', globals.assigned)
  section('only read', globals.read)
  return lines.join('\n')
}
