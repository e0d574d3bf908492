// refheap/interpreter: a JavaScript interpreter whose objects, scopes and variables live on a heap.

import { ScriptError } from './errors'
import { type ContextOptions, Engine, rethrow } from './host/engine'
import { checkOptions, CONTEXT_OPTIONS } from './host/options'
import { demandTime, scoped } from './runtime/meter'
import { FULFILLED, markHandled, outcomeOf, PENDING, REJECTED } from './runtime/promises'
import type { Obj } from './runtime/values'
import { isScript, type Script, UNNAMED } from './sources'

export { ScriptError, ScriptTimeoutError, UnsupportedSyntaxError } from './errors'
export type { ContextOptions, Script }

export interface EvaluateOptions {
  /** Names the source, in errors and for `load`. */
  filename?: string
  /** Whether the source is an ES module. */
  module?: boolean
}

export interface RunOptions extends ContextOptions {
  /** The name of a source that is given as a string. */
  filename?: string
  /** Called whenever the scripts and their jobs are done. It may call their functions, and returns whether to go on. */
  onIdle?: () => boolean
}

/** Globals that last from one evaluation to the next. It is outside every scope, and holds its objects until `dispose`. */
export class Context {
  readonly #engine: Engine

  constructor(options: ContextOptions = {}) {
    checkOptions(options, 'Context', CONTEXT_OPTIONS)
    this.#engine = new Engine(options, true)
  }

  /** A copy of the script's value, or of a module's exports. A module that is still waiting gives a promise of them. */
  evaluate(source: string, options: EvaluateOptions = {}): unknown {
    if (typeof source !== 'string') throw new TypeError("evaluate's source must be a string.")
    checkOptions(options, 'evaluate', ['filename', 'module'])
    const { filename = UNNAMED, module = false } = options
    const engine = this.#engine
    return engine.enter(() => {
      const value = engine.prepare({ source, filename, module }, true)()
      const promise = module ? (value as Obj) : undefined
      engine.settle()
      if (promise?.slot0 === REJECTED) rethrow(promise)
      return engine.bridge.toHost(promise?.slot0 === FULFILLED ? outcomeOf(promise) : value)
    })
  }

  /** Afterwards it holds nothing on the heap, its functions throw, and its promises are rejected. */
  dispose(): void {
    this.#engine.dispose()
  }

  [Symbol.dispose](): void {
    this.dispose()
  }
}

function scriptsOf(source: unknown, filename: string): readonly Script[] {
  if (typeof source === 'string') return [{ source, filename }]
  if (Array.isArray(source) && Array.from(source).every(isScript)) return source as Script[]
  throw new TypeError("run's source must be a string, or an array of { source, filename } with strings for both.")
}

function fail(error: ScriptError): never {
  throw error
}

function runScripts(engine: Engine, scripts: readonly Script[], onIdle: RunOptions['onIdle']): void {
  const idle = (): boolean => {
    const goesOn = onIdle?.() ?? false
    demandTime()
    engine.finish()
    return goesOn
  }
  const programs = scripts.map((script) => engine.prepare(script, false))
  programs.forEach((program, index) => {
    const running = program() as Obj | undefined
    if (running !== undefined) markHandled(running)
    engine.finish()
    while (running?.slot0 === PENDING && scoped(idle));
    if (running?.slot0 === REJECTED) rethrow(running)
    if (running?.slot0 !== PENDING) return
    const location = { filename: scripts[index].filename, line: 1, column: 1 }
    throw new ScriptError('Error: The module awaits a promise that nothing can settle', location)
  })
  while (scoped(idle));
}

/**
 * Runs a script, or several in one global scope. All are compiled before the first runs. When it ends, by return or by
 * throw, it holds nothing on the heap.
 */
export function run(source: string | readonly Script[], options: RunOptions = {}): void {
  checkOptions(options, 'run', [...CONTEXT_OPTIONS, 'filename', 'onIdle'])
  const scripts = scriptsOf(source, options.filename ?? UNNAMED)
  const engine = new Engine({ ...options, onUnhandledRejection: options.onUnhandledRejection ?? fail }, false)
  try {
    engine.enter(() => runScripts(engine, scripts, options.onIdle))
  } finally {
    engine.dispose()
  }
}
