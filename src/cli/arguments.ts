import { parseArgs } from 'node:util'

export const USAGE = `Usage: refheap run [--limit SIZE] [--timeout MS] [--stats] FILE...
       refheap scopes [--json] FILE...
       refheap freeze [--lines | --sequence] [--bigints] [--limit SIZE] INPUT OUTPUT
       refheap show [--json] FILE [PATH]

Commands:
  run           Run scripts on a reference-counted heap, in one global scope
  scopes        Print each script's scopes, captures and globals
  freeze        Turn JSON, compressed with gzip or not, into a frozen file
  show          Print the value at a path of a frozen file, such as orders.0.total

Options:
  --limit SIZE  Cap the heap: bytes, or with K, M or G, as in 64M
  --timeout MS  Stop after that many milliseconds, or seconds with s, as in 2s
  --stats       Print the heap's peak and what was freed, on standard error
  --json        Print the scopes as data, or the whole value as JSON
  --lines       Read JSON Lines, as a list
  --sequence    Read one value after another, as a list
  --bigints     Keep integers past 2^53 exact
  -h, --help    Print this text
  -v, --version Print the version

A script or an INPUT of - is standard input. A script that ends in .mjs is an ES module.`

export class UsageError extends Error {}

export interface RunOptions {
  limit: number | undefined
  timeout: number | undefined
  stats: boolean
}

export type ScriptCommand = { files: string[] } & (({ name: 'run' } & RunOptions) | { name: 'scopes'; json: boolean })

export interface FreezeCommand {
  name: 'freeze'
  input: string
  output: string
  limit: number | undefined
  options: { lines: boolean; sequence: boolean; bigints: boolean }
}

export interface ShowCommand {
  name: 'show'
  file: string
  path: string[]
  json: boolean
}

type Command = ScriptCommand | FreezeCommand | ShowCommand

const OPTIONS = {
  limit: { type: 'string' },
  timeout: { type: 'string' },
  stats: { type: 'boolean' },
  json: { type: 'boolean' },
  lines: { type: 'boolean' },
  sequence: { type: 'boolean' },
  bigints: { type: 'boolean' },
  help: { type: 'boolean', short: 'h' },
  version: { type: 'boolean', short: 'v' },
} as const

const OPTIONS_OF = {
  run: ['limit', 'timeout', 'stats'],
  scopes: ['json'],
  freeze: ['lines', 'sequence', 'bigints', 'limit'],
  show: ['json'],
}
const VALUE_OF: Partial<Record<string, string>> = { limit: 'a size, such as 64M', timeout: 'a time, such as 500 or 2s' }
const LARGEST_LIMIT = 8 * 1024 ** 3

/** `64M`, `64MB` and `64MiB` are all 64 × 2^20 bytes. */
function parseSize(text: string): number {
  const match = /^(\d+(?:\.\d+)?) ?(?:([KMG])i?)?B?$/i.exec(text)
  const bytes = match ? Math.floor(Number(match[1]) * 1024 ** ' KMG'.indexOf(match[2]?.toUpperCase() ?? ' ')) : 0
  if (bytes >= 1 && bytes <= LARGEST_LIMIT) return bytes
  throw new UsageError(`--limit takes a size from 1 byte to 8G, such as 512K or 64M, not ${JSON.stringify(text)}.`)
}

function parseTime(text: string): number {
  const match = /^(\d+(?:\.\d+)?) ?(ms|s)?$/.exec(text)
  const ms = match ? Number(match[1]) * (match[2] === 's' ? 1000 : 1) : 0
  if (ms > 0) return ms
  throw new UsageError(`--timeout takes a time above 0, such as 500 or 2s, not ${JSON.stringify(text)}.`)
}

/** Keys joined by dots or, for keys that have dots, a JSON array. */
function parsePath(text: string): string[] {
  if (!text.startsWith('[')) return text.split('.')
  try {
    const keys = JSON.parse(text) as unknown[]
    if (keys.every((key) => typeof key === 'string' || typeof key === 'number')) return keys.map(String)
  } catch {
    // The refusal below serves here too.
  }
  throw new UsageError(`A PATH that begins with [ must be a JSON array of keys, not ${JSON.stringify(text)}.`)
}

function freezeCommand(words: string[], limit: number | undefined, options: FreezeCommand['options']): FreezeCommand {
  const [input, output] = words
  if (words.length !== 2 || words.includes('')) throw new UsageError('freeze takes an INPUT and an OUTPUT.')
  if (output === '-') throw new UsageError("freeze's OUTPUT must be a file, not -.")
  if (options.lines && options.sequence) throw new UsageError('freeze takes --lines or --sequence, not both.')
  return { name: 'freeze', input, output, limit, options }
}

function showCommand([file, path, ...more]: string[], json: boolean): ShowCommand {
  if (!file || more.length > 0) throw new UsageError('show takes a FILE, and at most one PATH.')
  if (file === '-') throw new UsageError("show's FILE must be a file, not -.")
  return { name: 'show', file, path: path === undefined ? [] : parsePath(path), json }
}

export function parseCommandLine(args: string[]): Command | 'help' | 'version' {
  // Not strict, so that the refusals below can name the command.
  const { values, positionals, tokens } = parseArgs({ args, options: OPTIONS, strict: false, tokens: true })
  const [name, ...files] = positionals
  if (values.help || name === 'help') return 'help'
  if (values.version) return 'version'
  if (name !== 'run' && name !== 'scopes' && name !== 'freeze' && name !== 'show') {
    const fault = name === undefined ? 'No command was given' : `There is no command ${JSON.stringify(name)}`
    throw new UsageError(`${fault}. The commands are run, scopes, freeze and show.`)
  }

  for (const token of tokens) {
    if (token.kind !== 'option') continue
    if (!OPTIONS_OF[name].includes(token.name)) throw new UsageError(`${name} has no option ${token.rawName}.`)
    const wanted = VALUE_OF[token.name]
    if (wanted && token.value === undefined) throw new UsageError(`${token.rawName} takes ${wanted}.`)
    if (!wanted && token.value !== undefined) throw new UsageError(`${token.rawName} takes no value.`)
  }
  const limit = typeof values.limit === 'string' ? parseSize(values.limit) : undefined
  const timeout = typeof values.timeout === 'string' ? parseTime(values.timeout) : undefined
  const has = (option: keyof typeof OPTIONS): boolean => values[option] === true
  if (name === 'show') return showCommand(files, has('json'))
  if (name === 'freeze') {
    return freezeCommand(files, limit, { lines: has('lines'), sequence: has('sequence'), bigints: has('bigints') })
  }
  if (files.length === 0) throw new UsageError(`${name} needs a file, or - for standard input.`)
  if (files.indexOf('-') !== files.lastIndexOf('-')) throw new UsageError('Standard input can be read only once.')

  return name === 'run' ? { name, files, limit, timeout, stats: has('stats') } : { name, files, json: has('json') }
}
