// A backtracking matcher that burns fuel at each step, and whose stack is bounded.
//
// The stack has three words to an entry, each of which says how to undo something:
//
//   | a register's old value | unused    | ~register   |
//   | a position             | unused    | instruction |   a choice: go on there
//   | a position             | its bound | instruction |   after a Run: try one character fewer, or one more

import { rangeError } from '../runtime/failures'
import { spend, tick } from '../runtime/meter'
import { CharacterSet, escapePoint, type Instruction, Op, type Program } from './program'

const FIRST_STACK = 3 << 10
const LARGEST_STACK = 3 << 22
const FAILED = -1
const PLAIN_CHOICE = -1

function isLineEnd(unit: number): boolean {
  return unit === 10 || unit === 13 || unit === 0x2028 || unit === 0x2029
}

/** No script code runs during a match, so all matchers share one. */
let stack = new Int32Array(FIRST_STACK)
let top = 0

function push(first: number, second: number, third: number): void {
  if (top === stack.length) {
    if (top >= LARGEST_STACK) throw rangeError('Maximum call stack size exceeded')
    const larger = new Int32Array(4 * top)
    larger.set(stack)
    stack = larger
  }
  stack[top++] = first
  stack[top++] = second
  stack[top++] = third
}

export class Matcher {
  /** After a match, the start and end of each group, or -1. */
  readonly registers: Int32Array
  private readonly isUnicode: boolean
  private readonly isMultiline: boolean
  private text = ''

  constructor(
    readonly program: Program,
    private readonly flags: string,
  ) {
    this.registers = new Int32Array(program.registers)
    this.isUnicode = flags.includes('u')
    this.isMultiline = flags.includes('m')
  }

  /** Finds the first match from `from` on, or with `isSticky` only there. */
  search(text: string, from: number, isSticky: boolean): boolean {
    const { registers } = this
    const isAnchored = isSticky || (this.program.instructions[0].op === Op.Start && !this.isMultiline)
    spend(registers.length + text.length / 64)
    registers.fill(-1)
    this.text = text
    try {
      if (this.isUnicode && from > 0 && (text.codePointAt(from - 1) ?? 0) > 0xffff) from--
      for (let start = from; start <= text.length; start += this.pointAt(start, false) > 0xffff ? 2 : 1) {
        top = 0
        const end = this.run(0, start)
        if (end !== FAILED) return (registers.set([start, end]), true)
        if (isAnchored) break
      }
      return false
    } finally {
      this.text = ''
      if (stack.length > 16 * FIRST_STACK) stack = new Int32Array(FIRST_STACK)
    }
  }

  /** The character after or before a position, or -1. */
  private pointAt(at: number, isBackward: boolean): number {
    const { text } = this
    if (!isBackward)
      return at >= text.length ? -1 : this.isUnicode ? (text.codePointAt(at) as number) : text.charCodeAt(at)
    const pair = this.isUnicode && at > 1 ? (text.codePointAt(at - 2) as number) : 0
    return pair > 0xffff ? pair : at > 0 ? text.charCodeAt(at - 1) : -1
  }

  /** The position beyond one character that the instruction accepts. */
  private consume({ set, value, isBackward }: Instruction, at: number): number {
    const point = this.pointAt(at, isBackward)
    if (point < 0 || !(set === undefined ? point === value : set.has(point))) return FAILED
    const width = point > 0xffff ? 2 : 1
    return isBackward ? at - width : at + width
  }

  private assign(register: number, value: number): void {
    push(this.registers[register], 0, ~register)
    this.registers[register] = value
  }

  private startRun(instruction: Instruction, index: number, at: number): number {
    const { min, max, isGreedy } = instruction
    for (let count = 0; count < min && at !== FAILED; count++, tick()) at = this.consume(instruction, at)
    if (at === FAILED || min === max) return at
    if (!isGreedy) return (push(at, Math.min(max - min, 2 ** 30), index), at)
    const least = at
    for (let count = min, next; count < max && (next = this.consume(instruction, at)) !== FAILED; count++, tick())
      at = next
    if (at !== least) push(at, least, index)
    return at
  }

  /** A greedy run's bound is its shortest end, and a lazy one's is how many more it may take. */
  private retryRun(instruction: Instruction, index: number, at: number, bound: number): number {
    if (instruction.isGreedy) {
      const width = this.pointAt(at, !instruction.isBackward) > 0xffff ? 2 : 1
      at += instruction.isBackward ? width : -width
      if (at !== bound) push(at, bound, index)
    } else if ((at = this.consume(instruction, at)) !== FAILED && bound > 1) {
      push(at, bound - 1, index)
    }
    return at
  }

