// Long strings. The heap copies a string on every read and write, which would make `s += x` and `s[i]` in a loop
// quadratic. So a long one stays a host string, in a box, and the ledger counts it against the limit.

import type { Value } from 'refheap'
import type { Cell } from 'refheap/env'

import { flatten, noRoomFor } from './ledger'
import { reserve, spend } from './meter'
import { realm } from './realm'
import type { Box, Stowed, Text, Val } from './values'

export const LONG = 200
const PIECE = 1 << 14
const RECENT_MASK = 15
/** V8 copies a slice that is shorter than this. */
const SHORTEST_SLICE = 13

/** The length of the newest long string. It cannot be among the recent ones, and comparing it would flatten it. */
let freshLength = 0

export function isLong(value: unknown): value is string {
  return typeof value === 'string' && value.length > LONG
}

/** Throws `HeapLimitError` before a built-in makes a string that the heap could never hold. */
export function assertRoom(length: number): void {
  if (length > realm.longestString) throw noRoomFor(length)
}

/** Accounts for a string that a built-in has just made. */
export function made(text: string): string {
  if (text.length <= LONG) return text
  assertRoom((freshLength = text.length))
  reserve(text.length)
  spend(text.length)
  return text
}

export function concatenate(left: string, right: string): string {
  const whole = left + right
  if (whole.length <= LONG) return whole
  assertRoom((freshLength = whole.length))
  reserve(Math.min(left.length, right.length))
  return whole
}

/** A short part is not boxed, so it must not keep a long whole alive. */
export function partOf(whole: string, part: string): string {
  if (part.length > LONG) return made(realm.ledger.detach(whole, part))
  return part.length >= SHORTEST_SLICE && whole.length > PIECE ? flatten(part) : part
}

function remember(text: Text, box: Box): Text {
  realm.recentTexts[box.text.length & RECENT_MASK] = { text, box }
  return text
}

/** The box that already has this string, if it is a recent one. */
function findRecent(string: string): Text | undefined {
  if (string.length === freshLength) return void (freshLength = 0)
  const recent = realm.recentTexts[string.length & RECENT_MASK]
  if (recent === undefined || recent.box.text.length !== string.length) return undefined
  spend(string.length)
  return recent.box.text === string && realm.heap.isAlive(recent.text) ? realm.heap.own(recent.text) : undefined
}

function makeText(string: string): Text {
  const { heap, types, ledger } = realm
  const box = { text: '', hasGrown: false }
  const host = heap.host(box, ledger.close)
  const text = types.text.create({ box: host })
  heap.release(host)
  ledger.fill(box, string)
  return remember(text, box)
}

/** What a slot holds for a value: a long string goes into a box, and all else is itself. */
export function stow(value: Val): Stowed {
  return isLong(value) ? (findRecent(value) ?? makeText(value)) : value
}

/** Stores a long string in place of `old`. A box that nothing else shares is used again. */
export function replaceWithLong(string: string, old: unknown, put: (text: Text) => void): void {
  const { heap, types, ledger } = realm
  let text = findRecent(string)
  if (text === undefined && types.text.is(old) && heap.refCount(old) === 1) {
    const box = old.box.value
    ledger.fill(box, string)
    return void remember(old, box)
  }
  put((text ??= makeText(string)))
  heap.release(text)
}

function unstowLong(text: Text): string {
  const box = text.box.value
  if (realm.recentTexts[box.text.length & RECENT_MASK]?.box !== box) remember(text, box)
  return box.text
}

/** Turns what a slot holds back into a value. It takes no count, so a borrowed object stays borrowed. */
export function unstow(stowed: Value): Val {
  return typeof stowed === 'object' && realm.types.text.is(stowed) ? unstowLong(stowed) : (stowed as Val)
}

export function peekCell(cell: Cell, name?: string): Val {
  return unstow(realm.cells.get(cell, name))
}

/** The cell must not be a constant, whose box would be changed before it could refuse. */
export function setCell(cell: Cell, value: Val, name?: string): void {
  if (isLong(value)) setCellToLong(cell, value, name)
  else realm.cells.set(cell, value, name)
}

function setCellToLong(cell: Cell, string: string, name: string | undefined): void {
  const { cells } = realm
  replaceWithLong(string, cells.get(cell, name), (text) => cells.set(cell, text, name))
}

/** Builds a string out of parts, and stops when the heap could not hold it. */
export class TextBuilder {
  private readonly pieces: string[] = []
  private piece = ''
  length = 0

  /** Call it outside `scoped`, which would take back what it reserves. */
  add(part: string): void {
    this.piece += part
    this.length += part.length
    if (this.piece.length < PIECE) return
    assertRoom(this.length)
    reserve(this.piece.length)
    spend(this.piece.length)
    this.pieces.push(flatten(this.piece))
    this.piece = ''
  }

  toString(): string {
    return made(this.pieces.length === 0 ? this.piece : this.pieces.join('') + this.piece)
  }
}
