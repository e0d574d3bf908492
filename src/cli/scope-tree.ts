// One script's tree of scopes. eslint-scope resolves the names; this adds what it leaves out: functions that are
// hoisted out of blocks, captures, and the lookups that pass through `with`.

import type { Node, Program } from 'acorn'
import { analyze, type Definition, type Reference, type Scope, type Variable } from 'eslint-scope'

import { labelsIn } from './labels'

/** Both count from 1. */
export interface Position {
  line: number
  column: number
}

export interface Named extends Position {
  name: string
}

export interface Declaration extends Named {
  kind:
    | NonNullable<Definition['kind']>
    | 'function'
    | 'block-function'
    | 'class'
    | 'parameter'
    | 'self'
    | 'arguments'
    | 'import'
  /** Usable from the top of its scope. */
  hoisted: boolean
  /** Used by a function inside its scope, and so able to outlive it. */
  captured: boolean
}

export interface ScopeNode extends Position {
  kind: Exclude<Scope['type'], 'function-expression-name'> | 'arrow'
  name: string | null
  strict: boolean
  callsEval: boolean
  declares: Declaration[]
  /** Of a function: the outer variables that it or a function inside it uses, each where it is declared. */
  captures: Named[]
  /** Of a `with`: the names that are looked up in its object first, each where it is first used. */
  dynamic: Named[]
  children: ScopeNode[]
}

/** A use of a name that nothing inside the global scope declares. */
export interface GlobalUse extends Named {
  /** Only a plain assignment in sloppy code creates a global. */
  access: 'create' | 'assign' | 'read'
  dynamic: boolean
}

function positionOf(node: Node): Position {
  const { line, column } = node.loc!.start
  return { line, column: column + 1 }
}

function byPosition(a: Position, b: Position): number {
  return a.line - b.line || a.column - b.column
}

function kindOf(definition: Definition): Declaration['kind'] {
  if (definition.type === 'ImportBinding') return 'import'
  if (definition.type === 'Variable') return definition.kind!
  if (definition.type === 'FunctionName') return definition.node.type === 'FunctionExpression' ? 'self' : 'function'
  if (definition.node.type === 'ClassExpression') return 'self'
  return definition.type === 'ClassName' ? 'class' : 'parameter'
}

function declarationOf({ name, defs, scope }: Variable): Declaration {
  if (defs.length === 0) return { name, kind: 'arguments', ...positionOf(scope.block), hoisted: false, captured: false }
  // Of several declarations of one name, the last function gives it its first value.
  const definition = defs.findLast(({ type }) => type === 'FunctionName') ?? defs[0]
  const kind = scope.type === 'class' ? 'self' : kindOf(definition)
  return { name, kind, ...positionOf(definition.name), hoisted: kind === 'var' || kind === 'function', captured: false }
}

function isArrow(scope: Scope): boolean {
  return scope.type === 'function' && scope.block.type === 'ArrowFunctionExpression'
}

/** Annex B.3.2: a sloppy block's plain function is also a `var` of its function, if a `var` could stand there. */
function leavesItsBlock({ name, defs, scope }: Variable): boolean {
  const isPlain = ({ node }: Definition): boolean =>
    node.type === 'FunctionDeclaration' && !node.async && !node.generator
  if (scope.isStrict || scope === scope.variableScope || !defs.some(isPlain)) return false
  for (let outer = scope.upper!; ; outer = outer.upper!) {
    const isTop = outer === scope.variableScope
    const allowsVar = ({ type, kind, node, name: id }: Definition): boolean =>
      kind === 'var' || (isTop && type === 'FunctionName') || (node.type === 'CatchClause' && node.param === id)
    if (outer.set.get(name)?.defs.every(allowsVar) === false) return false
    if (isTop) return true
  }
}

/** A scope's findings while they are gathered. */
class Draft {
  readonly declares = new Map<string, Declaration>()
  readonly captures = new Map<string, Named>()
  readonly dynamic = new Map<string, Named>()
}

class Analysis {
  readonly uses: GlobalUse[] = []
  readonly #drafts = new Map<Scope, Draft>()
  readonly #labels: ReturnType<typeof labelsIn>

  constructor(program: Program, scopes: Scope[]) {
    this.#labels = labelsIn(program)
    for (const scope of scopes) this.#declare(scope)
    for (const scope of scopes) {
      for (const reference of scope.references) this.#resolve(reference)
      if (scope.thisFound) this.#captureThis(scope)
    }
  }

