// ES modules: finding a graph of them, linking their cells, and running each once, after those that it imports.
//
// Nothing of a graph is kept until all of it has linked. A CommonJS module can stand in it, with its `module.exports` as
// the default export, and that object's properties as the others.

import type { Handle } from 'refheap'
import type { Cell } from 'refheap/env'

import { install } from '../builtins/natives'
import type { Library } from '../compile/compilation'
import { type CompiledModule, compileModule, type Reference } from '../compile/module'
import { IMPORT_META } from '../compile/scopes'
import { toText } from '../runtime/convert'
import { failure } from '../runtime/failures'
import { call, makeRecord } from '../runtime/objects'
import {
  defineJob,
  enqueue,
  FULFILLED,
  makeJob,
  makePromise,
  PENDING,
  reject,
  REJECTED,
  rejectWith,
  resolve,
  subscribe,
} from '../runtime/promises'
import { enumerableOwnKeys, getFrom } from '../runtime/read'
import { realm } from '../runtime/realm'
import { store } from '../runtime/storage'
import { setCell, stow, unstow } from '../runtime/text'
import { DEFAULT, ENUMERABLE, isNullish, isObject, keyOf, type Obj, type Val, WRITABLE } from '../runtime/values'
import { preventExtensions } from '../runtime/write'
import type { Script } from '../sources'
import type { Loader } from './loader'

class Module {
  readonly dependencies = new Map<string, Module>()
  /** A CommonJS module gets one for each name that is asked of it. */
  readonly cells: Map<string, Cell>
  /** Holds all that belongs to the module. */
  readonly owned = realm.heap.list<Handle>()
  namespace: Obj | undefined = undefined
  namespaceCell: Cell | undefined = undefined
  body: Obj | undefined = undefined
  /** A promise that settles when the module has run. */
  readonly done = this.own(makePromise())
  state: 'linking' | 'linked' | 'entered' | 'started' = 'linking'
  isImported = false

  constructor(
    readonly script: Script,
    readonly compiled: CompiledModule | undefined,
  ) {
    this.done.slot3 = true // its failure is reported by whoever imports it
    this.cells = new Map(compiled?.cells)
    for (const cell of this.cells.values()) this.own(cell)
  }

  own<T extends Handle>(handle: T): T {
    this.owned.push(handle)
    return handle
  }
}

const AMBIGUOUS = 'ambiguous'
type Resolved = Cell | typeof AMBIGUOUS | undefined

function exportedNames(module: Module, seen = new Set<Module>()): string[] {
  const { compiled, dependencies } = module
  if (seen.has(module)) return []
  seen.add(module)
  if (compiled === undefined) return [...new Set(['default', ...module.cells.keys()])]
  const passed = compiled.stars.flatMap((specifier) => exportedNames(dependencies.get(specifier) as Module, seen))
  return [...new Set([...compiled.exports.keys(), ...passed.filter((name) => name !== 'default')])]
}

function addExports(module: Module, namespace: Obj): void {
  for (const name of exportedNames(module).sort()) {
    const cell = resolveExport(module, name)
    if (typeof cell === 'object')
      store(namespace, keyOf(name), { flags: WRITABLE | ENUMERABLE, value: undefined, cell })
  }
}

function namespaceOf(module: Module): Obj {
  if (module.namespace !== undefined) return module.namespace
  const namespace = (module.namespace = module.own(realm.object('Module', null)))
  module.namespaceCell = module.own(realm.cells.create(namespace))
  preventExtensions(namespace)
  install(namespace, '@@toStringTag', 'Module', 0)
  addExports(module, namespace)
  return namespace
}

function follow(from: Module, { specifier, name }: Reference, seen?: [Module, string][]): Resolved {
  const target = from.dependencies.get(specifier) as Module
  return name === undefined ? (namespaceOf(target), target.namespaceCell) : resolveExport(target, name, seen)
}

function resolveExport(module: Module, name: string, seen: [Module, string][] = []): Resolved {
  const { compiled, cells } = module
  if (compiled === undefined) {
    if (!cells.has(name)) cells.set(name, module.own(realm.cells.create()))
    return cells.get(name)
  }
  if (seen.some((pair) => pair[0] === module && pair[1] === name)) return undefined
  seen.push([module, name])
  const entry = compiled.exports.get(name)
  if (typeof entry === 'string')
    return cells.get(entry) ?? follow(module, compiled.imports.get(entry) as Reference, seen)
  if (entry !== undefined) return follow(module, entry, seen)
  let found: Resolved
  for (const specifier of name === 'default' ? [] : compiled.stars) {
    const other = follow(module, { specifier, name, position: 0 }, seen)
    if (other === AMBIGUOUS || (other && found && !realm.heap.same(other, found))) return AMBIGUOUS
    found ??= other
  }
  return found
}

function cellFor(module: Module, reference: Reference): Cell {
  const cell = follow(module, reference)
  if (typeof cell === 'object') return cell
  const fault = cell === AMBIGUOUS ? 'contains conflicting star exports for name' : 'does not provide an export named'
  throw failure(
    'SyntaxError',
    `The requested module '${reference.specifier}' ${fault} '${reference.name}'`,
    reference.position,
  )
}

