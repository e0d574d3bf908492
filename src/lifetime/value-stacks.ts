// Values that a long operation keeps between slices, such as those of a document that is half read. They lie outside
// the block and own their counts, as roots do: so the collector takes them for alive, and nothing moves them.

import { type Arena, heapClearedError } from '../memory/arena'
import { TAG, TAG_STRING, VALUE_REGISTER } from '../memory/layout'
import { drop } from './counts'
import type { Pacer } from './pacer'

const LEAST_WORDS = 256
const MOST_SPARE_WORDS = 4096

function refuse(): never {
  throw heapClearedError()
}

const REVOKED = { get: refuse, set: refuse }

export class ValueStack {
  /** Two words a value, as in a slot. */
  words = new Int32Array(LEAST_WORDS)
  top = 0
  /** The borrower resets this flag by assignment, because a stack overflow could prevent a call. */
  inUse = false
  /** Whether dropping its values may leave garbage that only the collector can free. */
  mayHaveCycles = false

  constructor(private readonly mem: Int32Array) {}

  /** Makes room for that many more words. */
  reserve(words: number): void {
    if (this.top + words <= this.words.length) return
    const grown = new Int32Array(2 * (this.top + words))
    grown.set(this.words)
    this.words = grown
  }

  /** Pushes a value that holds no count. The caller has reserved the room. */
  push(payload: number, tag: number): void {
    const { words, top } = this
    words[top] = payload
    words[top + TAG] = tag
    this.top = top + 2
  }

  /** Takes over what a register holds. */
  pushFrom(register: number): void {
    if (this.top === this.words.length) this.reserve(2)
    const { mem, words, top } = this
    words[top] = mem[register]
    words[top + TAG] = mem[register + TAG]
    mem[register] = 0
    this.top = top + 2
  }

  dropTo(mark: number): void {
    const { mem, words } = this
    while (this.top > mark) {
      if (mem[VALUE_REGISTER + TAG] >= TAG_STRING) drop(mem, VALUE_REGISTER)
      this.top -= 2
      mem[VALUE_REGISTER] = words[this.top]
      mem[VALUE_REGISTER + TAG] = words[this.top + TAG]
    }
    if (mem[VALUE_REGISTER + TAG] >= TAG_STRING) drop(mem, VALUE_REGISTER)
  }
}

const abandoned = new FinalizationRegistry<() => void>((giveBack) => giveBack())

/** One heap's stacks. */
export class ValueStacks {
  /** The stacks in use, and one that is kept for the next borrower. */
  private readonly stacks = new Set<ValueStack>()
  private spare: ValueStack | undefined = undefined

  constructor(
    private readonly arena: Arena,
    private readonly pacer: Pacer,
  ) {}

  /** Lends a stack for the length of a call. */
  during<R>(use: (stack: ValueStack) => R): R {
    const stack = this.take()
    try {
      return use(stack)
    } finally {
      stack.inUse = false
      this.giveBack(stack)
    }
  }

  /** Lends a stack until a promise settles, or until V8 finds that it never will. */
  async until<R>(use: (stack: ValueStack) => Promise<R>): Promise<R> {
    const stack = this.take()
    const task = {}
    abandoned.register(task, this.giveBack.bind(this, stack), task)
    try {
      return await use(stack)
    } finally {
      abandoned.unregister(task)
      this.giveBack(stack)
    }
  }

  /** A stack that is out on loan throws at its next use, so no borrower can go on with the addresses that it had. */
  clear(): void {
    for (const stack of this.stacks) {
      if (stack === this.spare) continue
      Object.defineProperties(stack, { words: REVOKED, top: REVOKED })
      this.stacks.delete(stack)
    }
  }

  /** Empties the stacks that a stack overflow kept from coming back. */
  tidy(): void {
    for (const stack of this.stacks) if (!stack.inUse) this.giveBack(stack)
  }

  /** Every address that a stack holds a count on. */
  *held(): IterableIterator<number> {
    for (const { words, top } of this.stacks) {
      for (let at = 0; at < top; at += 2) if (words[at + TAG] >= TAG_STRING && words[at] !== 0) yield words[at]
    }
  }

  private take(): ValueStack {
    let stack = this.spare
    if (stack === undefined) this.stacks.add((stack = new ValueStack(this.arena.mem)))
    this.spare = undefined
    stack.inUse = true
    stack.mayHaveCycles = false
    return stack
  }

  private giveBack(stack: ValueStack): void {
    if (this.arena.closed || stack === this.spare || !this.stacks.has(stack)) return
    const wasEmpty = stack.top === 0
    if (!wasEmpty) stack.dropTo(0)
    if (this.spare === undefined && stack.words.length <= MOST_SPARE_WORDS) this.spare = stack
    else this.stacks.delete(stack)
    if (!wasEmpty) this.pacer.settle()
  }
}
