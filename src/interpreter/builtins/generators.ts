// The prototypes of iterators, generators, and the functions that make coroutines.

import { request } from '../runtime/async'
import type { Call } from '../runtime/code'
import { getMethod } from '../runtime/convert'
import { thrown, typeError } from '../runtime/failures'
import { asResult, isDone, unwrapResult } from '../runtime/iterate'
import { call, makeResult } from '../runtime/objects'
import { defineJob, makeJob, makePromise, reject, rejectWith, resolve, whenSettled } from '../runtime/promises'
import { getNamed } from '../runtime/read'
import { type Intrinsic, realm } from '../runtime/realm'
import { coroutineOf, type Mode, NEXT, resume, RETURN, THROW, transfer } from '../runtime/suspension'
import { unstow } from '../runtime/text'
import { CONFIGURABLE, HOLE, type Obj, type Val } from '../runtime/values'
import { refuseToCompile } from './function'
import { defineClass, fromNames, install, type Members, method, methods, populateLater, receiver, tag } from './natives'

const MODES: Readonly<Record<string, Mode>> = { next: NEXT, return: RETURN, throw: THROW }

/** `transfer.reason` says what the value is. */
function resumeGenerator(self: Val, name: string, mode: Mode, value: Val): Val {
  const { coroutines } = realm
  const coroutine = coroutineOf(receiver(self, 'Generator', name))
  const state = coroutines.state(coroutine)
  if (state === 'running') throw typeError('Generator is already running')
  if (state === 'suspended' || (state === 'new' && mode === NEXT)) return resume(coroutine, mode, value)
  coroutines.finish(coroutine)
  if (mode === THROW) throw thrown(value)
  transfer.reason = 'finished'
  return mode === RETURN ? value : undefined
}

function advance(self: Val): Val {
  const value = resumeGenerator(self, 'next', NEXT, undefined)
  return transfer.reason === 'yield' ? value : transfer.reason === 'pass' ? unwrapResult(value) : HOLE
}

const GENERATOR = Object.entries(MODES).map(([name, mode]) => {
  const run: Call = (self, [sent]) => {
    const value = resumeGenerator(self, name, mode, sent)
    return transfer.reason === 'pass' ? value : makeResult(value, transfer.reason === 'finished')
  }
  return method(name, { length: 1, call: run, advance: mode === NEXT ? advance : undefined })
})

/** The three methods of an async iterator, which reject where others would throw. */
function asyncMethods(run: (self: Val, name: string, args: Val[]) => Obj): Members {
  const guarded =
    (name: string): Call =>
    (self, args) => {
      try {
        return run(self, name, args)
      } catch (error) {
        const promise = makePromise()
        rejectWith(promise, error)
        return promise
      }
    }
  return methods(fromNames(Object.keys(MODES), (name) => [1, guarded(name)]))
}

const WRAP_RESULT = defineJob((job, outcome, isRejected) => {
  if (isRejected) reject(job.first as Obj, outcome)
  else resolve(job.first as Obj, makeResult(outcome, job.second as boolean))
})

/** `for await` over an ordinary iterator, which is in a record with its `next`. */
function askSyncIterator(self: Val, name: string, args: Val[]): Obj {
  const iterator = (self as Obj).slot0 as Obj
  const ask = name === 'next' ? unstow((self as Obj).slot1) : getMethod(iterator, realm.name(name))
  const promise = makePromise()
  if (ask === undefined && name === 'throw') throw thrown(args[0])
  if (ask === undefined && name === 'return') {
    resolve(promise, makeResult(args[0], true))
  } else {
    const result = asResult(call(ask, iterator, args))
    const job = makeJob(WRAP_RESULT, promise, isDone(result))
    whenSettled(getNamed(result, realm.names.value), job)
  }
  return promise
}

function linkTo(name: string, other: Intrinsic): Members {
  return (object) => install(object, name, realm.prototypes[other], CONFIGURABLE)
}

function definePrototype(name: Intrinsic, ...members: Members[]): () => void {
  return () => void populateLater(realm.prototypes[name], members)
}

function defineFunctionClass(name: Intrinsic, ...members: Members[]): () => void {
  const refuse = (): never => refuseToCompile(name)
  return defineClass({
    name,
    call: refuse,
    construct: refuse,
    parent: 'Function',
    isGlobal: false,
    members: [...members, tag(name)],
  })
}

export const installGenerators = [
  definePrototype('Iterator', methods({ '@@iterator': [0, (self) => self] })),
  definePrototype('AsyncIterator', methods({ '@@asyncIterator': [0, (self) => self] })),
  definePrototype('Generator', linkTo('constructor', 'GeneratorFunction'), ...GENERATOR, tag('Generator')),
  definePrototype(
    'AsyncGenerator',
    linkTo('constructor', 'AsyncGeneratorFunction'),
    asyncMethods((self, name, [value]) => request(receiver(self, 'AsyncGenerator', name), MODES[name], value)),
    tag('AsyncGenerator'),
  ),
  definePrototype('Async-from-Sync Iterator', asyncMethods(askSyncIterator)),
  defineFunctionClass('GeneratorFunction', linkTo('prototype', 'Generator')),
  defineFunctionClass('AsyncGeneratorFunction', linkTo('prototype', 'AsyncGenerator')),
  defineFunctionClass('AsyncFunction'),
]
