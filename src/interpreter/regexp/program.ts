// Compiles a pattern for the machine in match.ts. The host's own matcher cannot be stopped, so it is asked only whether one
// character belongs to a class, which leaves Unicode's properties and cases to it.

import { type AST, RegExpParser } from '@eslint-community/regexpp'

import { demandDeepStack, demandStack, spend, tick } from '../runtime/meter'

const TABLE_SIZE = 256
/** What the host takes to compile a class, in the meter's characters. */
const COMPILE_COST = 1 << 16

export class CharacterSet {
  /** For each low code point: 0 if it has not been asked about, 1 if it is not in the set, and 2 if it is. */
  private table: Uint8Array | undefined = undefined
  /** Higher points that were asked about lately, negated if they are not in the set. */
  private recent: Int32Array | undefined = undefined
  private host: RegExp | undefined = undefined

  constructor(
    private readonly source: string,
    private readonly flags: string,
  ) {}

  has(point: number): boolean {
    if (point >= TABLE_SIZE) return this.hasRare(point)
    return ((this.table ??= new Uint8Array(TABLE_SIZE))[point] ||= this.ask(point) ? 2 : 1) === 2
  }

  private hasRare(point: number): boolean {
    const recent = (this.recent ??= new Int32Array(TABLE_SIZE))
    const line = point % TABLE_SIZE
    if (Math.abs(recent[line]) !== point) recent[line] = this.ask(point) ? point : -point
    return recent[line] > 0
  }

  private ask(point: number): boolean {
    spend(this.host === undefined ? COMPILE_COST : this.source.length)
    demandStack()
    return (this.host ??= new RegExp(this.source, this.flags)).test(String.fromCodePoint(point))
  }
}

export const enum Op {
  /** `value` is a code point. */
  Character,
  Set,
  /** From `min` to `max` characters of the set. */
  Run,
  /** Goes on, and on failure tries `target`. */
  Fork,
  Jump,
  /** Puts the position in register `value`. */
  Mark,
  /** Ends group `value`, which began where register `min` says. */
  Capture,
  /** Forgets the registers from `min` to `max`. */
  Forget,
  /** A loop counts its passes in register `value`, and has the start of this pass in the next. */
  StartLoop,
  TestLoop,
  EndPass,
  Start,
  End,
  Boundary,
  Backreference,
  /** What follows, up to its Accept, must match here, or if `isNegated` must not. Goes on at `target`. */
  Look,
  Accept,
}

export class Instruction {
  value = 0
  min = 0
  max = 0
  target = 0
  set: CharacterSet | undefined = undefined
  isGreedy = false
  isNegated = false
  isBackward = false

  constructor(readonly op: Op) {}
}

export interface Program {
  readonly instructions: readonly Instruction[]
  /** How many registers a match needs: two for each group, with the whole match first, and then those of the loops. */
  readonly registers: number
  /** The name of each group, or null. */
  readonly names: readonly (string | null)[]
}

type Single = AST.Character | AST.CharacterClass | AST.CharacterSet | AST.ExpressionCharacterClass

function isSingle(node: AST.Element): node is Single {
  return node.type.includes('Character')
}

function groupsIn(node: AST.Node): AST.CapturingGroup[] {
  tick()
  if (node.type === 'Quantifier') return groupsIn(node.element)
  const inner = 'alternatives' in node && node.type !== 'ClassStringDisjunction' ? node.alternatives : []
  const found = inner.flatMap(({ elements }) => elements.flatMap(groupsIn))
  return node.type === 'CapturingGroup' ? [node, ...found] : found
}

class Compiler {
  readonly instructions: Instruction[] = []
  readonly groups: Map<AST.CapturingGroup, number>
  registers: number
  private readonly sets = new Map<string, CharacterSet>()

  constructor(
    pattern: AST.Pattern,
    /** The flags that affect how a single character matches. */
    private readonly flags: string,
  ) {
    this.groups = new Map(groupsIn(pattern).map((group, index) => [group, index + 1]))
    this.registers = 2 * (this.groups.size + 1)
  }

  emit(op: Op, operands: Partial<Instruction> = {}): Instruction {
    tick()
    return (this.instructions[this.instructions.length] = Object.assign(new Instruction(op), operands))
  }

