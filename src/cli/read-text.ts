// Reads text as editors and shells save it. What cannot be decoded with certainty is refused, with the cause.

import { isUtf8 } from 'node:buffer'
import { readFileSync } from 'node:fs'

/** A fault in the user's input. Its message is complete, and is printed with no stack. */
export class InputError extends Error {}

const REASONS: Record<string, string> = {
  ENOENT: 'there is no such file',
  ENOTDIR: 'there is no such file',
  EISDIR: 'it is a folder, not a file',
  EACCES: 'permission is denied',
  ERR_FS_FILE_TOO_LARGE: 'it is too large',
  ERR_STRING_TOO_LONG: 'it is too large',
}
const ADVICE = 'Save it as UTF-8'
const SAMPLE_BYTES = 4096
const LINE_FEED = 0x0a

function refuse(name: string, reason: string): never {
  throw new InputError(`Cannot read ${name}: ${reason}.`)
}

/** UTF-32 opens with its mark, or with an ASCII character and so with three zeroes. */
function isUtf32(bytes: Buffer): boolean {
  if (bytes.length < 4) return false
  return [bytes.readUInt32LE(), bytes.readUInt32BE()].some((first) => first === 0xfeff || (first > 0 && first < 0x80))
}

/** With no mark, UTF-16 shows in its ASCII characters: each has a zero byte, always on the same side. */
function utf16Order(bytes: Buffer): 'little' | 'big' | undefined {
  if (bytes.length < 2) return undefined
  const opens = (unit: number): boolean => unit === 0xfeff || (unit > 0 && unit < 0x80)
  if (opens(bytes.readUInt16LE())) return 'little'
  if (opens(bytes.readUInt16BE())) return 'big'

  const sample = bytes.subarray(0, SAMPLE_BYTES)
  const zeroes = [0, 0]
  for (let at = 0; at < sample.length; at++) if (sample[at] === 0) zeroes[at % 2]++
  const [even, odd] = zeroes
  const many = Math.max(4, sample.length / 8, 4 * Math.min(even, odd))
  return odd >= many ? 'little' : even >= many ? 'big' : undefined
}

/** A line feed is never part of a longer UTF-8 sequence, so lines can be checked one by one. */
function firstLineNotUtf8(bytes: Buffer): number {
  for (let line = 1, start = 0; ; line++) {
    const end = bytes.indexOf(LINE_FEED, start)
    if (end < 0 || !isUtf8(bytes.subarray(start, end))) return line
    start = end + 1
  }
}

function decode(bytes: Buffer, name: string): string {
  if (isUtf32(bytes)) refuse(name, `its encoding is UTF-32. ${ADVICE}`)
  const order = utf16Order(bytes)
  if (order !== undefined) {
    if (bytes.length % 2 !== 0) refuse(name, `its encoding is UTF-16, but it ends in half a character. ${ADVICE}`)
    return (order === 'big' ? Buffer.from(bytes).swap16() : bytes).toString('utf16le')
  }
  if (isUtf8(bytes)) return bytes.toString('utf8')
  if (bytes.includes(0)) refuse(name, 'it is binary data, or text in an encoding other than UTF-8 or UTF-16')
  const line = firstLineNotUtf8(bytes)
  refuse(name, `line ${line} is not UTF-8. Its encoding may be a code page such as Windows-1252. ${ADVICE}`)
}

/** The text of a file, less any byte-order mark. Bytes that were already read, as from a pipe, may be given. */
export function readText(name: string, bytes?: Buffer): string {
  try {
    return decode(bytes ?? readFileSync(name), name).replace(/^\uFEFF+/, '')
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException
    if (code === undefined) throw error
    refuse(name, REASONS[code] ?? message)
  }
}

/** The same for a script. A `#!` line becomes a comment, so that positions stay true. */
export function readScript(name: string, bytes?: Buffer): string {
  return readText(name, bytes).replace(/^#!/, '//')
}

/** The lines of a text, ended as JavaScript ends them: CRLF counts once. */
export function linesOf(text: string): string[] {
  return text.split(/\r\n|[\n\r\u2028\u2029]/)
}

const EXCERPT_WIDTH = 100

/** Where the character that holds this code unit begins. */
function characterAt(text: string, index: number): number {
  return (text.codePointAt(index - 1) ?? 0) > 0xffff ? index - 1 : index
}

/** `name:line:column`, then that line with a caret under the column. Both count from 1. A long line is cut. */
export function pointAt(name: string, text: string, line: number, column: number): string {
  const whole = linesOf(text)[line - 1] ?? ''
  const start = characterAt(whole, whole.length > EXCERPT_WIDTH ? Math.max(0, column - 1 - EXCERPT_WIDTH / 2) : 0)
  const end = characterAt(whole, start + EXCERPT_WIDTH)
  const lead = start > 0 ? '…' : ''
  // Control characters in the file must not drive the terminal.
  const shown = `${lead}${whole.slice(start, end)}${end < whole.length ? '…' : ''}`.replace(/(?!\t)\p{Cc}/gu, '\uFFFD')
  const indent = `${lead}${whole.slice(start, column - 1)}`.replace(/[^\t]/gu, ' ')
  return `${name}:${line}:${column}\n${shown}\n${indent}^`
}
