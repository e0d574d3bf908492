// The handles of frozen objects that refer to no others: buffers and dates.

import { type Elements, VIEWS } from '../kinds/buffer/storage'
import { badIndex, isIndex } from '../kinds/builtin'
import { AS_TIME } from '../kinds/date'
import { assertFunction, defineMembers } from '../lifetime/handle'
import type { BufferType, FrozenDate } from '../types'
import type { Block } from './block'
import * as F from './format'
import { BUILTIN_BASE, builtinFrozenKind, type FrozenRef } from './handle'

// eslint-disable-next-line @typescript-eslint/no-unsafe-declaration-merging, @typescript-eslint/no-empty-object-type -- `builtinFrozenKind` adds these members
interface Leaf extends FrozenRef {}

// eslint-disable-next-line @typescript-eslint/no-unsafe-declaration-merging -- as above
abstract class Leaf {
  constructor(
    protected readonly _graph: Block,
    protected readonly _id: number,
  ) {}
}
Object.setPrototypeOf(Leaf.prototype, BUILTIN_BASE)

export function elementTypeOf(block: Block, buffer: number): BufferType {
  return F.ELEMENT_TYPES[block.countOf(buffer, F.BUFFER)] ?? block.fail()
}

function lengthOf(block: Block, buffer: number): number {
  const low = block.word(buffer + F.BUFFER_LENGTH)
  const high = block.word(buffer + F.BUFFER_LENGTH + 1)
  return high === 0 ? low >>> 0 : (low >>> 0) + (high >>> 0) * 2 ** 32
}

export function viewOf(memory: ArrayBufferLike, type: BufferType, buffer: number, length: number): Elements {
  return Reflect.construct(VIEWS[type], [memory, 4 * (buffer + F.BUFFER_ELEMENTS), length]) as Elements
}

/** A view of the block itself. */
export function elementsOf(block: Block, buffer: number): Elements {
  const type = elementTypeOf(block, buffer)
  const length = lengthOf(block, buffer)
  const start = block.span(buffer + F.BUFFER_ELEMENTS, Math.ceil((length * VIEWS[type].BYTES_PER_ELEMENT) / 4))
  return start % 8 === 0 ? viewOf(block.memory, type, buffer, length) : block.fail()
}

export class BufferHandle extends Leaf {
  #elements: Elements | undefined = undefined

  get type(): BufferType {
    return elementTypeOf(this._graph, this._id)
  }

  get length(): number {
    return lengthOf(this._graph, this._id)
  }

  get isUnique(): boolean {
    this._graph.assertOpen()
    return true
  }

  get(index: number): number | bigint {
    this._graph.assertOpen()
    const elements = (this.#elements ??= elementsOf(this._graph, this._id))
    if (!isIndex(index, elements.length)) throw badIndex(index, elements.length)
    return elements[index]
  }

  toArray(): Elements {
    const elements = elementsOf(this._graph, this._id)
    return elements.slice(0, elements.length)
  }

  read<R>(use: (view: Elements) => R): R {
    assertFunction(use, "read's argument")
    const block = this._graph
    const elements = elementsOf(block, this._id)
    block.hold()
    try {
      return use(elements)
    } finally {
      block.release()
    }
  }
}

export class DateHandle extends Leaf implements FrozenDate {
  get time(): number {
    return this._graph.float64(this._id + 1)
  }
}

builtinFrozenKind(BufferHandle.prototype, 'buffer', {
  writes: ['set', 'push', 'append', 'resize', 'compact', 'write'],
  copies: ['copy', 'slice'],
})
builtinFrozenKind(DateHandle.prototype, 'date', {})
defineMembers(DateHandle.prototype, AS_TIME)
