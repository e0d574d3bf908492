// One walk over a source, which finds its scopes, declarations, uses and suspensions, and refuses what is left out.
//
// Where the specification says that one construct behaves as another, the walk rewrites it: a function that is a branch
// of an `if` gets a block, an async generator's `return` gets an `await`, and a class's fields become two functions.

import type {
  AnyNode,
  CatchClause,
  Class,
  ForInStatement,
  ForOfStatement,
  ForStatement,
  Function as FunctionNode,
  FunctionDeclaration,
  Identifier,
  MethodDefinition,
  Node,
  Pattern,
  Program,
  PropertyDefinition,
  Statement,
  VariableDeclaration,
} from 'acorn'

import { UnsupportedSyntaxError } from '../errors'
import type { Source } from '../sources'
import { type Access, Analysis } from './analysis'
import {
  CALLEE,
  COMPLETION,
  elementName,
  IMPORT_META,
  lookup,
  NEW_TARGET,
  type Scope,
  THIS,
  Unit,
  WITH,
} from './scopes'
import { block, boundNames, forEachChild, functionOf, hasSimpleParameters, immediateCall, isStrictBody } from './syntax'

function unsupported(node: AnyNode): string | undefined {
  if (node.type === 'VariableDeclaration') return node.kind.endsWith('using') ? 'using declarations' : undefined
  if (node.type !== 'Literal') return undefined
  return node.bigint ? 'BigInt literals' : node.regex?.flags.includes('v') ? 'the v flag of a pattern' : undefined
}

function braced<T extends Statement | null | undefined>(branch: T): T | Statement {
  return branch?.type === 'FunctionDeclaration' ? block([branch], branch) : branch
}

export class Walker {
  private scope: Scope
  private depth = 0
  private owner: FunctionNode | undefined = undefined
  private moduleBody: Scope | undefined = undefined
  /** How many have been met in the function that is being walked. */
  private suspensions = 0

  constructor(
    readonly analysis: Analysis,
    private readonly source: Source,
  ) {
    this.scope = analysis.top
  }

  finish(): Analysis {
    const call = this.analysis.evalCalls.find(([scope]) => lookup(scope, 'eval').binding === undefined)
    if (call !== undefined) this.refuse('eval', call[1])
    this.analysis.finish()
    return this.analysis
  }

  /** With an `access`, the node is the target of an assignment. With `declare`, it is a declaration's pattern. */
  visit(node: AnyNode | null | undefined, access: Access | 'declare' = 'read'): void {
    if (node === null || node === undefined) return
    if (node.type === 'Identifier') return access === 'declare' ? undefined : this.use(node.name, node, access)
    const { suspensions } = this
    const construct = unsupported(node)
    if (construct !== undefined) this.refuse(construct, node)
    if (access === 'read' || node.type === 'MemberExpression') this.visitNode(node)
    else this.visitPattern(node, access)
    if (this.suspensions !== suspensions) this.analysis.suspending.add(node)
  }

  /** A module's statements are the body of a function, whose variables are those of the scope around it. */
  visitModuleBody(node: FunctionNode): void {
    const { analysis } = this
    const scope = (this.moduleBody = analysis.open(analysis.top, new Unit(), true, 0))
    analysis.functions.set(node, { outer: scope, parameters: scope, body: scope })
    analysis.top.declare(IMPORT_META, 'var')
    this.inside(scope, () => forEachChild(node.body, (statement) => this.visit(statement)))
    node.async = scope.unit.isCoroutine = this.suspensions > 0
    if (node.async) analysis.suspending.add(node.body)
  }

  private refuse(construct: string, node: Node): never {
    throw new UnsupportedSyntaxError(construct, this.source.locate(node.start))
  }

  private use(name: string, node: Node, access: Access = 'read'): void {
    this.analysis.uses.push({ scope: this.scope, name, offset: node.start, access, depth: this.depth })
  }

  private inside(scope: Scope, walk: () => void): void {
    const outer = this.scope
    this.scope = scope
    walk()
    this.scope = outer
  }

  private inBlock(node: Node, walk: () => void, strict = this.scope.strict, depth = this.depth): void {
    const scope = this.analysis.open(this.scope, this.scope.unit, strict, depth)
    this.analysis.blocks.set(node, scope)
    this.inside(scope, walk)
  }

  private inLoop(...parts: (AnyNode | null | undefined)[]): void {
    this.depth++
    for (const part of parts) this.visit(part)
    this.depth--
  }

  /** Where a `let`, a class or a function that stands here belongs. */
  private get declaringScope(): Scope {
    return this.scope === this.moduleBody ? this.analysis.top : this.scope
  }

  private declareLexical(id: Identifier, kind: 'let' | 'const', readyAt: number): void {
    const scope = this.declaringScope
    if (this.analysis.isGlobal(scope)) this.analysis.globals.set(id.name, { declaration: id, kind })
    else scope.declare(id.name, kind, id, scope.isSwitch ? Infinity : readyAt)
  }

