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

/** The strings that stay are shared with a list of its own, which lasts for the first slices of the pass. */
export function scatter(world) {
  const { heap, random } = world
  if (!random.oneIn(8)) return
  checkStrings(world)
  const texts = Array.from({ length: STRINGS }, (_, index) =>
    `${world.operations} ${index} ${PADDING}`.slice(0, LENGTH),
  )
  const stays = (index) => index % 6 === 0
  using list = heap.unscoped(() => heap.list())
  texts.forEach((text, index) => {
    list.push(text)
    for (let holders = stays(index) ? random.below(3) : 0; holders > 0; holders--) plant(world, text)
  })
  texts.forEach((_, index) => stays(index) || list.set(index, null))
  for (let slices = random.below(150); slices > 0; slices--) heap.step(0)
  texts.forEach((text, index) => assert.equal(list.get(index), stays(index) ? text : null))
}
