// The part of eslint-scope 8 that we use. It ships no types.

declare module 'eslint-scope' {
  import type { AnyNode, Identifier, Program } from 'acorn'

  export interface Definition {
    type: 'CatchClause' | 'ClassName' | 'FunctionName' | 'ImportBinding' | 'Parameter' | 'Variable'
    name: Identifier
    node: AnyNode
    /** Of a `Variable`. */
    kind?: 'var' | 'let' | 'const' | 'using' | 'await using'
  }

  export interface Variable {
    name: string
    scope: Scope
    /** Empty for a function's own `arguments`. */
    defs: Definition[]
    references: Reference[]
  }

  export interface Reference {
    identifier: Identifier
    from: Scope
    resolved: Variable | null
    isWrite(): boolean
    isWriteOnly(): boolean
  }

  export interface Scope {
    type:
      | 'global'
      | 'module'
      | 'function'
      | 'function-expression-name'
      | 'block'
      | 'for'
      | 'switch'
      | 'catch'
      | 'with'
      | 'class'
      | 'class-field-initializer'
      | 'class-static-block'
    block: AnyNode
    upper: Scope | null
    childScopes: Scope[]
    /** The nearest scope that takes `var`. */
    variableScope: Scope
    isStrict: boolean
    thisFound: boolean
    directCallToEvalScope: boolean
    set: Map<string, Variable>
    variables: Variable[]
    references: Reference[]
  }

  export interface ScopeManager {
    globalScope: Scope
    /** Each before those inside it. */
    scopes: Scope[]
    acquire(node: AnyNode, inner?: boolean): Scope | null
  }

  export interface Options {
    ecmaVersion?: number
    sourceType?: 'script' | 'module'
    optimistic?: boolean
    ignoreEval?: boolean
    nodejsScope?: boolean
    childVisitorKeys?: Record<string, string[]>
  }

  export function analyze(program: Program, options?: Options): ScopeManager
}
