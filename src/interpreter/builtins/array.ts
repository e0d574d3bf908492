// Array itself: its constructor, its statics and its iterators.

import { type Call, nativeCode } from '../runtime/code'
import { getMethod, lengthOf, sameValue, toKey, toObject } from '../runtime/convert'
import { typeError } from '../runtime/failures'
import { forEachIn, iteratorFrom } from '../runtime/iterate'
import { scoped } from '../runtime/meter'
import { append, assertCallable, call, construct, isConstructor, makeArray, makeFunction } from '../runtime/objects'
import { hold, isKind, kindOf, realm } from '../runtime/realm'
import { lengthOfArray } from '../runtime/storage'
import { CONFIGURABLE, HOLE, isNullish, type Obj, type Val } from '../runtime/values'
import { createProperty, defineFresh, insist, set, toArrayLength } from '../runtime/write'
import { CALLBACK_METHODS } from './array-callbacks'
import { arrayOfLength, getAt } from './array-likes'
import { ARRAY_METHODS } from './array-methods'
import { defineClass, defineIterator, install, type Members, methods } from './natives'

/** An iterator's slots hold its target, the next index, and one of these modes. */
const [KEYS, VALUES, ENTRIES] = [0, 1, 2]

function iterator(mode: number): Call {
  return (self) => realm.object('Array Iterator', realm.prototypes['Array Iterator'], toObject(self), 0, mode)
}

function advance(iterator: Obj): Val {
  const target = hold(iterator.slot0 as Obj | undefined)
  const index = iterator.slot1 as number
  if (target === undefined || index >= (kindOf(target) === 'Array' ? lengthOfArray(target) : lengthOf(target))) {
    iterator.slot0 = undefined
    return HOLE
  }
  iterator.slot1 = index + 1
  const mode = iterator.slot2
  return mode === KEYS ? index : mode === VALUES ? getAt(target, index) : makeArray([index, getAt(target, index)])
}

/** What `from` and `of` fill: a plain array, or an instance of the class that they are called on. */
class Filling {
  private readonly target: Obj
  private readonly isPlain: boolean
  count = 0

  constructor(type: Val, length?: number) {
    this.isPlain = !isConstructor(type) || sameValue(type, realm.constructors.Array)
    if (this.isPlain) toArrayLength(length ?? 0)
    this.target = this.isPlain ? makeArray() : construct(type, length === undefined ? [] : [length])
  }

  add(item: Val): void {
    if (this.isPlain) append(this.target, item)
    else insist(createProperty(this.target, toKey(this.count), item))
    this.count++
  }

  finish(): Obj {
    if (!this.isPlain) set(this.target, 'length', this.count)
    return this.target
  }
}

function from(type: Val, [source, mapper, self]: Val[]): Obj {
  if (mapper !== undefined) assertCallable(mapper)
  if (isNullish(source)) throw typeError(`${source} is not iterable`)
  const method = getMethod(source, realm.names.iterator)
  const object = method === undefined ? toObject(source) : undefined
  const length = object && lengthOf(object)
  const result = new Filling(type, length)
  const add = (item: Val): void => result.add(mapper === undefined ? item : call(mapper, self, [item, result.count]))
  if (method !== undefined) forEachIn(iteratorFrom(source, method), add)
  else while (result.count < (length as number)) scoped(() => add(getAt(object as Obj, result.count)))
  return result.finish()
}

function of(type: Val, items: Val[]): Obj {
  const result = new Filling(type, items.length)
  for (const item of items) result.add(item)
  return result.finish()
}

function create(args: Val[]): Obj {
  return args.length === 1 && typeof args[0] === 'number' ? arrayOfLength(args[0]) : makeArray(args)
}

const VALUES_CODE = nativeCode({ name: 'values', call: iterator(VALUES) })

const iteration: Members = (prototype) => {
  install(prototype, 'values', realm.shared.values)
  install(prototype, '@@iterator', realm.shared.values)
  const unscopables = realm.object('Object', null)
  for (const name of Object.keys(Array.prototype[Symbol.unscopables])) defineFresh(unscopables, name, true)
  install(prototype, '@@unscopables', unscopables, CONFIGURABLE)
}

export const installArray = [
  (): void => void (realm.shared.values = realm.pin(makeFunction(VALUES_CODE))),
  defineClass({
    name: 'Array',
    call: create,
    construct(args, findPrototype) {
      const prototype = findPrototype()
      const array = create(args)
      array.proto = prototype
      return array
    },
    statics: [methods({ isArray: [1, (_, [value]) => isKind(value, 'Array')], of: [0, of], from: [1, from] })],
    members: [
      methods({ ...ARRAY_METHODS, ...CALLBACK_METHODS, keys: [0, iterator(KEYS)], entries: [0, iterator(ENTRIES)] }),
      iteration,
    ],
  }),
  defineIterator('Array Iterator', advance),
]
