// Which handle an item gets.

import type { FrozenValue } from '../types'
import { Block } from './block'
import { type KeyedBlock, ListHandle, MapHandle, RecordHandle, SetHandle } from './containers'
import type { Contents } from './contents'
import * as F from './format'
import { RecordKeys } from './keys'
import { BufferHandle, DateHandle } from './leaves'
import { type FrozenType, Types } from './struct'

export class OpenBlock extends Block implements KeyedBlock {
  readonly #recordKeys: RecordKeys
  readonly #types: Types

  constructor(contents: Contents) {
    super(contents)
    this.#recordKeys = new RecordKeys(this, contents.names, contents.searches)
    this.#types = new Types(this, contents.header.types, contents.types as FrozenType[])
  }

  get recordKeys(): RecordKeys {
    return this.#recordKeys
  }

  get types(): Types {
    return this.#types
  }

  value(value: number): FrozenValue {
    return value < 0 ? F.smallInteger(value) : this.#reference(value)
  }

  #reference(value: number): FrozenValue {
    const head = value < F.FIRST_ITEM ? 0 : this.word(value)
    switch (head & F.KIND_MASK) {
      case F.STRUCT:
        return this.#types.of(head).wrap(this, value)
      case F.LIST:
      case F.FLOATS:
        return new ListHandle(this, value)
      case F.RECORD:
        return new RecordHandle(this, value)
      case F.MAP:
        return new MapHandle(this, value)
      case F.SET:
        return new SetHandle(this, value)
      case F.DATE:
        return new DateHandle(this, value)
      case F.BUFFER:
        return new BufferHandle(this, value)
      default:
        return this.primitive(value)
    }
  }
}
