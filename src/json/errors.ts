// Says where text stopped being JSON, and what the likely cause is.

import type { Buffer } from 'node:buffer'

import { assertPatternRoom } from '../lifetime/stack-room'
import * as T from './tape'

export interface Position {
  readonly line: number
  readonly column: number
}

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
}

/** By the first bytes of the file, in hexadecimal. */
const SIGNATURES = { '1f8b': 'gzip', '504b0304': 'zip', '28b52ffd': 'Zstandard' }

const GZIP_ADVICE = 'readJSON unpacks a file by itself, and a stream if it has the option { gzip: true }.'

/** By the character that was found, outside a string. */
const CAUSES: [RegExp, string][] = [
  [/[/#]/, 'JSON has no comments.'],
  [/['‘’“”`]/, 'JSON has strings only in straight double quotes.'],
  [/\uFEFF/, 'That is a byte-order mark: give the bytes of the file, or take it off.'],
  [/</, 'It may be HTML or XML.'],
  [/\0/, 'It may be binary data.'],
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
  for (const [signature, format] of Object.entries(SIGNATURES)) {
    if (!hex.startsWith(signature)) continue
    const advice = format === 'gzip' ? GZIP_ADVICE : 'Unpack it first.'
    throw syntaxError(`This is not JSON: it is compressed with ${format}. ${advice}`, 'ERR_JSON_SYNTAX', START)
  }
}

function causeInString(due: number, found: string): string {
  if (due === T.ESCAPE_DUE) return 'A backslash itself is written \\\\.'
  return /[\r\n]/.test(found) ? 'A line break in a string is written \\n.' : 'A control character must be escaped.'
}

function likelyCause(due: number, found: string, hasLines: boolean): string | undefined {
  assertPatternRoom()
  if (due === T.QUOTE_DUE || due === T.ESCAPE_DUE) return causeInString(due, found)
  if (hasLines && /[\r\n]/.test(found)) return 'In JSON Lines each value is whole on one line: is this plain JSON?'
  if ((due === T.ITEM_DUE && found === ']') || (due === T.KEY_DUE && found === '}')) {
    return 'JSON allows no trailing comma.'
  }
  if (due === T.END_DUE && /[[{"\dtfn-]/.test(found)) {
    return hasLines ? 'JSON Lines has one value on a line.' : 'If it is JSON Lines, use readJSON with { lines: true }.'
  }
  const isValue = !Object.hasOwn(EXPECTATIONS, due) || due === T.DIGIT_DUE
  if (isValue && /[NIiun]/.test(found)) return 'JSON has no NaN, Infinity, None or undefined, only null.'
  return CAUSES.find(([pattern]) => pattern.test(found))?.[1]
}

/** `found` is the character at `position`, or nothing where the text ends. */
export function scanError(due: number, found: string, position: Position, hasLines: boolean, isBlank: boolean): Error {
  const { line, column } = position
  const where = `line ${line}, column ${column}`
  if (due === T.UTF8_DUE) {
    return encodingError(`${where} is not UTF-8. Its encoding may be a code page such as Windows-1252`, position)
  }
  const expected = due === T.END_DUE && hasLines ? 'the end of the line' : (EXPECTATIONS[due] ?? 'a value')
  const ending = found === '' ? ', where the file ends' : ''
  const cause =
    found !== '' ? likelyCause(due, found, hasLines) : isBlank ? 'It is empty.' : 'It may have been cut off.'
  const message = `This is not JSON: expected ${expected} at ${where}${ending}.`
  return syntaxError(cause === undefined ? message : `${message} ${cause}`, 'ERR_JSON_SYNTAX', position)
}
