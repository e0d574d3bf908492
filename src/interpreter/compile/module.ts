// An ES module: its variables are cells, which other modules share, and its statements are a function that captures them.

import type { Expression, Identifier, Literal, ModuleDeclaration, Statement } from 'acorn'
import type { Cell } from 'refheap/env'

import { realm } from '../runtime/realm'
import type { Obj } from '../runtime/values'
import { Analysis } from './analysis'
import type { Compilation } from './compilation'
import { parse, refusingDepth } from './parse'
import { activate, contextFor } from './program'
import { Walker } from './resolve'
import { DEFAULT_EXPORT } from './scopes'
import { boundNames, functionOf, identifier } from './syntax'
import { hoistFunctions } from './variables'

/** Something of another module's: an export, or with no name, its namespace. */
export interface Reference {
  readonly specifier: string
  readonly name: string | undefined
  readonly position: number
}

/** What a module asks for and what it offers. */
class Outline {
  /** The position of each specifier, in order. */
  readonly requests = new Map<string, number>()
  /** What each local name imports. */
  readonly imports = new Map<string, Reference>()
  /** For each exported name, the local name that it stands for, or the import that it passes on. */
  readonly exports = new Map<string, string | Reference>()
  /** The specifiers of `export * from`. */
  readonly stars: string[] = []

  constructor(private readonly base: number) {}

  /** Notes what the statement imports or exports, and gives what is left of it to run. */
  take(node: Statement | ModuleDeclaration): Statement[] {
    switch (node.type) {
      case 'ImportDeclaration':
        this.request(node.source)
        for (const part of node.specifiers) {
          const isNamed = part.type === 'ImportSpecifier'
          const name = isNamed
            ? spelling(part.imported)
            : part.type === 'ImportDefaultSpecifier'
              ? 'default'
              : undefined
          this.imports.set(part.local.name, this.refer(node.source, name, part.start))
        }
        return []
      case 'ExportAllDeclaration':
        if (node.exported) this.exports.set(spelling(node.exported), this.refer(node.source, undefined, node.start))
        else this.stars.push(this.request(node.source))
        return []
      case 'ExportNamedDeclaration':
        if (node.source) this.request(node.source)
        for (const { local, exported, start } of node.specifiers) {
          this.exports.set(
            spelling(exported),
            node.source ? this.refer(node.source, spelling(local), start) : spelling(local),
          )
        }
        return node.declaration ? [this.exportDeclared(node.declaration)] : []
      case 'ExportDefaultDeclaration':
        return [this.exportDefault(node.declaration as Statement | Expression)]
      default:
        return [node]
    }
  }

  private request(source: Literal): string {
    const specifier = source.value as string
    if (!this.requests.has(specifier)) this.requests.set(specifier, this.base + source.start)
    return specifier
  }

  private refer(source: Literal, name: string | undefined, offset: number): Reference {
    return { specifier: this.request(source), name, position: this.base + offset }
  }

  private exportDeclared(node: Statement & { type: `${string}Declaration` }): Statement {
    const ids = node.type === 'VariableDeclaration' ? node.declarations.flatMap(({ id }) => boundNames(id)) : [node.id]
    for (const { name } of ids) this.exports.set(name, name)
    return node
  }

  /** What has no name is declared as `default`, which no script can spell. */
  private exportDefault(node: Statement | Expression): Statement {
    const { start, end } = node
    const hidden = identifier(DEFAULT_EXPORT, node)
    if (node.type === 'FunctionDeclaration' || node.type === 'ClassDeclaration') {
      this.exports.set('default', (node.id ??= hidden).name)
      return node
    }
    this.exports.set('default', DEFAULT_EXPORT)
    const declarator = { type: 'VariableDeclarator' as const, id: hidden, init: node as Expression, start, end }
    return { type: 'VariableDeclaration', kind: 'const', declarations: [declarator], start, end }
  }
}

function spelling(node: Identifier | Literal): string {
  return node.type === 'Identifier' ? node.name : (node.value as string)
}

export interface CompiledModule extends Readonly<Pick<Outline, 'requests' | 'imports' | 'exports' | 'stars'>> {
  /** The module's own variables, by name. The heap scope that compiled the module holds them. */
  readonly cells: ReadonlyMap<string, Cell>
  /** Makes its declared functions, and returns the function that runs its statements. */
  instantiate(cellOfImport: (reference: Reference) => Cell): Obj
}

export function compileModule(compilation: Compilation): CompiledModule {
  const { source } = compilation
  return refusingDepth(source, () => {
    const program = parse(source, 'module')
    const outline = new Outline(source.base)
    const body = functionOf(
      program.body.flatMap((node) => outline.take(node)),
      program,
    )
    const walker = new Walker(new Analysis(true, true), source)
    const { requests, imports, exports, stars } = outline
    for (const name of imports.keys()) walker.analysis.top.declare(name, 'import')
    walker.visitModuleBody(body)

    const context = contextFor(compilation, walker.finish())
    const hoisting = hoistFunctions(context)
    const makeBody = context.closure(body, { name: '', method: body })
    const bindings = [...context.scope.bindings.values()]
    const own = bindings.filter(({ kind }) => kind !== 'import')
    const cells = new Map(
      own.map(({ name, hasDeadZone }) => [name, hasDeadZone ? realm.cells.declare() : realm.cells.create()]),
    )
    const instantiate: CompiledModule['instantiate'] = (cellOfImport) => {
      const activation = activate(context)
      for (const { name, slot } of bindings)
        activation.slots[slot] = cells.get(name) ?? cellOfImport(imports.get(name) as Reference)
      for (const hoist of hoisting) hoist(activation)
      return makeBody(activation)
    }
    return { requests, imports, exports, stars, cells, instantiate }
  })
}
