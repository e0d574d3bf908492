// `require`, as Node has it, over whatever `load` finds.

import { dirname } from 'node:path'

import { type HeapRecord, RefheapError } from 'refheap'

import { install } from '../builtins/natives'
import type { Library } from '../compile/compilation'
import { compileCommonJS } from '../compile/program'
import { nativeCode } from '../runtime/code'
import { newError } from '../runtime/exceptions'
import { thrown, typeError } from '../runtime/failures'
import { demandTime } from '../runtime/meter'
import { call, makeObject, makeStateful, stateOf } from '../runtime/objects'
import { get } from '../runtime/read'
import { hold, realm } from '../runtime/realm'
import { inCall } from '../runtime/stack'
import { DEFAULT, type Obj, type Val } from '../runtime/values'
import { set } from '../runtime/write'
import { isScript, type Script } from '../sources'
import { errorLike } from './errors'

/** Finds what `specifier` means in the file `from`. A module is run once for each `filename`. */
export type Load = (specifier: string, from: string) => Script

function withCode(error: Obj, code: unknown): Error {
  if (typeof code === 'string') install(error, 'code', code, DEFAULT)
  return thrown(error)
}

/** Only the error's text reaches the script. */
function asScriptError(error: unknown): Error {
  if (error instanceof RefheapError) return error
  const fields = (typeof error === 'object' && error !== null ? error : { message: error }) as Record<string, unknown>
  return withCode(errorLike(fields), fields.code)
}

const loaders = new WeakMap<object, Loader>()

const REQUIRE = nativeCode({
  name: 'require',
  length: 1,
  usesCallee: true,
  call(_, [specifier], callee) {
    const loader = loaders.get(realm) as Loader
    const script = loader.find(specifier, stateOf(callee) as string)
    if (!script.module) return loader.exportsOf(script)
    throw withCode(
      newError('Error', `${script.filename} is an ES module, so it needs import, not require`),
      'ERR_REQUIRE_ESM',
    )
  },
})

export class Loader {
  private readonly cache: HeapRecord<Obj> = realm.pin(realm.heap.record<Obj>())
  private readonly bodies = new Map<string, Obj>()

  constructor(
    private readonly load: Load | undefined,
    private readonly library: Library,
  ) {
    loaders.set(realm, this)
  }

  /** The `require` of one file, if there is anything to load with. */
  requireFrom(filename: string): Obj | undefined {
    return this.load && makeStateful(REQUIRE, filename)
  }

  find(specifier: Val, from: string): Script {
    const { load } = this
    if (typeof specifier !== 'string') throw typeError('The "id" argument must be of type string')
    if (load === undefined) {
      throw withCode(
        newError('Error', `Cannot find module '${specifier}': the host gave no load option`),
        'MODULE_NOT_FOUND',
      )
    }
    let script: unknown
    try {
      script = load(specifier, from)
    } catch (error) {
      demandTime()
      throw asScriptError(error)
    }
    if (!isScript(script)) throw new TypeError('The option load must return { source, filename }, both strings.')
    demandTime()
    return script
  }

  exportsOf(script: Script): Val {
    return get(this.moduleFor(script), 'exports')
  }

  /** Compiled code lies outside the limit, so a module that keeps throwing must not be compiled each time. */
  private bodyOf(script: Script): Obj {
    let body = this.bodies.get(script.filename)
    if (body === undefined)
      this.bodies.set(
        script.filename,
        (body = realm.pin(inCall(realm.position, () => compileCommonJS(this.library.open(script))))),
      )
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
