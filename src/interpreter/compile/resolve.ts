// Gives every variable a slot in its function's frame, and decides which ones need a cell.
//
// eslint-scope finds the scopes, declarations and references. What it leaves out is added here: the scope that
// parameters have to themselves, the `var` that a function in a block implies, and hidden bindings for `this` and for
// the object of a `with`.

import type { AnyNode, Function as FunctionNode, FunctionDeclaration, Identifier, Program } from 'acorn'
import { analyze, type Definition, type Scope as FoundScope, type Variable } from 'eslint-scope'

/** A function or a script: what has a frame. */
export class Unit {
  size = 0
  /** The cells of its closure, in order. */
  readonly captures: Binding[] = []

  constructor(readonly strict: boolean) {}
}

export class Binding {
  slot = -1
  /** Whether its slot holds a cell: it is captured, mapped to `arguments`, or may be used before it is initialised. */
  boxed = false
  used = false

  constructor(
    readonly name: string,
    /** A `var` is usable from the start of its scope; `self` is a function expression's own name. */
    readonly kind: 'var' | 'let' | 'const' | 'self',
    readonly unit: Unit,
    /** The identifier that declares it. One that the language implies gets a slot only if it is used. */
    readonly declaration?: Identifier,
    /** The offset in the source from which it is sure to be initialised. */
    readonly readyAt = 0,
  ) {}

  get hasDeadZone(): boolean {
    return this.kind === 'let' || this.kind === 'const'
  }
}

/** The names of the hidden bindings, which no identifier can have. */
export const THIS = 'this'
export const WITH = 'with'

export class Scope {
  readonly bindings = new Map<string, Binding>()
  /** To be made when the scope is entered. */
  readonly functions: FunctionDeclaration[] = []
  /** The first slot that neither it nor the scopes around it use. */
  end = 0

  constructor(
    readonly parent: Scope | undefined,
    readonly unit: Unit,
  ) {}

  declare(name: string, kind: Binding['kind'], declaration?: Identifier, readyAt?: number): Binding {
    const binding = new Binding(name, kind, this.unit, declaration, readyAt)
    this.bindings.set(name, binding)
    return binding
  }
}

export interface Resolution {
  /** Nothing, for a global. */
  readonly binding: Binding | undefined
  /** The objects of the `with` statements on the way, innermost first. */
  readonly objects: Binding[]
}

export function lookup(from: Scope, name: string): Resolution {
  const objects: Binding[] = []
  for (let scope: Scope | undefined = from; scope !== undefined; scope = scope.parent) {
    const binding = scope.bindings.get(name)
    if (binding !== undefined) return { binding, objects }
    const object = scope.bindings.get(WITH)
    if (object !== undefined && name !== THIS) objects.push(object)
  }
  return { binding: undefined, objects }
}

export interface FunctionScopes {
  /** Holds the function's own name, if it is an expression. */
  readonly outer: Scope
  readonly parameters: Scope
  readonly body: Scope
}

export interface Global {
  readonly declaration: Identifier
  /** `implied` is the `var` of a function in a block. */
  readonly kind: 'var' | 'let' | 'const' | 'function' | 'implied'
}

export function hasSimpleParameters(node: FunctionNode): boolean {
  return node.params.every(({ type }) => type === 'Identifier')
}

function lexicalKind({ defs }: Variable): 'let' | 'const' | undefined {
  const kind = defs.at(-1)?.kind
  return kind === 'let' || kind === 'const' ? kind : undefined
}

function functionsOf({ defs }: Variable): FunctionDeclaration[] {
  return defs.filter(({ type }) => type === 'FunctionName').map(({ node }) => node as FunctionDeclaration)
}

function isParameter({ type }: Definition): boolean {
  return type === 'Parameter'
}

/** Where a `let`, a `const` or a caught exception has been initialised. A `switch` can jump over that place. */
function readyAt({ block }: FoundScope, { node }: Definition): number {
  if (block.type === 'SwitchStatement') return Infinity
  if (block.type === 'ForInStatement' || block.type === 'ForOfStatement') return block.right.end
  return block.type === 'CatchClause' ? block.body.start : node.end
}

/** Annex B: whether `var name` could stand where a function in a block does. */
function mayImplyVar(block: FoundScope, name: string): boolean {
  for (let scope = block.upper as FoundScope; ; scope = scope.upper as FoundScope) {
    const variable = scope.set.get(name)
    if (scope === block.variableScope) {
      return variable === undefined || (lexicalKind(variable) === undefined && !variable.defs.some(isParameter))
    }
    const isSimpleCatch = scope.block.type === 'CatchClause' && scope.block.param?.type === 'Identifier'
    if (variable !== undefined && !isSimpleCatch) return false
  }
}

export class Analysis {
  readonly top: Scope
  readonly globals: Global[] = []
  readonly blocks = new Map<AnyNode, Scope>()
  readonly functions = new Map<FunctionNode, FunctionScopes>()
  /** The functions in blocks that are also assigned to a `var`, and the scope of that `var`. */
  readonly impliedVars = new Map<FunctionDeclaration, Scope>()
  private readonly all: Scope[] = []

  constructor(program: Program) {
    const { scopes, globalScope } = analyze(program, { ecmaVersion: 2022, ignoreEval: true })
    this.top = this.open(undefined, new Unit(globalScope.isStrict))
    this.declareGlobals(globalScope)
    for (const found of scopes) {
      if (found.type === 'function') this.declareFunction(found)
      else if (found.type !== 'global' && found.type !== 'function-expression-name') this.declareBlock(found)
    }
    for (const found of scopes) this.noteUses(found)
    for (const [node, { parameters }] of this.functions) this.mapArguments(node, parameters)
    for (const scope of this.all) this.assignSlots(scope)
  }

