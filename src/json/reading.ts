// What `readJSON` and `streamJSON` share: a source that is parsed in turns, and how that begins and fails.

import type { Turns } from '../lifetime/turns'
import type { ValueStack } from '../lifetime/value-stacks'
import type { Store } from '../values/store'
import { Input } from './input'
import { checkedOptions, type JSONOptions } from './options'
import { Parser } from './parser'
import type { Source } from './sources'
import { DONE, GOING, HUNGRY } from './tape'

const OPTIONS = ['lines', 'sequence', 'bigints', 'gzip', 'signal', 'onProgress', 'onBadLine'] as const

export function readingOptions(method: 'readJSON' | 'streamJSON', given: unknown): JSONOptions {
  const options = checkedOptions(method, given, method === 'streamJSON' ? ['at', ...OPTIONS] : OPTIONS)
  const { lines, sequence, onBadLine, at } = options
  if (lines && sequence) throw new TypeError(`${method} takes the option lines or the option sequence, not both.`)
  if (onBadLine && !lines) throw new TypeError('The option onBadLine needs the option lines.')
  if (at !== undefined && (lines || sequence)) {
    throw new TypeError(`The option at cannot be used with ${lines ? 'lines' : 'sequence'}, which reads every value.`)
  }
  return options
}

export class Reading {
  readonly parser: Parser
  /** Why the parser last stopped: see tape.ts. */
  status = HUNGRY
  private readonly input = new Input(true)

  constructor(
    readonly store: Store,
    readonly stack: ValueStack,
    private readonly source: Source,
    private readonly options: JSONOptions,
    readonly turns: Turns,
  ) {
    this.parser = new Parser(store, stack, this.input, options)
  }

  /**
   * Parses until the chunk is used up, the scanner stops, or `mostBytes` have been scanned since the last cut. It takes
   * a new chunk only at its start. It throws at a fault in the text, unless `onBadLine` takes that.
   */
  async advance(mostBytes = Infinity): Promise<void> {
    const { input, parser, turns } = this
    if (this.status === HUNGRY) {
      const chunk = await this.source.next()
      if (chunk === undefined) input.end()
      else input.give(chunk)
    }
    do {
      if (turns.isOver) await turns.pause()
      turns.throwIfStopped()
      this.status = this.store.scopes.run(work, parser)
      if (this.status > DONE) this.passOverLine()
    } while (this.status === GOING && !(parser.scanned >= mostBytes && parser.isCaughtUp))
  }

  /** Leaves the members that are finished as one container, on top of the stack. */
  cut(): void {
    this.turns.throwIfStopped()
    this.store.scopes.run(() => this.parser.cut())
    this.turns.throwIfStopped()
  }

  private passOverLine(): void {
    this.turns.throwIfStopped()
    const { onBadLine } = this.options
    const error = this.parser.error()
    if (onBadLine === undefined) throw error
    this.stack.dropTo(this.parser.wholeWords)
    this.store.pacer.settle()
    onBadLine(error)
    this.status = GOING
  }
}

function work(parser: Parser): number {
  return parser.work()
}
