// `streamJSON`: one task reads the text, and waits after each part until the loop asks for the next.

import { BORROWED, type Ref } from '../lifetime/handle'
import type { Turns } from '../lifetime/turns'
import { parsePath } from '../reader/paths'
import { peek } from '../transfer/builder'
import type { Store } from '../values/store'
import { ignore } from './chunks'
import { Reading, readingOptions } from './reading'
import { seek } from './seek'
import { Source } from './sources'
import { AT_CLOSER, DONE, IS_PAST } from './tape'

const MOST_PART_BYTES = 2 ** 20
/** A part may take several times the size of its text, so under a small limit it has less. */
const PARTS_IN_LIMIT = 16

type Result = IteratorResult<Ref, undefined>

/** What stops the task when the loop is left. */
const LEFT = Symbol('the loop has been left')

export class Parts implements AsyncIterableIterator<Ref> {
  readonly #store: Store
  /** It never rejects. Holding it keeps the task from V8's collector. */
  readonly #task: Promise<void>
  #turns: Turns | undefined = undefined
  /** The calls of `next` that have no answer yet. */
  readonly #requests: ((result: Result | Promise<Result>) => void)[] = []
  #wake: () => void = ignore
  #hasEnded = false
  #isLeft = false
  #failure: { error: unknown } | undefined = undefined

  constructor(store: Store, from: unknown, options: unknown) {
    this.#store = store
    this.#task = store.tasks
      .run((turns) => this.#run((this.#turns = turns), from, options))
      .catch((error: unknown) => void (this.#failure = { error }))
      .then(() => {
        this.#hasEnded = true
        for (const answer of this.#requests.splice(0)) answer(this.#ending())
      })
  }

  [Symbol.asyncIterator](): this {
    return this
  }

  next(): Promise<Result> {
    if (this.#hasEnded) return this.#ending()
    this.#wake()
    return new Promise((answer) => this.#requests.push(answer))
  }

  /** Unlike a generator's, it ends a source that has not been read yet, or that keeps `next` waiting. */
  async return(): Promise<Result> {
    this.#isLeft = true
    this.#turns?.stop(LEFT)
    this.#wake()
    await this.#task
    return { done: true, value: undefined }
  }

  /** A failure is reported once. */
  async #ending(): Promise<Result> {
    const failure = this.#failure
    this.#failure = undefined
    await this.#task
    if (failure !== undefined && !this.#isLeft) throw failure.error
    return { done: true, value: undefined }
  }

  async #request(): Promise<void> {
    if (this.#requests.length === 0 && !this.#isLeft) await new Promise<void>((wake) => (this.#wake = wake))
  }

  async #run(turns: Turns, from: unknown, given: unknown): Promise<void> {
    const store = this.#store
    const source = new Source('streamJSON', from, turns)
    try {
      const options = readingOptions('streamJSON', given)
      const path = options.lines || options.sequence ? undefined : parsePath(options.at ?? [], 'The option at')
      store.arena.assertOpen()
      turns.heed(options.signal)
      await turns.wait(this.#request())
      await source.open(options)
      await store.valueStacks.until(async (stack) => {
        const reading = new Reading(store, stack, source, options, turns)
        try {
          if (path !== undefined) await seek(reading, path)
          await this.#readParts(reading, source)
          reading.parser.flags |= IS_PAST
          while (reading.status !== DONE) await reading.advance()
        } finally {
          reading.parser.close()
        }
      })
    } catch (error) {
      throw await source.fail(error)
    } finally {
      await store.pacer.freeInTurns(turns)
    }
  }

  async #readParts(reading: Reading, source: Source): Promise<void> {
    const mostBytes = Math.min(MOST_PART_BYTES, this.#store.arena.limit / PARTS_IN_LIMIT)
    do {
      try {
        await reading.advance(mostBytes)
      } catch (error) {
        if (reading.status > DONE) await this.#deliver(reading, source)
        throw error
      }
      await this.#deliver(reading, source)
    } while (reading.status !== AT_CLOSER && reading.status !== DONE)
  }

  /** The stack holds the part. A stop ends the source at once, but the part lasts until the loop goes on. */
  async #deliver(reading: Reading, source: Source): Promise<void> {
    const { store, stack, turns } = reading
    if (reading.parser.wholeWords === 0) return
    reading.cut()
    this.#requests.shift()?.({ done: false, value: store.wrap(peek(stack), this, BORROWED) })
    const request = this.#request()
    await turns.wait(request).catch(() => Promise.all([source.close(), request]))
    turns.throwIfStopped()
    stack.dropTo(stack.top - 2)
    store.pacer.settle()
  }
}
