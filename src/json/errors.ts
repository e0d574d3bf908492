// Says where text stopped being JSON, and what the likely cause is.

import type { Buffer } from 'node:buffer'

import { assertPatternRoom } from '../lifetime/stack-room'
import * as T from './tape'

export interface Position {
  readonly line: number
  readonly column: number
}

/** Where the scanner has stopped, and why. */
export interface Fault {
  readonly due: number
  readonly position: Position
  /** The text from there on, as far as it is at hand. It is empty where the text ends. */
  readonly found: string
  /** The byte before that, if it is at hand. */
  readonly before: string
  readonly isNested: boolean
  readonly hasLines: boolean
}

const SHOWN_CHARACTERS = 32
export const SHOWN_BYTES = 4 * (SHOWN_CHARACTERS + 1)

const START: Position = { line: 1, column: 1 }

const EXPECTATIONS: Record<number, string> = {
  [T.FIRST_KEY_DUE]: 'a key in double quotes',
  [T.KEY_DUE]: 'a key in double quotes',
  [T.COLON_DUE]: '":"',
  [T.ITEM_END_DUE]: '"," or "]"',
  [T.ENTRY_END_DUE]: '"," or "}"',
  [T.END_DUE]: 'the end of the file',
  [T.QUOTE_DUE]: 'a closing quote',
  [T.ESCAPE_DUE]: 'a valid escape',
  [T.DIGIT_DUE]: 'a digit',
  [T.SPACE_DUE]: 'a space between two values',
}

const compressedWith = (format: string): string => `it is compressed with ${format}. Decompress it first.`

/** By the first bytes of the file, in hexadecimal. */
const SIGNATURES = {
  '1f8b':
    'it is compressed with gzip. A file is decompressed when it is read by its path, and a stream with the option { gzip: true }.',
  '504b0304': compressedWith('zip'),
  '28b52ffd': compressedWith('Zstandard'),
  fd377a58: compressedWith('xz'),
  '425a68': compressedWith('bzip2'),
  '04224d18': compressedWith('LZ4'),
  '89524648': 'it is a frozen graph. Open it with FrozenGraph.load, or with the command refheap show.',
}

/** By the text that was found, outside a string. */
const CAUSES: [RegExp, string][] = [
  [/^(\/|#)/, 'JSON has no comments.'],
  [/^(```|~~~)/, 'That is a Markdown fence: take off the lines that open and close it.'],
  [/^['‘’“”`]/, 'JSON has strings only in straight double quotes.'],
  [/^\uFEFF/, 'That is a byte-order mark: give the bytes of the file, or take it off.'],
  [/^[\u00A0\u2007\u202F]/, 'That is a no-break space: put a plain space in its place.'],
  [/^[\p{Z}\p{Cf}]/u, 'That is an invisible character, but not a space of JSON: put a plain space in its place.'],
  [/^</, 'It may be HTML or XML.'],
  [/^\0/, 'It may be binary data.'],
]

/** The same, where a value was due. A word must end as a value does, so that prose is not taken for one. */
const WRONG_WORDS: [RegExp, string][] = [
  [/^(nan|inf|infinity|none|undefined)\s*([,\]}]|$)/i, 'JSON has no NaN, Infinity, None or undefined, only null.'],
  [/^(True|TRUE|False|FALSE|Null|NULL)\s*([,\]}]|$)/, 'JSON writes true, false and null in lower case.'],
]

function syntaxError(message: string, code: string, { line, column }: Position): SyntaxError {
  return Object.assign(new SyntaxError(message), { code, line, column })
}

export function encodingError(reason: string, position = START): SyntaxError {
  return syntaxError(`This is not JSON: ${reason}. Save it as UTF-8.`, 'ERR_JSON_ENCODING', position)
}

export function gzipError(fault: string, cause?: unknown): SyntaxError {
  return Object.assign(new SyntaxError(`This gzip archive ${fault}.`, { cause }), { code: 'ERR_JSON_GZIP' })
}