  private visitPattern(node: Pattern | AnyNode, access: Access | 'declare'): void {
    if (node.type === 'AssignmentPattern') {
      this.visit(node.left, access)
      this.visit(node.right)
    } else if (node.type === 'Property') {
      if (node.computed) this.visit(node.key)
      this.visit(node.value, access)
    } else {
      forEachChild(node, (child) => this.visit(child, access))
    }
  }

  private visitDeclaration({ kind, declarations }: VariableDeclaration, readyAt?: number): void {
    for (const declarator of declarations) {
      const { suspensions } = this
      for (const id of boundNames(declarator.id)) {
        if (kind === 'var') this.analysis.declareVar(this.scope, id)
        else this.declareLexical(id, kind as 'let' | 'const', readyAt ?? declarator.end)
      }
      this.visit(declarator.id, kind === 'var' ? 'write' : 'declare')
      this.visit(declarator.init)
      if (this.suspensions !== suspensions) this.analysis.suspending.add(declarator)
    }
  }

  private visitFunctionDeclaration(node: FunctionDeclaration): void {
    const { analysis, declaringScope: scope } = this
    if (scope === scope.variableScope) {
      analysis.declareVar(scope, node.id, 'function')
    } else {
      scope.declare(node.id.name, 'var', node.id)
      if (!scope.strict && !node.async && !node.generator) analysis.blockFunctions.push([scope, node])
    }
    scope.functions.push(node)
    this.inside(scope, () => this.visitFunction(node))
  }

  private visitFunction(node: FunctionNode, isDerivedConstructor = false): void {
    const { analysis, depth, owner, suspensions } = this
    const statements = node.body.type === 'BlockStatement' ? node.body.body : [node.body]
    const strict = this.scope.strict || isStrictBody(statements)
    const unit = new Unit(node.async || node.generator)
    const outer = analysis.open(this.scope, unit, strict, 0)
    const parameters = analysis.open(outer, unit, strict, 0)
    const body = analysis.open(parameters, unit, strict, 0)
    body.variableScope = body
    parameters.isApart = !hasSimpleParameters(node)
    analysis.functions.set(node, { outer, parameters, body })
    if (node.type === 'FunctionExpression' && node.id) outer.declare(node.id.name, 'self')
    for (const parameter of node.params) {
      for (const id of boundNames(parameter)) {
        parameters.declare(id.name, parameters.isApart ? 'let' : 'var', id, parameters.isApart ? parameter.end : 0)
      }
    }
    if (node.type !== 'ArrowFunctionExpression') {
      const self = parameters.declare(THIS, isDerivedConstructor ? 'const' : 'var')
      self.boxed = self.used = isDerivedConstructor
      for (const name of [NEW_TARGET, CALLEE, 'arguments'])
        if (!parameters.bindings.has(name)) parameters.declare(name, 'var')
    }
    this.depth = 0
    this.owner = node
    this.inside(parameters, () => node.params.forEach((parameter) => this.visit(parameter, 'declare')))
    this.inside(body, () => statements.forEach((statement) => this.visit(statement)))
    if (this.suspensions !== suspensions) analysis.suspending.add(node.body)
    this.depth = depth
    this.owner = owner
    this.suspensions = suspensions
  }

  private visitClass(node: Class): void {
    const { scope } = this
    const instance: Statement[] = []
    const statics: Statement[] = []
    if (node.id) scope.declare(node.id.name, 'const', node.id, node.end)
    this.visit(node.superClass)
    for (const element of node.body.body) {
      if (element.type === 'StaticBlock') {
        statics.push(immediateCall(element.body, element))
        continue
      }
      const { suspensions } = this
      const isField = element.type === 'PropertyDefinition'
      const { key, computed } = element
      if (key.type === 'PrivateIdentifier') scope.declare(`#${key.name}`, 'var').used = true
      if (computed) this.visit(key)
      if (this.suspensions !== suspensions) this.analysis.suspending.add(element)
      if (isField ? computed : key.type === 'PrivateIdentifier') scope.declare(elementName(element), 'var')
      if (!isField) this.visitFunction(element.value, element.kind === 'constructor' && Boolean(node.superClass))
      // Private methods are in place before any field is evaluated.
      const list = element.static ? statics : instance
      if (isField) list.push(element as AnyNode as Statement)
      else if (key.type === 'PrivateIdentifier') list.unshift(element as AnyNode as Statement)
    }
    const [first, second] = [instance, statics].map((list) => (list.length === 0 ? undefined : functionOf(list, node)))
    this.visit(first)
    this.visit(second)
    this.analysis.classes.set(node, { instance: first, statics: second })
  }

  /** As a statement of one of the class's initialisers. */
  private visitElement(node: PropertyDefinition | MethodDefinition): void {
    this.use(THIS, node)
    if (node.key.type === 'PrivateIdentifier') this.visit(node.key)
    if (node.computed || node.type === 'MethodDefinition') this.use(elementName(node), node)
    if (node.type === 'PropertyDefinition') this.visit(node.value)
  }

  private visitFor(node: ForStatement): void {
    this.visit(node.init)
    for (const binding of this.scope.bindings.values()) binding.isRenewed = binding.kind === 'let'
    this.inLoop(node.test, node.body, node.update)
  }