  #draft(scope: Scope): Draft {
    return this.#drafts.get(scope)!
  }

  #declare(scope: Scope): void {
    const draft = new Draft()
    this.#drafts.set(scope, draft)
    for (const variable of scope.variables) {
      const { name, defs, references } = variable
      if (defs.length === 0 && references.length === 0) continue
      const declaration = declarationOf(variable)
      draft.declares.set(name, declaration)
      const top = this.#draft(scope.variableScope).declares
      if (!top.has(name) && leavesItsBlock(variable)) top.set(name, { ...declaration, kind: 'block-function' })
    }
  }

  /** Walks out from the use to its declaration, noting each function and `with` on the way. */
  #resolve(reference: Reference): void {
    const { identifier, from, resolved } = reference
    const { name } = identifier
    const use = { name, ...positionOf(identifier) }
    const crossed: Scope[] = []
    let dynamic = false

    for (let scope = from; scope.upper !== null; scope = scope.upper) {
      const draft = this.#draft(scope)
      const declaration = draft.declares.get(name)
      // Parameters' default values do not see the body's variables.
      const isBodyVar = declaration?.kind === 'block-function' && isInBody(identifier, scope)
      if (declaration !== undefined && (scope === resolved?.scope || isBodyVar)) {
        // A function does not capture its own name.
        if (scope.type === 'function-expression-name') crossed.pop()
        const { line, column } = declaration
        for (const inner of crossed) this.#draft(inner).captures.set(name, { name, line, column })
        declaration.captured ||= crossed.length > 0
        return
      }
      if (scope === scope.variableScope) crossed.push(scope)
      if (scope.type === 'with') {
        dynamic = true
        const first = draft.dynamic.get(name)
        if (first === undefined || byPosition(use, first) < 0) draft.dynamic.set(name, use)
      }
    }
    const creates = reference.isWriteOnly() && !from.isStrict
    this.uses.push({ ...use, access: creates ? 'create' : reference.isWrite() ? 'assign' : 'read', dynamic })
  }

  #captureThis(user: Scope): void {
    const arrows: Scope[] = []
    let owner = user
    for (; isArrow(owner); owner = owner.upper!.variableScope) arrows.push(owner)
    if (owner.type === 'global' || owner.type === 'module') return
    for (const arrow of arrows) this.#draft(arrow).captures.set('this', { name: 'this', ...positionOf(owner.block) })
  }

  /** A block that declares nothing gives way to its children, and a function's own name joins the function. */
  nodesFor(scope: Scope): ScopeNode[] {
    const { type, block } = scope
    const { declares, captures, dynamic } = this.#draft(scope)
    const children = scope.childScopes.flatMap((child) => this.nodesFor(child)).sort(byPosition)
    if (type === 'function-expression-name') {
      children[0].declares.unshift(...declares.values())
      return children
    }
    if (declares.size === 0 && (type === 'block' || type === 'switch' || type === 'catch')) return children
    return [
      {
        kind: isArrow(scope) ? 'arrow' : type,
        name: type === 'function' || type === 'class' ? (this.#labels.get(block) ?? null) : null,
        ...(type === 'global' || type === 'module' ? { line: 1, column: 1 } : positionOf(block)),
        strict: scope.isStrict,
        callsEval: scope === scope.variableScope && scope.directCallToEvalScope,
        declares: [...declares.values()].sort(byPosition),
        captures: [...captures.values()].sort(byPosition),
        dynamic: [...dynamic.values()].sort(byPosition),
        children,
      },
    ]
  }
}

function isInBody(node: Node, { block }: Scope): boolean {
  return node.start >= (block as { body: Node }).body.start
}

/** The program must have been parsed with `locations` and `ranges`. */
export function scopeTree(program: Program): { tree: ScopeNode; uses: GlobalUse[] } {
  const { scopes, globalScope } = analyze(program, {
    ecmaVersion: 2022,
    sourceType: program.sourceType,
    optimistic: true, // resolve through `with` and `eval`, to the variable that is used when they supply none
    childVisitorKeys: { ImportExpression: ['source', 'options'] },
  })
  const analysis = new Analysis(program, scopes)
  return { tree: analysis.nodesFor(globalScope)[0], uses: analysis.uses.sort(byPosition) }
}
