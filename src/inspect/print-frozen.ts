// A frozen object prints just as its original does.

import { inspect } from 'node:util'

import type { ListHandle, MapHandle, SetHandle } from '../frozen/containers'
import { defineOnEveryHandle, type FrozenRef, isFrozen } from '../frozen/handle'
import type { BufferHandle, DateHandle } from '../frozen/leaves'
import type { OpenBlock } from '../frozen/open-block'
import { ADDRESS, HOME, KIND } from '../lifetime/handle'
import { dateLikeness, deferred, Likenesses, type Options } from './likenesses'

function likenessOf(likenesses: Likenesses, handle: FrozenRef): object {
  const { name, family } = handle[KIND]
  const part = (value: unknown): unknown =>
    isFrozen(value) ? deferred((depth, options) => show(likenesses, value, depth, options)) : value
  switch (family) {
    case 'list': {
      const list = handle as ListHandle
      return likenesses.array(name, list.length, (index) => part(list.get(index)))
    }
    case 'buffer': {
      const buffer = handle as BufferHandle
      return likenesses.array(`${name}<${buffer.type}>`, buffer.length, (index) => buffer.get(index))
    }
    case 'date':
      return dateLikeness((handle as DateHandle).time)
    case 'set': {
      const items = (handle as SetHandle).values()
      return likenesses.set(name, (handle as SetHandle).size, () => part(items.next().value))
    }
    case 'record':
    case 'map': {
      const entries = (handle as MapHandle).entries()
      const next = (): [string, unknown] => (entries.next().value as unknown[]).map(part) as [string, unknown]
      return likenesses[family](name, (handle as MapHandle).size, next)
    }
    default: {
      const block = handle[HOME] as OpenBlock
      const { fields } = block.types.of(block.word(handle[ADDRESS]))
      return likenesses.object(
        name,
        fields.map((field) => [field.name, part(Reflect.get(handle, field.name))]),
      )
    }
  }
}

function show(likenesses: Likenesses, handle: FrozenRef, depth: number | null, options: Options): unknown {
  const { name } = handle[KIND]
  if (handle[HOME].isClosed) return options.stylize(`[${name} (freed with its frozen graph)]`, 'special')
  return likenesses.once(handle[ADDRESS], name, depth, options, () => likenessOf(likenesses, handle))
}

defineOnEveryHandle({
  [inspect.custom](this: FrozenRef, depth: number | null, options: Options): unknown {
    return show(new Likenesses(options), this, depth, options)
  },
})