function link(module: Module): void {
  const { compiled, cells, script } = module
  if (compiled === undefined) return
  for (const entry of compiled.exports.values()) if (typeof entry !== 'string') cellFor(module, entry)
  const meta = realm.object('Object', null)
  install(meta, 'filename', script.filename, DEFAULT)
  setCell(cells.get(IMPORT_META) as Cell, meta)
  module.body = module.own(compiled.instantiate((reference) => cellFor(module, reference)))
}

/** Settles `first` as the promise that it waits on does, with `second` for a value. */
const PASS_ON = defineJob((job, outcome, isRejected) =>
  isRejected ? reject(job.first as Obj, outcome) : resolve(job.first as Obj, job.second as Val),
)

function start(body: Obj, done: Obj): void {
  try {
    const running = call(body, undefined, [])
    if (isObject(running)) subscribe(running, makeJob(PASS_ON, done))
    else resolve(done, undefined)
  } catch (error) {
    rejectWith(done, error)
  }
}

/** The job's record holds a module's body, its promise, and how many of its imports are still running. */
const AFTER_IMPORT = defineJob((job, outcome, isRejected) => {
  const waiting = job.first as Obj
  const count = waiting.slot2 as number
  waiting.slot2 = isRejected ? 0 : count - 1
  if (isRejected && count > 0) reject(waiting.slot1 as Obj, outcome)
  else if (count === 1) start(waiting.slot0 as Obj, waiting.slot1 as Obj)
})

const registries = new WeakMap<object, Modules>()

const IMPORT = defineJob((job, specifier) => {
  const promise = job.first as Obj
  try {
    const modules = registries.get(realm) as Modules
    resolve(promise, modules.prepare(modules.loader.find(specifier, unstow(job.second) as string), true)())
  } catch (error) {
    rejectWith(promise, error)
  }
})

export class Modules {
  private readonly known = new Map<string, Module>()

  constructor(
    readonly loader: Loader,
    private readonly library: Library,
  ) {
    registries.set(realm, this)
  }

  /** `import()` */
  static importLater(this: void, specifier: Val, from: string): Obj {
    const promise = makePromise()
    try {
      enqueue(makeJob(IMPORT, promise, stow(from)), stow(toText(specifier)))
    } catch (error) {
      rejectWith(promise, error)
    }
    return promise
  }

  /**
   * Links a module and all that it imports. The function runs them, and gives a promise of its namespace. A module that
   * the host evaluates is new each time, and is kept only if another imports it.
   */
  prepare(script: Script, isImported: boolean): () => Obj {
    const fresh = new Map<string, Module>()
    const root = (isImported ? this.known.get(script.filename) : undefined) ?? this.fetch(script, fresh)
    root.isImported ||= isImported
    for (const module of fresh.values()) link(module)
    for (const [filename, module] of fresh) {
      module.state = 'linked'
      if (!module.isImported) continue
      realm.pin(module.owned)
      this.known.set(filename, module)
    }
    return () => {
      this.run(root)
      const promise = makePromise()
      subscribe(root.done, makeJob(PASS_ON, promise, namespaceOf(root)))
      return promise
    }
  }

  private fetch(script: Script, fresh: Map<string, Module>): Module {
    const module = new Module(script, script.module === false ? undefined : compileModule(this.library.open(script)))
    fresh.set(script.filename, module)
    for (const [specifier, position] of module.compiled?.requests ?? []) {
      realm.position = position
      const found = this.loader.find(specifier, script.filename)
      const dependency = fresh.get(found.filename) ?? this.known.get(found.filename) ?? this.fetch(found, fresh)
      dependency.isImported = true
      module.dependencies.set(specifier, dependency)
    }
    return module
  }

  private run(module: Module): void {
    if (module.compiled === undefined) return this.runCommonJS(module)
    if (module.state !== 'linked') return
    const waiting = makeRecord(module.body, module.done, 0)
    const unfinished: Obj[] = []
    module.state = 'entered'
    try {
      for (const dependency of module.dependencies.values()) {
        this.run(dependency)
        // One that has only been entered is further up a circle.
        if (dependency.state === 'started' && dependency.done.slot0 !== FULFILLED) unfinished.push(dependency.done)
        if (dependency.done.slot0 === REJECTED) break
      }
    } finally {
      module.state = 'started'
    }
    waiting.slot2 = unfinished.length
    for (const promise of unfinished) subscribe(promise, makeJob(AFTER_IMPORT, waiting))
    if (unfinished.length === 0) start(module.body as Obj, module.done)
  }

  /** The module's cells are filled again for each importer, because an importer may have asked for new names. */
  private runCommonJS(module: Module): void {
    module.state = 'started'
    try {
      const exports = this.loader.exportsOf(module.script)
      for (const key of ['default', ...(isObject(exports) ? enumerableOwnKeys(exports) : [])])
        resolveExport(module, String(key))
      for (const [name, cell] of module.cells) {
        setCell(cell, name === 'default' ? exports : isNullish(exports) ? undefined : getFrom(exports, keyOf(name)))
      }
      if (module.namespace !== undefined) addExports(module, module.namespace)
      if (module.done.slot0 === PENDING) resolve(module.done, undefined)
    } catch (error) {
      if (module.done.slot0 !== PENDING) throw error
      rejectWith(module.done, error)
    }
  }
}
