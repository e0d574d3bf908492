// `require`, as Node has it, over whatever `load` finds.

import { dirname } from 'node:path'

import { type HeapRecord, RefheapError } from 'refheap'

import { install, makeNative } from './builtins/natives'
import { compileModule } from './compile/program'
import { thrown, typeError } from './runtime/failures'
import { call, makeError, makeObject } from './runtime/objects'
import { get } from './runtime/read'
import { ERROR_TYPES, hold, realm } from './runtime/realm'
import { DEFAULT, type Obj, type Val } from './runtime/values'
import { set } from './runtime/write'
import { isScript, type Script, type Sources } from './sources'

/** Finds what `specifier` means in the file `from`. A module is run once for each `filename`. */
export type Load = (specifier: string, from: string) => Script

/** Only the error's text reaches the script. */
function asScriptError(error: unknown): Error {
  if (error instanceof RefheapError) return error
  const { name, message, code } = (error instanceof Object ? error : { message: error }) as Record<string, unknown>
  const copy = makeError(ERROR_TYPES.find((type) => type === name) ?? 'Error', String(message))
  if (typeof code === 'string') install(copy, 'code', code, DEFAULT)
  return thrown(copy)
}

export class Modules {
  private readonly cache: HeapRecord<Obj> = realm.heap.record<Obj>()
  private readonly bodies = new Map<string, Obj>()

  constructor(
    private readonly load: Load,
    private readonly sources: Sources,
  ) {}

  /** The `require` of one file. */
  requireFrom(filename: string): Obj {
    return makeNative('require', 1, (_, [specifier]) => get(this.moduleFor(this.find(specifier, filename)), 'exports'))
  }

  private find(specifier: Val, from: string): Script {
    if (typeof specifier !== 'string') throw typeError('The "id" argument must be of type string')
    let script: unknown
    try {
      script = this.load(specifier, from)
    } catch (error) {
      throw asScriptError(error)
    }
    if (!isScript(script)) throw new TypeError('The option load must return { source, filename }, both strings.')
    return script
  }

  /** Compiled code lies outside the limit, so a module that keeps throwing must not be compiled each time. */
  private bodyOf(script: Script): Obj {
    let body = this.bodies.get(script.filename)
    if (body === undefined)
      this.bodies.set(script.filename, (body = realm.pin(compileModule(this.sources.add(script)))))
    return body
  }

  /** A module is in the cache while it runs, so a circular `require` gets what it has exported so far. */
  private moduleFor(script: Script): Obj {
    const { filename } = script
    const cached = this.cache.get(filename)
    if (cached !== undefined) return hold(cached)
    const body = this.bodyOf(script)
    const exports = makeObject()
    const module = makeObject(Object.entries<Val>({ id: filename, exports, filename, loaded: false }))
    this.cache.set(filename, module)
    try {
      call(body, exports, [exports, this.requireFrom(filename), module, filename, dirname(filename)])
    } catch (error) {
      this.cache.delete(filename)
      throw error
    }
    set(module, 'loaded', true, false)
    return module
  }
}
