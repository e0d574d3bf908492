// Scopes and bindings: what resolve.ts finds, and the compiler reads.

import type { FunctionDeclaration, Identifier } from 'acorn'

/** A function, a script or a module: what has slots. */
export class Unit {
  /** How many slots the unit has, including those for the values that a suspended statement has computed. */
  size = 0
  /** The first slot that neither a variable nor a statement that is being compiled uses. */
  free = 0
  /** The size of its frame, unless it is a coroutine, whose frame has a place for every slot. */
  places = 0
  /** Whether the unit needs the objects that its source keeps on the heap. See `Compilation`. */
  usesKeeper = false
  /** The cells of its closure, in order. */
  readonly captures: Binding[] = []

  constructor(public isCoroutine = false) {}
}

/** A `var` is usable from the start of its scope. `self` is a function expression's own name. */
export type BindingKind = 'var' | 'let' | 'const' | 'self' | 'import'

export class Binding {
  slot = -1
  /** The binding's place in the frame, or -1 if it has none. */
  place = -1
  /** Whether its slot holds a cell: it is captured, mapped to `arguments`, or may be used before it is initialised. */
  boxed = false
  /**
   * Whether the frame must keep the binding's values, because the heap scope at its declaration cannot. See
   * `Activation`.
   */
  framed = false
  /** Whether the binding is a `let` of a `for`, of which each pass has a copy. */
  isRenewed = false
  used = false

  constructor(
    readonly name: string,
    readonly kind: BindingKind,
    readonly scope: Scope,
    /** The identifier that declares it. One that the language implies gets a slot only if it is used. */
    readonly declaration?: Identifier,
    /** The offset in the source from which it is sure to be initialised. */
    readonly readyAt = 0,
  ) {}

  get hasDeadZone(): boolean {
    return this.kind === 'let' || this.kind === 'const' || this.kind === 'import'
  }
}

/** The names of hidden bindings, which no identifier can have. Nor can it start with `#`, as a private name does. */
export const THIS = 'this'
export const WITH = 'with'
export const NEW_TARGET = 'new.target'
/** The function that is running, from which `super` is found. */
export const CALLEE = 'super'
export const DEFAULT_EXPORT = 'default'
export const IMPORT_META = 'import.meta'
export const COMPLETION = 'completion value'

/** What a class keeps for one of its elements: a computed key, or a private method. */
export function elementName({ start }: { start: number }): string {
  return `element ${start}`
}

export function isHidden(name: string): boolean {
  return name === THIS || name === CALLEE || /[#. ]/.test(name)
}

export class Scope {
  readonly bindings = new Map<string, Binding>()
  /** The declared functions that must be made when the scope is entered. */
  readonly functions: FunctionDeclaration[] = []
  /** The nearest scope that takes `var`. */
  variableScope: Scope
  isSimpleCatch = false
  /** A `switch` can jump over a declaration. */
  isSwitch = false
  /** Whether these are parameters that can run code. If so, the body has variables of its own under their names. */
  isApart = false
  /** The first slot that neither it nor the scopes around it use. */
  end = 0

  constructor(
    readonly parent: Scope | undefined,
    readonly unit: Unit,
    readonly strict: boolean,
    /** How many loops of its unit are around it. */
    readonly depth: number,
  ) {
    this.variableScope = parent?.variableScope ?? this
  }

  declare(name: string, kind: BindingKind, declaration?: Identifier, readyAt?: number): Binding {
    const binding = new Binding(name, kind, this, declaration, readyAt)
    this.bindings.set(name, binding)
    return binding
  }
}

export interface Resolution {
  /** It is undefined for a global variable. */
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
    if (object !== undefined && !isHidden(name)) objects.push(object)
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