  private isWordAt(set: CharacterSet, index: number): boolean {
    return index >= 0 && index < this.text.length && set.has(this.text.charCodeAt(index))
  }

  private isAlike(a: number, b: number): boolean {
    if (a === b || !this.flags.includes('i')) return a === b
    return new CharacterSet(escapePoint(a), this.isUnicode ? 'iu' : 'i').has(b)
  }

  private backreference({ value, isBackward }: Instruction, at: number): number {
    const start = this.registers[2 * value]
    const length = this.registers[2 * value + 1] - start
    const from = isBackward ? at - length : at
    if (from < 0 || from + length > this.text.length) return FAILED
    for (let offset = 0; offset < length; tick()) {
      const point = this.pointAt(start + offset, false)
      if (!this.isAlike(point, this.pointAt(from + offset, false))) return FAILED
      offset += point > 0xffff ? 2 : 1
    }
    return isBackward ? from : from + length
  }

  /** An assertion is never tried again, so its choices are dropped. What it captured can still be undone. */
  private look({ isNegated }: Instruction, index: number, at: number): boolean {
    const base = top
    if (this.run(index + 1, at) === FAILED) return isNegated
    let kept = base
    for (let entry = base; entry < top; entry += 3) {
      if (stack[entry + 2] < 0) stack.copyWithin((kept += 3) - 3, entry, entry + 3)
    }
    top = kept
    return !isNegated
  }

  /** The end of a match of the instructions from `index` to their Accept. A failure leaves the registers as they were. */
  private run(index: number, at: number): number {
    const { text, registers } = this
    const { instructions } = this.program
    const base = top
    for (; ; tick()) {
      const instruction = instructions[index++]
      const { value } = instruction
      switch (instruction.op) {
        case Op.Character:
        case Op.Set:
          at = this.consume(instruction, at)
          break
        case Op.Run:
          at = this.startRun(instruction, index - 1, at)
          break
        case Op.Fork:
          push(at, PLAIN_CHOICE, instruction.target)
          break
        case Op.Jump:
          index = instruction.target
          break
        case Op.Mark:
          this.assign(value, at)
          break
        case Op.Capture:
          this.assign(2 * value, Math.min(registers[instruction.min], at))
          this.assign(2 * value + 1, Math.max(registers[instruction.min], at))
          break
        case Op.Forget:
          for (let register = instruction.min; register < instruction.max; register++) {
            if (registers[register] !== -1) this.assign(register, -1)
          }
          break
        case Op.StartLoop:
          this.assign(value, 0)
          break
        case Op.TestLoop:
          if (registers[value] < instruction.min) break
          if (registers[value] < instruction.max)
            push(at, PLAIN_CHOICE, instruction.isGreedy ? instruction.target : index)
          if (registers[value] >= instruction.max || !instruction.isGreedy) index = instruction.target
          break
        case Op.EndPass:
          // A pass that is not required must consume something.
          if (at === registers[value + 1] && registers[value] >= instruction.min) at = FAILED
          this.assign(value, registers[value] + 1)
          index = instruction.target
          break
        case Op.Start:
          if (at > 0 && !(this.isMultiline && isLineEnd(text.charCodeAt(at - 1)))) at = FAILED
          break
        case Op.End:
          if (at < text.length && !(this.isMultiline && isLineEnd(text.charCodeAt(at)))) at = FAILED
          break
        case Op.Boundary: {
          const set = instruction.set as CharacterSet
          if ((this.isWordAt(set, at - 1) !== this.isWordAt(set, at)) === instruction.isNegated) at = FAILED
          break
        }
        case Op.Backreference:
          at = this.backreference(instruction, at)
          break
        case Op.Look:
          if (!this.look(instruction, index - 1, at)) at = FAILED
          index = instruction.target
          break
        case Op.Accept:
          return at
      }
      while (at === FAILED) {
        if (top === base) return FAILED
        index = stack[(top -= 3) + 2]
        if (index < 0) registers[~index] = stack[top]
        else if (stack[top + 1] === PLAIN_CHOICE) at = stack[top]
        else at = this.retryRun(instructions[index], index++, stack[top], stack[top + 1])
      }
    }
  }
}