  alternatives(all: readonly AST.Alternative[], isBackward: boolean): void {
    const jumps = all.map(({ elements }, index) => {
      const fork = index < all.length - 1 ? this.emit(Op.Fork) : undefined
      for (const element of isBackward ? elements.toReversed() : elements) this.element(element, isBackward)
      const jump = fork && this.emit(Op.Jump)
      this.land(fork)
      return jump
    })
    for (const jump of jumps) this.land(jump)
  }

  private land(from: Instruction | undefined): void {
    if (from !== undefined) from.target = this.instructions.length
  }

  private setFor(source: string): CharacterSet {
    let set = this.sets.get(source)
    if (set === undefined) this.sets.set(source, (set = new CharacterSet(source, this.flags)))
    return set
  }

  private setOf(node: Single): CharacterSet {
    return this.setFor(node.type === 'Character' ? escapePoint(node.value) : node.raw)
  }

  private element(node: AST.Element, isBackward: boolean): void {
    if (node.type === 'Character' && !this.flags.includes('i'))
      this.emit(Op.Character, { value: node.value, isBackward })
    else if (isSingle(node)) this.emit(Op.Set, { set: this.setOf(node), isBackward })
    else if (node.type === 'Group') this.alternatives(node.alternatives, isBackward)
    else if (node.type === 'CapturingGroup') this.group(node, isBackward)
    else if (node.type === 'Quantifier') this.quantifier(node, isBackward)
    else if (node.type === 'Assertion') this.assertion(node)
    else this.emit(Op.Backreference, { value: this.groups.get(node.resolved as AST.CapturingGroup), isBackward })
  }

  private group(node: AST.CapturingGroup, isBackward: boolean): void {
    const start = this.emit(Op.Mark, { value: this.registers++ })
    this.alternatives(node.alternatives, isBackward)
    this.emit(Op.Capture, { value: this.groups.get(node), min: start.value })
  }

  private quantifier({ element, min, max, greedy: isGreedy }: AST.Quantifier, isBackward: boolean): void {
    if (isSingle(element)) return void this.emit(Op.Run, { set: this.setOf(element), min, max, isGreedy, isBackward })
    const value = (this.registers += 2) - 2
    this.emit(Op.StartLoop, { value })
    const target = this.instructions.length
    const test = this.emit(Op.TestLoop, { value, min, max, isGreedy })
    this.emit(Op.Mark, { value: value + 1 })
    const inner = groupsIn(element)
    const first = 2 * (this.groups.get(inner[0]) ?? 0)
    if (inner.length > 0) this.emit(Op.Forget, { min: first, max: first + 2 * inner.length })
    this.element(element, isBackward)
    this.emit(Op.EndPass, { value, min, target })
    this.land(test)
  }

  private assertion(node: AST.Assertion): void {
    if (node.kind === 'word') return void this.emit(Op.Boundary, { set: this.setFor('\\w'), isNegated: node.negate })
    if (!('alternatives' in node)) return void this.emit(node.kind === 'start' ? Op.Start : Op.End)
    const look = this.emit(Op.Look, { isNegated: node.negate })
    this.alternatives(node.alternatives, node.kind === 'lookbehind')
    this.emit(Op.Accept)
    this.land(look)
  }
}

export function escapePoint(point: number): string {
  return point > 0xffff ? `\\u{${point.toString(16)}}` : `\\u${point.toString(16).padStart(4, '0')}`
}

const parser = new RegExpParser({ ecmaVersion: 2023 })

/** Throws the parser's `SyntaxError`. */
export function compilePattern(source: string, flags: string): Program {
  spend(64 * source.length)
  demandDeepStack()
  parser.parseFlags(flags)
  const pattern = parser.parsePattern(source, 0, source.length, { unicode: flags.includes('u') })
  const compiler = new Compiler(pattern, flags.replace(/[^isu]/g, ''))
  compiler.alternatives(pattern.alternatives, false)
  compiler.emit(Op.Accept)
  const { instructions, registers, groups } = compiler
  return { instructions, registers, names: [null, ...Array.from(groups.keys(), ({ name }) => name)] }
}
