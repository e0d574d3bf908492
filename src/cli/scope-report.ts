// What `refheap scopes` reports: a tree for each file, and the globals that they share.

import { parse } from 'acorn'
import { InputError, pointAt } from './read-text'
import { type Declaration, type GlobalUse, type Named, type ScopeNode, scopeTree } from './scope-tree'
import type { Script } from './scripts'

export interface Global extends Named {
  file: string
}

export interface DeclaredGlobal extends Global {
  kind: Declaration['kind']
}

export interface UndeclaredGlobal extends Global {
  /** Every such use is inside a `with`, whose object may supply the name. */
  dynamic: boolean
}

export interface ScopeReport {
  files: { file: string; scope: ScopeNode }[]
  /** Each name is in one list, at the first place that puts it there. */
  globals: {
    declared: DeclaredGlobal[]
    implicit: UndeclaredGlobal[]
    assigned: UndeclaredGlobal[]
    read: UndeclaredGlobal[]
  }
}

type FileUse = GlobalUse & { file: string }

/** Output is indented by depth, so its size grows as the square of this. */
const DEEPEST = 500
const TOO_DEEP = 'The source is nested too deeply to analyse'

function depthOf({ children }: ScopeNode): number {
  return 1 + children.reduce((deepest, child) => Math.max(deepest, depthOf(child)), 0)
}

function analyse({ source, filename, module }: Script): ReturnType<typeof scopeTree> {
  try {
    const result = scopeTree(
      parse(source, { ecmaVersion: 'latest', sourceType: module ? 'module' : 'script', locations: true, ranges: true }),
    )
    if (depthOf(result.tree) <= DEEPEST) return result
  } catch (error) {
    if (error instanceof SyntaxError && 'loc' in error) {
      const { line, column } = error.loc as { line: number; column: number }
      const reason = error.message.replace(/ \(\d+:\d+\)$/, '')
      const message = reason.includes('stack space') ? `${TOO_DEEP}.` : `SyntaxError: ${reason}`
      throw new InputError(`${pointAt(filename, source, line, column + 1)}\n${message}`)
    }
    if (!(error instanceof RangeError)) throw error
  }
  throw new InputError(`${filename}: ${TOO_DEEP}.`)
}

/** The names with this access that are not yet `listed`. They are listed from then on. */
function takeUndeclared(uses: FileUse[], access: GlobalUse['access'], listed: Set<string>): UndeclaredGlobal[] {
  const found = new Map<string, UndeclaredGlobal>()
  for (const { access: actual, ...use } of uses) {
    if (actual !== access || listed.has(use.name)) continue
    const first = found.get(use.name)
    if (first === undefined || (first.dynamic && !use.dynamic)) found.set(use.name, use)
  }
  for (const name of found.keys()) listed.add(name)
  return [...found.values()]
}

export function reportScopes(scripts: Script[]): ScopeReport {
  const analysed = scripts.map((script) => ({ file: script.filename, ...analyse(script) }))
  const uses = analysed.flatMap(({ file, uses }) => uses.map((use) => ({ ...use, file })))

  const listed = new Set<string>()
  const declared: DeclaredGlobal[] = []
  for (const { file, tree } of analysed) {
    for (const { name, kind, line, column } of tree.declares) {
      if (!listed.has(name)) declared.push({ name, kind, line, column, file })
      listed.add(name)
    }
  }
  const implicit = takeUndeclared(uses, 'create', listed)
  const assigned = takeUndeclared(uses, 'assign', listed)
  const read = takeUndeclared(uses, 'read', listed)
  return {
    files: analysed.map(({ file, tree }) => ({ file, scope: tree })),
    globals: { declared, implicit, assigned, read },
  }
}
