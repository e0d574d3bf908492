// The view of a record or a struct: a proxy that passes for a plain object.

import { KIND, type Ref } from '../lifetime/handle'
import { KINDS } from '../reader/kinds'
import type { Reader } from '../reader/reader'
import type { HeapRecord } from '../types'
import type { Store } from '../values/store'
import { storing } from './core'
import { targetOf, Traps } from './traps'

const TARGET = targetOf({})

class RecordTraps extends Traps {
  protected read(target: object, key: string | symbol, receiver: unknown): unknown {
    const cell = typeof key === 'string' ? this.cellOf(key) : 0
    return cell === 0 ? this.inherited(target, key, receiver) : this.valueAt(cell)
  }

  ownKeys(): string[] {
    const object = this.address()
    const shape = this.reader.shapeOf(object)
    if (shape !== undefined) return shape.names as string[]
    const names: string[] = []
    for (const cursor = this.reader.cursor(object); cursor.next() !== 0;) names.push(cursor.name())
    return names
  }

  protected cellOf(key: string): number {
    return this.reader.find(this.address(), key)
  }

  protected write(store: Store, key: string, value: unknown): void {
    const { handle } = this
    if (!this.isStruct()) return storing(store, value, (stored) => (handle as unknown as HeapRecord).set(key, stored))
    if (this.cellOf(key) === 0) {
      throw new TypeError(`${handle[KIND].name} has no field ${JSON.stringify(key)} to assign to.`)
    }
    storing(store, value, (stored) => Reflect.set(handle, key, stored))
  }

  protected remove(_: Store, key: string): boolean {
    if (!this.isStruct()) (this.handle as unknown as HeapRecord).delete(key)
    else if (this.cellOf(key) !== 0) this.refuse('lose a field')
    return true
  }

  private isStruct(): boolean {
    return this.reader.kindAt(this.address()) === KINDS.struct
  }
}

export function recordView(reader: Reader, handle: Ref): object {
  return new RecordTraps(TARGET, reader, handle).view
}
