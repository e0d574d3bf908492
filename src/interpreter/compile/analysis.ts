// What is known of a source once resolve.ts has walked it: each variable's slot, and which ones need a cell or a frame.

import type {
  AnyNode,
  Class,
  Function as FunctionNode,
  FunctionDeclaration,
  FunctionExpression,
  Identifier,
  Node,
} from 'acorn'

import { type FunctionScopes, type Global, lookup, Scope, Unit } from './scopes'
import { hasSimpleParameters } from './syntax'

/** `+=` may build a long string, which a frame can keep in one box. */
export type Access = 'read' | 'write' | 'append'

export interface Use {
  readonly scope: Scope
  readonly name: string
  readonly offset: number
  readonly access: Access
  /** How many loops of its unit are around it. */
  readonly depth: number
}

/** The functions whose statements are a class's fields, static blocks and private methods. */
export interface Initialisers {
  readonly instance: FunctionExpression | undefined
  readonly statics: FunctionExpression | undefined
}

export class Analysis {
  readonly top: Scope
  readonly globals = new Map<string, Global>()
  readonly blocks = new Map<Node, Scope>()
  readonly functions = new Map<FunctionNode, FunctionScopes>()
  readonly classes = new Map<Class, Initialisers>()
  /** The functions in blocks that are also assigned to a `var`, and the scope of that `var`. */
  readonly impliedVars = new Map<FunctionDeclaration, Scope>()
  /** The nodes in which their function can be suspended. */
  readonly suspending = new Set<AnyNode | Node>()
  readonly uses: Use[] = []
  /** The calls of `eval`, which are refused unless the script has a variable of that name. */
  readonly evalCalls: [Scope, Node][] = []
  readonly blockFunctions: [Scope, FunctionDeclaration][] = []
  private readonly all: Scope[] = []

  constructor(
    strict: boolean,
    /** A module's variables are the cells of its top scope. A script's are globals. */
    readonly isModule: boolean,
  ) {
    this.top = this.open(undefined, new Unit(), strict, 0)
  }

  open(parent: Scope | undefined, unit: Unit, strict: boolean, depth: number): Scope {
    const scope = new Scope(parent, unit, strict, depth)
    this.all.push(scope)
    return scope
  }

  isGlobal(scope: Scope): boolean {
    return scope === this.top && !this.isModule
  }

  declareVar({ variableScope: scope }: Scope, id: Identifier, kind: Global['kind'] = 'var'): void {
    const { name } = id
    if (this.isGlobal(scope)) {
      if (kind === 'function' || !this.globals.has(name)) this.globals.set(name, { declaration: id, kind })
      return
    }
    const parameter = scope.parent?.bindings.get(name)
    if (parameter !== undefined) parameter.used = true
    const isApart = parameter === undefined || parameter.scope.isApart
    if (isApart && !scope.bindings.has(name)) scope.declare(name, 'var', id)
  }

  finish(): void {
    for (const [scope, node] of this.blockFunctions) this.implyVar(scope, node)
    for (const use of this.uses) this.resolve(use)
    for (const [node, { parameters }] of this.functions) mapArguments(node, parameters)
    if (this.isModule) for (const binding of this.top.bindings.values()) binding.boxed = binding.used = true
    for (const scope of this.all) assignSlots(scope)
  }

  /** Annex B: a function in a block is also a `var`, if one could stand there. */
  private implyVar(block: Scope, node: FunctionDeclaration): void {
    const { name } = node.id
    const { variableScope } = block
    for (let scope = block.parent as Scope; scope !== variableScope; scope = scope.parent as Scope) {
      if (scope.bindings.has(name) && !scope.isSimpleCatch) return
    }
    const kind = this.isGlobal(variableScope) ? this.globals.get(name)?.kind : variableScope.bindings.get(name)?.kind
    if (kind === 'let' || kind === 'const' || variableScope.parent?.bindings.get(name)?.declaration) return
    this.declareVar(block, node.id, 'implied')
    this.impliedVars.set(node, variableScope)
    this.uses.push({ scope: variableScope, name, offset: node.start, access: 'write', depth: block.depth })
  }

  private resolve({ scope, name, offset, access, depth }: Use): void {
    const { binding, objects } = lookup(scope, name)
    for (const used of binding === undefined ? objects : [binding, ...objects]) {
      used.used = true
      used.boxed ||= used.scope.unit !== scope.unit || offset < used.readyAt
    }
    if (binding === undefined || access === 'read') return
    binding.framed ||= access === 'append' || depth > binding.scope.depth
  }
}

function mapArguments(node: FunctionNode, { bindings, strict }: Scope): void {
  const object = bindings.get('arguments')
  if (!object?.used || object.declaration !== undefined || strict || !hasSimpleParameters(node)) return
  for (const binding of bindings.values()) binding.boxed ||= binding.declaration !== undefined
}

/** Sibling blocks share slots. */
function assignSlots(scope: Scope): void {
  const { parent, unit, bindings } = scope
  scope.end = parent?.unit === unit ? parent.end : 0
  for (const binding of bindings.values()) {
    if (!binding.used && binding.declaration === undefined) continue
    binding.slot = scope.end++
    // What is written to a boxed variable goes to its cell. Only a `for` writes the slot again, with a copy.
    const isFramed = binding.boxed ? binding.isRenewed : binding.framed
    binding.place = unit.isCoroutine ? binding.slot : isFramed ? unit.places++ : -1
  }
  unit.free = unit.size = Math.max(unit.size, scope.end)
}
