// refheap/interpreter: a JavaScript interpreter whose objects, scopes and variables live on a heap.

import { Heap } from 'refheap'

import { installBuiltins } from './builtins/index'
import { formatValues } from './builtins/console'
import { errorToString } from './builtins/error'
import { compileScript } from './compile/program'
import { ScriptError } from './errors'
import { type Load, Modules } from './modules'
import { caught } from './runtime/exceptions'
import { show } from './runtime/failures'
import { inherits } from './runtime/read'
import { Realm, realm, withRealm } from './runtime/realm'
import { isObject, type Val } from './runtime/values'
import { define } from './runtime/write'
import { isScript, type Script, Sources } from './sources'

export { ScriptError, UnsupportedSyntaxError } from './errors'
export type { Script }

export interface RunOptions {
  /** Its `limit` bounds the script's memory. By default, a heap that all such runs share. */
  heap?: Heap
  /** Gets the text of each `console.log`. By default the host's `console.log`. */
  print?: (line: string) => void
  /** The name of a source that is given as a string. */
  filename?: string
  /** With it, scripts have `require`. What it throws, they can catch. */
  load?: Load
}

const OPTION_TYPES: Readonly<Record<string, string>> = {
  heap: 'object',
  print: 'function',
  filename: 'string',
  load: 'function',
}

let sharedHeap: Heap | undefined

function checkOptions(options: unknown): void {
  if (typeof options !== 'object' || options === null) throw new TypeError("run's options must be an object.")
  if (options instanceof Heap) throw new TypeError("run's options must be an object. Pass the heap as { heap }.")
  for (const [name, value] of Object.entries(options)) {
    if (!Object.hasOwn(OPTION_TYPES, name)) {
      const names = Object.keys(OPTION_TYPES).join(', ')
      throw new TypeError(`There is no option ${JSON.stringify(name)}. The options are ${names}.`)
    }
    if (value !== undefined && (name === 'heap' ? !(value instanceof Heap) : typeof value !== OPTION_TYPES[name])) {
      throw new TypeError(`The option ${name} must be a ${name === 'heap' ? 'Heap' : OPTION_TYPES[name]}.`)
    }
  }
}

function scriptsOf(source: unknown, filename: string): readonly Script[] {
  if (typeof source === 'string') return [{ source, filename }]
  if (Array.isArray(source) && Array.from(source).every(isScript)) return source as Script[]
  throw new TypeError("run's source must be a string, or an array of { source, filename } with strings for both.")
}

/** Reading an error's name and message can run script code, which can throw in its turn. */
function describeUncaught(value: Val): string {
  try {
    if (isObject(value) && inherits(value, realm.prototypes.Error)) return errorToString(value)
    return `Uncaught ${formatValues([value])}`
  } catch (error) {
    caught(error)
    return `Uncaught ${show(value)}`
  }
}

function runScripts(scripts: readonly Script[], { print = (line) => console.log(line), load }: RunOptions): void {
  const sources = new Sources()
  installBuiltins(print)
  const modules = load && new Modules(load, sources)
  try {
    const programs = scripts.map((script) => compileScript(sources.add(script)))
    programs.forEach((program, index) => {
      const value = modules?.requireFrom(scripts[index].filename)
      if (value !== undefined) define(realm.global, 'require', { value, writable: true, configurable: true })
      program()
    })
  } catch (error) {
    const { value, position } = caught(error)
    throw new ScriptError(describeUncaught(value), sources.locate(position))
  }
}

/**
 * Runs a script, or several in one global scope. All are compiled before the first runs. When it ends, by return or by
 * throw, it holds nothing on the heap.
 */
export function run(source: string | readonly Script[], options: RunOptions = {}): void {
  checkOptions(options)
  const scripts = scriptsOf(source, options.filename ?? '<script>')
  const heap = options.heap ?? (sharedHeap ??= new Heap())
  try {
    heap.scope(() => withRealm(new Realm(heap), () => runScripts(scripts, options)))
  } finally {
    heap.collect()
  }
}
