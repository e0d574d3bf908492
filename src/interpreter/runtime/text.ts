// Long strings. The heap copies a string on every read and write, which would make `s += x` and `s[i]` in a loop
// quadratic. So a long one stays a host string, in a box, beside a buffer of its length that counts against the limit.

import { constants } from 'node:buffer'

import type { Cell } from 'refheap/env'

import { realm } from './realm'
import type { Packed, Text, Val } from './values'

const LONG = 200
const PIECE = 1 << 14
const HUGE = 1 << 20

export function isLong(value: unknown): value is string {
  return typeof value === 'string' && value.length > LONG
}

/** A copy in one piece: a host string may be a rope, or a slice that keeps a far longer one alive. */
function flatten(text: string): string {
  return ` ${text}`.slice(1)
}

/** `old` is what the slot holds now. If nothing else shares it, it grows in place. */
export function packLong(text: string, old: unknown): Text {
  const { heap, types, recentText } = realm
  if (recentText !== undefined && heap.isAlive(recentText) && recentText.box.value.text === text) {
    return heap.own(recentText)
  }
  if (types.text.is(old) && heap.refCount(old) === 1 && old.ballast.length <= text.length) {
    const content = old.box.value
    old.ballast.resize(text.length)
    const isRagged = text.length > content.flatLength * 1.125
    content.text = isRagged ? flatten(text) : text
    if (isRagged) content.flatLength = text.length
    return old
  }
  const ballast = heap.buffer('u8', text.length)
  const box = heap.host({ text: flatten(text), flatLength: text.length })
  return (realm.recentText = types.text.create({ box, ballast }))
}

export function pack(value: Val): Packed {
  return isLong(value) ? packLong(value, undefined) : value
}

function unpackLong(text: Text): string {
  realm.recentText = text
  return text.box.value.text
}

/** An object stays as borrowed as it was. */
export function unpack(packed: unknown): Val {
  return typeof packed === 'object' && realm.types.text.is(packed) ? unpackLong(packed) : (packed as Val)
}

export function peekCell(cell: Cell, name?: string): Val {
  return unpack(realm.cells.get(cell, name))
}

export function setCell(cell: Cell, value: Val, name?: string): void {
  const { cells } = realm
  cells.set(cell, isLong(value) ? packLong(value, cells.get(cell, name)) : value, name)
}

/** Throws `HeapLimitError` before a built-in makes a string that the heap has no room for. */
export function assertRoom(length: number): void {
  if (length > HUGE) realm.heap.release(realm.heap.buffer('u8', length))
}

/** Builds a string out of parts, and stops when the heap would have no room for it. */
export class TextBuilder {
  private readonly pieces: string[] = []
  private piece = ''
  private length = 0
  private checkedLength = HUGE

  add(part: string): void {
    this.piece += part
    this.length += part.length
    if (this.piece.length < PIECE) return
    if (this.length > this.checkedLength) {
      assertRoom(this.length)
      if (this.length > constants.MAX_STRING_LENGTH) throw new RangeError('Invalid string length')
      this.checkedLength = this.length * 1.25
    }
    this.pieces.push(flatten(this.piece))
    this.piece = ''
  }

  toString(): string {
    return this.pieces.join('') + this.piece
  }
}
