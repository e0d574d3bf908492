// `rows`: a new plain object for each item, with only some of its paths.
//
// The paths make a tree of branches. Once a tree has served enough items it gets an iterator of its own, which V8 can
// inline into the caller's loop, and which then need not make the row at all.

import { generate } from '../generate'
import { HeapIterator } from '../kinds/builtin'
import { keeperOf, type Ref } from '../lifetime/handle'
import { TAG_OBJECT } from '../memory/layout'
import { readerOf } from '../reader/index'
import { RECORD } from '../reader/kinds'
import { parsePath, Step } from '../reader/paths'
import { LARGE, type Reader } from '../reader/reader'
import { Copier } from '../transfer/to-js'
import { defineData } from '../values/plain'
import { listOf } from './route'

const ITEMS_BEFORE_GENERATING = 256
const MOST_PLANS = 256
/** Past every length, as the index of an iterator that has met the end. */
const ENDED = 2 ** 30

/** A value that is copied whole, if a path ends here, and otherwise the keys to take from it. */
class Branch {
  isWhole = false
  readonly children: Branch[] = []

  constructor(readonly step: Step) {}

  add(path: string[]): void {
    const end = path.reduce<Branch>((branch, key) => branch.child(key), this)
    end.isWhole = true
  }

  /** Whether its copy may be an array. */
  get hasOnlyIndexes(): boolean {
    return this.children.every(({ step }) => step.index >= 0)
  }

  private child(key: string): Branch {
    const { children } = this
    return children.find(({ step }) => step.key === key) ?? children[children.push(new Branch(new Step(key))) - 1]
  }
}

class Rows extends HeapIterator<unknown> {
  private index = 0

  constructor(
    readonly reader: Reader,
    private readonly list: Ref,
    readonly root: Branch,
  ) {
    super()
  }

  next(): IteratorResult<unknown, undefined> {
    const cell = this.nextItem()
    return cell === 0 ? { done: true, value: undefined } : { done: false, value: this.pick(this.root, cell) }
  }

  /** The program may have changed or freed the list since the last item. */
  nextItem(): number {
    const { reader, index } = this
    const cell = reader.itemOf(this.list, index)
    this.index = cell === 0 ? ENDED : index + 1
    return cell
  }

  /** What `toJS` gives for an object or a long string. */
  large(cell: number): unknown {
    const { reader } = this
    if (reader.tagAt(cell) !== TAG_OBJECT) return reader.primitiveAt(cell)
    return new Copier(reader, keeperOf(this.list)).copy(reader.addressAt(cell))
  }

  /** Where a path leads nowhere the branches are still made, so that every row can be destructured alike. */
  pick(branch: Branch, cell: number): unknown {
    const { reader } = this
    if (branch.isWhole) {
      const value = cell === 0 ? undefined : reader.smallAt(cell)
      return value === LARGE ? this.large(cell) : value
    }
    const object = cell && reader.objectAt(cell)
    const copy = branch.hasOnlyIndexes && (object === 0 || reader.kindAt(object).form !== RECORD) ? [] : {}
    for (const child of branch.children) {
      defineData(copy, child.step.key, this.pick(child, object && reader.child(object, child.step)))
    }
    return copy
  }
}

/** `pick`, written out for one tree. In a literal, only a computed `__proto__` is a property like any other. */
function generateRows(root: Branch): typeof Rows | undefined {
  const fields: string[] = []
  const field = (source: string): string => `this.field${fields.push(`this.field${fields.length} = ${source}`) - 1}`
  let objects = 0
  const picking = (branch: Branch, source: string, cell: string): string => {
    if (branch.isWhole) {
      return `(cell = ${cell}) === 0 ? undefined : (value = reader.smallAt(cell)) === LARGE ? this.large(cell) : value`
    }
    if (branch.hasOnlyIndexes) return `this.pick(${field(source)}, ${cell})`
    const object = `object${objects++}`
    const entries = branch.children.map((child, at) => {
      const key = child.step.key === '__proto__' ? '["__proto__"]' : JSON.stringify(child.step.key)
      const from = `${source}.children[${at}]`
      return `${key}: ${picking(child, from, `${object} && reader.child(${object}, ${field(`${from}.step`)})`)}`
    })
    return `(${object} = (cell = ${cell}) && reader.objectAt(cell), { ${entries.join()} })`
  }
  const row = picking(root, 'root', 'item')
  return generate(
    { Rows, LARGE },
    `return class extends Rows {
      constructor(reader, list, root) { super(reader, list, root); ${fields.join('\n')} }
      next() {
        const { reader } = this, item = this.nextItem(), done = item === 0
        let cell, value ${Array.from({ length: objects }, (_, at) => `, object${at}`).join('')}
        return { done, value: done ? undefined : ${row} }
      }
    }`,
  )
}

/** By the reader's variant and the paths: how many items they have served, or their generated iterator. */
const plans = new Map<string, number | typeof Rows>()

function iteratorFor(name: string, root: Branch, items: number): typeof Rows {
  let plan = plans.get(name) ?? 0
  if (typeof plan !== 'number') return plan
  plan += items
  if (plan >= ITEMS_BEFORE_GENERATING) plan = generateRows(root) ?? Rows
  if (plans.size === MOST_PLANS) plans.clear()
  plans.set(name, plan)
  return typeof plan === 'number' ? Rows : plan
}

export function rows(this: Ref, ...given: unknown[]): IterableIterator<unknown> {
  const paths = given.length === 0 ? [[]] : given.map((path) => parsePath(path, "Each of rows' paths"))
  const root = new Branch(new Step(''))
  for (const path of paths) root.add(path)
  const reader = readerOf(this)
  const length = reader.lengthOf(listOf(reader, this))
  return new (iteratorFor(reader.variant + JSON.stringify(paths), root, length))(reader, this, root)
}