  private open(parent: Scope | undefined, unit: Unit): Scope {
    const scope = new Scope(parent, unit)
    this.all.push(scope)
    return scope
  }

  /** Our scope for the part of theirs that holds `offset`. */
  private at(found: FoundScope, offset: number): Scope {
    if (found.type === 'global') return this.top
    if (found.type === 'function-expression-name') return this.at(found.upper as FoundScope, offset)
    if (found.type !== 'function') return this.blocks.get(found.block) as Scope
    const node = found.block as FunctionNode
    const { parameters, body } = this.functions.get(node) as FunctionScopes
    return offset < node.body.start ? parameters : body
  }

  private declareGlobals(found: FoundScope): void {
    for (const variable of found.variables) {
      const functions = functionsOf(variable)
      const kind = lexicalKind(variable) ?? (functions.length > 0 ? 'function' : 'var')
      this.globals.push({ declaration: variable.defs[0].name, kind })
      this.top.functions.push(...functions)
    }
  }

  private declareFunction(found: FoundScope): void {
    const node = found.block as FunctionNode
    const unit = new Unit(found.isStrict)
    const outer = this.open(this.at(found.upper as FoundScope, node.start), unit)
    const parameters = this.open(outer, unit)
    const body = this.open(parameters, unit)
    const isSimple = hasSimpleParameters(node)
    this.functions.set(node, { outer, parameters, body })
    if (node.type === 'FunctionExpression' && node.id) outer.declare(node.id.name, 'self')
    if (node.type !== 'ArrowFunctionExpression') {
      parameters.declare(THIS, 'var')
      parameters.declare('arguments', 'var')
    }
    for (const variable of found.variables) {
      const { name, defs } = variable
      const parameter = defs.find(isParameter)?.name
      if (parameter !== undefined) {
        const end = node.params.find(({ end }) => end >= parameter.end)?.end
        parameters.declare(name, isSimple ? 'var' : 'let', parameter, isSimple ? 0 : end)
      }
      const inBody = defs.find((definition) => !isParameter(definition))
      if (inBody === undefined) continue
      const kind = lexicalKind(variable)
      const shadowed = parameters.bindings.get(name)
      if (kind !== undefined) body.declare(name, kind, inBody.name, inBody.node.end)
      else if (shadowed === undefined || !isSimple) body.declare(name, 'var', inBody.name)
      if (kind === undefined && shadowed !== undefined) shadowed.used = true
      body.functions.push(...functionsOf(variable))
    }
  }

  private declareBlock(found: FoundScope): void {
    const parent = this.at(found.upper as FoundScope, found.block.start)
    const scope = this.open(parent, parent.unit)
    this.blocks.set(found.block, scope)
    if (found.type === 'with') scope.declare(WITH, 'var').used = true
    for (const variable of found.variables) {
      const [definition] = variable.defs
      const functions = functionsOf(variable)
      if (functions.length === 0) {
        scope.declare(variable.name, lexicalKind(variable) ?? 'let', definition.name, readyAt(found, definition))
        continue
      }
      scope.declare(variable.name, 'var', definition.name)
      scope.functions.push(...functions)
      if (!found.isStrict && mayImplyVar(found, variable.name)) this.implyVar(found.variableScope, functions)
    }
  }

  private implyVar(found: FoundScope, functions: FunctionDeclaration[]): void {
    const { id } = functions[0]
    const scope = this.at(found, id.start)
    for (const node of functions) this.impliedVars.set(node, scope)
    if (scope === this.top) this.globals.push({ declaration: id, kind: 'implied' })
    else if (!scope.bindings.has(id.name)) {
      const shadowed = scope.parent?.bindings.get(id.name)
      if (shadowed === undefined) scope.declare(id.name, 'var', id)
      else shadowed.used = true
    }
  }

  private noteUses(found: FoundScope): void {
    for (const { identifier } of found.references) {
      this.noteUse(this.at(found, identifier.start), identifier.name, identifier)
    }
    if (found.thisFound) this.noteUse(this.at(found, found.block.start), THIS)
  }

  private noteUse(from: Scope, name: string, identifier?: Identifier): void {
    const { binding, objects } = lookup(from, name)
    for (const used of binding === undefined ? objects : [binding, ...objects]) {
      const isEarly = identifier !== undefined && identifier !== used.declaration && identifier.start < used.readyAt
      used.used = true
      used.boxed ||= used.unit !== from.unit || isEarly
    }
  }

  private mapArguments(node: FunctionNode, { bindings, unit }: Scope): void {
    const object = bindings.get('arguments')
    if (!object?.used || object.declaration !== undefined || unit.strict || !hasSimpleParameters(node)) return
    for (const binding of bindings.values()) binding.boxed ||= binding.declaration !== undefined
  }

  /** Sibling blocks share slots. A `this` that no arrow captures needs none. */
  private assignSlots(scope: Scope): void {
    const { parent, unit, bindings } = scope
    scope.end = parent?.unit === unit ? parent.end : 0
    for (const binding of bindings.values()) {
      const isNeeded = binding.name === THIS ? binding.boxed : binding.used || binding.declaration !== undefined
      if (isNeeded) binding.slot = scope.end++
    }
    unit.size = Math.max(unit.size, scope.end)
  }
}
