// An operation for a World that leaves a few strings in pages that are otherwise empty, for the next slices to move.

import assert from 'node:assert'

/** A dozen of these fill a page. */
const LENGTH = 2048
const STRINGS = 30
const PADDING = '\u0100'.repeat(LENGTH)

/** Where the model can hold any value: `[key in its content, read, write]`. */
function placesIn({ kind, handle, content, type }) {
  if (kind === 'struct') {
    const fields = type.names.map((name, index) => [index, () => handle[name], (text) => (handle[name] = text)])
    return fields.filter(([index]) => type.kinds[index] === 'any')
  }
  const keys = kind === 'list' ? [0, content.length - 1] : kind === 'map' || kind === 'record' ? ['a', 'b'] : []
  return keys
    .filter((key) => kind !== 'list' || key in content)
    .map((key) => [key, () => handle.get(key), (text) => handle.set(key, text)])
}

const heldBy = ({ content }, key) => (content instanceof Map ? content.get(key) : content[key])

function plant(world, text) {
  const model = world.random.pick(world.objects)
  const place = model && world.random.pick(placesIn(model))
  if (place === undefined) return
  const [key, , write] = place
  write(text)
  world.keep(heldBy(model, key))
  if (model.content instanceof Map) model.content.set(key, text)
  else model.content[key] = text
}

export function checkStrings({ heap, objects }) {
  for (const model of objects) {
    if (!heap.isAlive(model.handle)) continue
    for (const [key, read] of placesIn(model)) {
      if (typeof heldBy(model, key) === 'string') assert.equal(read(), heldBy(model, key))
    }
  }
}

export function scatter(world) {
  const { heap, random } = world
  if (!random.oneIn(8)) return
  checkStrings(world)
  plantAmongFiller(world)
  if (random.oneIn(2)) heap.drain()
  for (let slices = random.below(100); slices > 0; slices--) heap.step(0)
}

function plantAmongFiller(world) {
  const { heap, random } = world
  using filler = heap.unscoped(() => heap.list())
  for (let made = 0; made < STRINGS; made++) {
    const text = `${world.operations} ${made} ${PADDING}`.slice(0, LENGTH)
    filler.push(text)
    for (let holders = made % 6 === 0 ? 1 + random.below(2) : 0; holders > 0; holders--) plant(world, text)
  }
}
