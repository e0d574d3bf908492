// The host's string algorithms, given a piece at a time: some are slow, or worse than linear, and none can be interrupted.

import { demandStack, spend } from '../runtime/meter'
import { made, TextBuilder } from '../runtime/text'

const PIECE = 1 << 12
const WINDOW = 1 << 16
/** The most of a pattern that the host looks for. */
const PROBE = 16
const CONTINUES = /^([\p{M}\udc00-\udfff\u1160-\u11ff]|%[89ab])/iu
const ONLY_ASCII = /^[\0-\x7f]*$/

/**
 * Chooses where a piece ends: before a space if it can, since letters affect their neighbours, and never inside a
 * surrogate pair or an escape.
 */
function cutNear(text: string, start: number): number {
  let end = start + PIECE
  if (end >= text.length) return text.length
  const space = text.slice(start + 1, end).lastIndexOf(' ')
  if (space >= 0) return start + 1 + space
  while (
    end > start + PIECE - 64 &&
    (CONTINUES.test(text.slice(end, end + 2)) || text.slice(end - 2, end).includes('%'))
  )
    end--
  return end
}

export function inPieces(text: string, convert: (piece: string) => string): string {
  spend(text.length)
  if (text.length <= PIECE) return made(convert(text))
  demandStack()
  const output = new TextBuilder()
  for (let start = 0, end; start < text.length; start = end) {
    const piece = text.slice(start, (end = cutNear(text, start)))
    spend(ONLY_ASCII.test(piece) ? piece.length : 16 * piece.length)
    output.add(convert(piece))
  }
  return output.toString()
}

/** `indexOf`, or `lastIndexOf`. `from` must lie within the text. */
export function findText(text: string, wanted: string, from: number, isBackward = false): number {
  spend(text.length / 64)
  if (text.length * wanted.length <= WINDOW * PROBE)
    return isBackward ? text.lastIndexOf(wanted, from) : text.indexOf(wanted, from)
  const probe = wanted.slice(0, PROBE)
  while (from >= 0 && from <= text.length) {
    const start = isBackward ? Math.max(from - WINDOW, 0) : from
    const end = isBackward ? from : from + WINDOW
    const window = text.slice(start, end + probe.length)
    const found = isBackward ? window.lastIndexOf(probe) : window.indexOf(probe)
    spend(found < 0 ? WINDOW : wanted.length + (isBackward ? end - start - found : found))
    if (found >= 0 && text.slice(start + found, start + found + wanted.length) === wanted) return start + found
    from = isBackward ? start + Math.max(found, 0) - 1 : (found < 0 ? end : start + found) + 1
  }
  return -1
}

/** Long texts are ordered by the first piece in which they differ. */
export function collate(a: string, b: string, collator: Intl.Collator): number {
  for (let start = 0; ; start += WINDOW) {
    const [first, second] = [a.slice(start, start + WINDOW), b.slice(start, start + WINDOW)]
    spend(16 * (first.length + second.length))
    const order = collator.compare(first, second)
    if (order !== 0 || first === '') return order
  }
}
