// A heap beside a model of it in plain JavaScript. operations.ts changes both; this file says when they agree.

import assert from 'node:assert'
import { inspect } from 'node:util'

/** The model of one object. Its handle stays usable after its count has gone, as a borrowed one does. */
export class Model {
  visited = 0
  references = 0
  finalizersDue = 0

  /** `content` is an array for a list, a struct, a closure or a buffer, a Map for a record or a map, or a Set. */
  constructor(kind, handle, content, type) {
    this.kind = kind
    this.handle = handle
    this.content = content
    this.type = type
  }
}

export class World {
  /** Every object that has not been seen dead, garbage included. */
  objects = []
  /** The last few that have. */
  dead = []
  /** All that a clear has freed. */
  cleared = []
  types = []
  /** A count is `{ model, handle, open }`, and has no handle if a scope only keeps the object. */
  roots = []
  openScopes = new Set()
  /** The innermost, as `{ counts, isAsync }`. */
  scope = undefined
  iterators = []
  weaks = []
  nesting = 0
  operations = 0
  hasCopied = false
  /** While the heap is being cleared, finalizers run before their objects die. */
  isClearing = false
  /** How many objects the heap holds that the model does not know. */
  bystanders = 0
  #visit = 0

  constructor(heap, random, profile) {
    this.heap = heap
    this.random = random
    this.profile = profile
  }

  /** What the heap is given for a value of the model. */
  real(value) {
    return value instanceof Model ? value.handle : value
  }

  /** Rule 2. */
  owned(model, handle) {
    const count = { model, handle, open: true }
    ;(this.scope?.counts ?? this.roots).push(count)
    return count
  }

  made(kind, handle, content, type) {
    const model = new Model(kind, handle, content, type)
    this.objects.push(model)
    this.owned(model, handle)
    return model
  }

  /** Rule 4. */
  keep(value) {
    if (value instanceof Model) this.scope?.counts.push({ model: value, handle: undefined, open: true })
  }

  /** Rule 3. */
  expectRead(actual, expected) {
    this.expectSame(actual, expected)
    if (this.scope?.isAsync) this.keep(expected)
  }

  expectSame(actual, expected) {
    if (this.heap.same(actual, this.real(expected))) return
    assert.fail(
      `got ${inspect(actual)}, and the model has ${expected instanceof Model ? expected.kind : inspect(expected)}`,
    )
  }

  expectHandedOver(actual, expected) {
    this.expectSame(actual, expected)
    if (expected instanceof Model) this.owned(expected, actual)
  }

  openScope(isAsync) {
    const scope = { counts: [], isAsync }
    this.openScopes.add(scope)
    return scope
  }

  closeScope(scope) {
    this.openScopes.delete(scope)
    for (const count of scope.counts) count.open = false
  }

  /** Nothing reachable has died. Returns whether anything has. */
  checkSafety() {
    const { heap, objects } = this
    let marked = false
    for (let index = objects.length - 1; index >= 0; index--) {
      const model = objects[index]
      if (heap.isAlive(model.handle)) continue
      if (!marked) this.#mark()
      marked = true
      if (model.visited === this.#visit) assert.fail(`a reachable ${model.kind} has died`)
      objects[index] = objects.at(-1)
      objects.pop()
      this.dead[this.dead.length < 16 ? this.dead.length : this.random.below(16)] = model
    }
    return marked
  }

  /** After a collection, all else has died, and the counts are those of the model. */
  checkExactly() {
    const { heap } = this
    heap.collect()
    this.checkSafety()
    this.#mark()
    for (const model of this.objects) {
      if (model.visited !== this.#visit) assert.fail(`an unreachable ${model.kind} has survived`)
      // Copies share segments, and a segment holds one count however many share it.
      if (!this.hasCopied) assert.equal(heap.refCount(model.handle), model.references)
    }
    for (const model of this.dead) assert.equal(model.finalizersDue, 0)
    assert.equal(heap.stats().objects, this.objects.length + this.bystanders)
  }

  /** Clears the heap. The model keeps the spent counts, so that later operations release them. */
  clear() {
    const { heap, objects } = this
    const before = heap.stats()
    this.isClearing = true
    heap.clear()
    this.isClearing = false
    for (const counts of [this.roots, ...[...this.openScopes].map((scope) => scope.counts)]) {
      for (const count of counts) count.open = false
    }
    for (const model of objects) assert.equal(heap.isAlive(model.handle), false)
    this.cleared.push(...objects, ...this.dead)
    this.checkSafety()
    this.bystanders = 0
    const { objects: left, bytes, pending, freed, peakObjects } = heap.stats()
    assert.deepEqual([left, bytes, pending, freed], [0, 0, 0, before.freed + before.objects])
    assert.equal(peakObjects, before.peakObjects)
    heap.verify()
  }

  releaseRoots() {
    for (const { handle } of this.roots.splice(0)) this.heap.release(handle)
  }

  #mark() {
    const visit = ++this.#visit
    const found = []
    const reach = (value) => {
      if (typeof value !== 'object' || !(value instanceof Model)) return
      if (value.visited !== visit) {
        value.visited = visit
        value.references = 0
        found.push(value)
      }
      value.references++
    }
    for (const { model, open } of this.roots) if (open) reach(model)
    for (const { counts } of this.openScopes) for (const { model, open } of counts) if (open) reach(model)
    for (const { kind, content, type } of found) {
      if (content instanceof Map) {
        content.forEach((value, key) => (reach(key), reach(value)))
      } else if (content instanceof Set) {
        content.forEach((item) => reach(item))
      } else {
        for (let index = 0; index < content.length; index++) {
          if (kind !== 'struct' || type.kinds[index] !== 'weak') reach(content[index])
        }
      }
    }
  }
}