export function refuseSignature(head: Buffer): void {
  const hex = head.toString('hex', 0, 4)
  for (const [signature, reason] of Object.entries(SIGNATURES)) {
    if (hex.startsWith(signature)) throw syntaxError(`This is not JSON: ${reason}`, 'ERR_JSON_SYNTAX', START)
  }
}

/** The start of a text, in quotes. */
export function excerpt(text: string): string {
  const characters = [...text.slice(0, SHOWN_BYTES)]
  const shown = characters.slice(0, SHOWN_CHARACTERS).join('')
  return JSON.stringify(characters.length > SHOWN_CHARACTERS ? `${shown}…` : shown)
}

function causeInString(due: number, found: string): string {
  if (due === T.ESCAPE_DUE) return 'A backslash itself is written \\\\.'
  return /^[\r\n]/.test(found) ? 'A line break in a string is written \\n.' : 'A control character must be escaped.'
}

function causeAfterValue({ found, before, position, hasLines }: Fault): string | undefined {
  if (/^,\s*[[{]/.test(found))
    return 'Values with commas between them need "[" before the first and "]" after the last.'
  if (!/^([[{"]|(true|false|null)\b)/.test(found) && !(/^-?\d/.test(found) && !/\d/.test(before))) return undefined
  if (hasLines) return 'JSON Lines has one value on a line. For more, use { sequence: true } in place of lines.'
  return position.line === 2 && position.column === 1
    ? 'If it is JSON Lines, use readJSON with { lines: true }.'
    : 'If it is one value after another, use readJSON with { sequence: true }.'
}

function likelyCause(fault: Fault): string {
  assertPatternRoom()
  const { due, found } = fault
  if (found === '') {
    return due === T.VALUE_DUE && !fault.isNested && fault.before <= ' ' ? 'It is empty.' : 'It may have been cut off.'
  }
  if (due === T.QUOTE_DUE || due === T.ESCAPE_DUE) return causeInString(due, found)
  const [rest] = found.split(/[\r\n]/, 1)
  if (fault.hasLines && rest === '') {
    const { line, column } = fault.position
    if (line === 1 && column === 2 && fault.before === '[')
      return 'If the text is one array, leave out the option lines.'
    return 'In JSON Lines each value is whole on one line. If they span lines, use { sequence: true } in place of lines.'
  }
  if ((due === T.ITEM_DUE && found[0] === ']') || (due === T.KEY_DUE && found[0] === '}')) {
    return 'JSON allows no trailing comma.'
  }
  const isValue = !Object.hasOwn(EXPECTATIONS, due) || due === T.DIGIT_DUE
  const known = (isValue ? [...WRONG_WORDS, ...CAUSES] : CAUSES).find(([pattern]) => pattern.test(rest))?.[1]
  return (
    known ?? (due === T.END_DUE ? causeAfterValue(fault) : undefined) ?? `It has ${excerpt(rest || found[0])} there.`
  )
}

export function scanError(fault: Fault): SyntaxError {
  const { due, position } = fault
  const where = `line ${position.line}, column ${position.column}`
  if (due === T.UTF8_DUE) {
    return encodingError(`${where} is not UTF-8. Its encoding may be a code page such as Windows-1252`, position)
  }
  const expected = due === T.END_DUE && fault.hasLines ? 'the end of the line' : (EXPECTATIONS[due] ?? 'a value')
  const ending = fault.found === '' ? ', where the file ends' : ''
  const message =
    due === T.SHORTER_NUMBER_DUE
      ? `The number at ${where} is too long. A number may have up to ${T.MOST_NUMBER_LENGTH} characters.`
      : `This is not JSON: expected ${expected} at ${where}${ending}. ${likelyCause(fault)}`
  return syntaxError(message, 'ERR_JSON_SYNTAX', position)
}