  private visitForEach(node: ForInStatement | ForOfStatement): void {
    const { left, right } = node
    const { suspensions } = this
    this.depth++
    if (left.type === 'VariableDeclaration') this.visitDeclaration(left, left.kind === 'var' ? 0 : left.end)
    else this.visit(left, 'write')
    this.depth--
    if (this.suspensions !== suspensions) this.analysis.suspending.add(left)
    // The subject is evaluated with the loop's variables in their dead zone.
    const firstUse = this.analysis.uses.length
    this.visit(right)
    for (const { name } of this.analysis.uses.slice(firstUse)) {
      const binding = this.scope.bindings.get(name)
      if (binding !== undefined) binding.boxed = true
    }
    this.inLoop(node.body)
    if (node.type === 'ForOfStatement' && node.await) this.suspensions++
  }

  private visitCatch({ param, body }: CatchClause): void {
    this.scope.isSimpleCatch = param?.type === 'Identifier'
    for (const id of boundNames(param ?? null)) this.scope.declare(id.name, 'let', id, body.start)
    this.visit(param, 'declare')
    this.visit(body)
  }

  private visitChildren(node: AnyNode): void {
    forEachChild(node, (child) => this.visit(child))
  }

  private visitNode(node: AnyNode): void {
    switch (node.type) {
      case 'Literal':
      case 'BreakStatement':
      case 'ContinueStatement':
        return
      case 'ThisExpression':
        return this.use(THIS, node)
      case 'Super':
        return [THIS, CALLEE, NEW_TARGET].forEach((name) => this.use(name, node))
      case 'MetaProperty':
        return this.use(node.meta.name === 'new' ? NEW_TARGET : IMPORT_META, node)
      case 'PrivateIdentifier':
        return this.use(`#${node.name}`, node)
      case 'MemberExpression':
        this.visit(node.object)
        return node.computed || node.property.type !== 'Identifier' ? this.visit(node.property) : undefined
      case 'Property':
        return this.visitPattern(node, 'read')
      case 'AssignmentExpression':
        this.visit(node.left, node.operator === '+=' ? 'append' : 'write')
        return this.visit(node.right)
      case 'UpdateExpression':
        return this.visit(node.argument, 'write')
      case 'CallExpression':
        if (node.callee.type === 'Identifier' && node.callee.name === 'eval')
          this.analysis.evalCalls.push([this.scope, node])
        return this.visitChildren(node)
      case 'YieldExpression':
      case 'AwaitExpression':
        this.suspensions++
        return this.visit(node.argument)
      case 'FunctionExpression':
      case 'ArrowFunctionExpression':
        return this.visitFunction(node)
      case 'FunctionDeclaration':
        return this.visitFunctionDeclaration(node as FunctionDeclaration)
      case 'ClassDeclaration':
        this.declareLexical(node.id as Identifier, 'let', node.end)
        return this.inBlock(node, () => this.visitClass(node), true)
      case 'ClassExpression':
        return this.inBlock(node, () => this.visitClass(node), true)
      case 'PropertyDefinition':
      case 'MethodDefinition':
        return this.visitElement(node)
      case 'VariableDeclaration':
        return this.visitDeclaration(node)
      case 'BlockStatement':
        return this.inBlock(node, () => node.body.forEach((statement) => this.visit(statement)))
      case 'IfStatement':
        node.consequent = braced(node.consequent)
        node.alternate = braced(node.alternate)
        return this.visitChildren(node)
      case 'LabeledStatement':
        return this.visit(node.body)
      case 'ReturnStatement':
        if (node.argument && this.owner?.async && this.owner.generator) {
          node.argument = { type: 'AwaitExpression', argument: node.argument, start: node.start, end: node.end }
        }
        return this.visit(node.argument)
      case 'WhileStatement':
      case 'DoWhileStatement':
        return this.inLoop(node.test, node.body)
      case 'ForStatement':
        return this.inBlock(node, () => this.visitFor(node))
      case 'ForInStatement':
      case 'ForOfStatement':
        return this.inBlock(node, () => this.visitForEach(node), this.scope.strict, this.depth + 1)
      case 'SwitchStatement':
        this.visit(node.discriminant)
        return this.inBlock(node, () => {
          this.scope.isSwitch = true
          for (const clause of node.cases) this.visit(clause)
        })
      case 'CatchClause':
        return this.inBlock(node, () => this.visitCatch(node))
      case 'WithStatement':
        this.visit(node.object)
        return this.inBlock(node, () => {
          this.scope.declare(WITH, 'var').used = true
          this.visit(node.body)
        })
      default:
        return this.visitChildren(node)
    }
  }
}

export function analyseScript(program: Program, source: Source, wantsCompletion: boolean): Analysis {
  const walker = new Walker(new Analysis(isStrictBody(program.body), false), source)
  if (wantsCompletion) Object.assign(walker.analysis.top.declare(COMPLETION, 'var'), { used: true, framed: true })
  for (const statement of program.body) walker.visit(statement)
  return walker.finish()
}
