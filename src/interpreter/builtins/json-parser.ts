// JSON.parse, straight to the heap. The host's parser would first make the whole document outside it, with no way to stop.

import { failure } from '../runtime/failures'
import { demandStack, spend } from '../runtime/meter'
import { append, makeArray, makeObject } from '../runtime/objects'
import { keyOf, type Val } from '../runtime/values'
import { defineFresh } from '../runtime/write'

const SPACE = /[ \t\n\r]*/y
const SCALAR = /-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?|true|false|null/y
// eslint-disable-next-line no-control-regex -- a string may not hold them
const CHARACTERS = /[^"\\\0-\x1f]+|\\(?:["\\/bfnrt]|u[\da-fA-F]{4})/y
/** For a text that is no longer than this, the host's parser words the error. */
const SHORT = 1 << 16
const LEVELS_PER_CHECK = 8

class Parser {
  private at = 0
  private depth = 0

  constructor(private readonly text: string) {}

  document(): Val {
    const value = this.value()
    if (this.peek() !== '') this.refuse()
    return value
  }

  private refuse(): never {
    const { text, at } = this
    try {
      if (text.length <= SHORT) JSON.parse(text)
    } catch (error) {
      throw failure('SyntaxError', (error as Error).message)
    }
    throw failure(
      'SyntaxError',
      at < text.length ? `Unexpected token '${text[at]}' in JSON at position ${at}` : 'Unexpected end of JSON input',
    )
  }

  private skip(pattern: RegExp): boolean {
    pattern.lastIndex = this.at
    if (!pattern.test(this.text)) return false
    spend(pattern.lastIndex - this.at)
    this.at = pattern.lastIndex
    return true
  }

  private peek(): string {
    this.skip(SPACE)
    return this.text.charAt(this.at)
  }

  private eat(character: string): boolean {
    return this.peek() === character && ++this.at > 0
  }

  private expect(character: string): void {
    if (!this.eat(character)) this.refuse()
  }

  private each(close: string, item: () => void): void {
    if (this.eat(close)) return
    if (++this.depth % LEVELS_PER_CHECK === 0) demandStack()
    do item()
    while (this.eat(','))
    this.depth--
    this.expect(close)
  }

  private string(): string {
    this.expect('"')
    const start = this.at - 1
    while (this.skip(CHARACTERS));
    if (this.text[this.at] !== '"') this.refuse()
    return JSON.parse(this.text.slice(start, ++this.at)) as string
  }

  private value(): Val {
    if (this.peek() === '"') return this.string()
    if (this.eat('[')) {
      const array = makeArray()
      this.each(']', () => append(array, this.value()))
      return array
    }
    if (this.eat('{')) {
      const object = makeObject()
      this.each('}', () => defineFresh(object, keyOf(this.string()), (this.expect(':'), this.value())))
      return object
    }
    const start = this.at
    return this.skip(SCALAR) ? (JSON.parse(this.text.slice(start, this.at)) as Val) : this.refuse()
  }
}

export function parseJSON(text: string): Val {
  demandStack()
  return new Parser(text).document()
}
