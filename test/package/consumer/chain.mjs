import { createRequire } from 'node:module'

const require = createRequire(import.meta.url)

function freeChain({ Heap }) {
  const heap = new Heap()
  const Link = heap.struct('Link', { next: 'self' })
  const head = heap.scope(() => {
    let next = null
    for (let made = 0; made < 1_000_000; made++) next = Link.create({ next })
    return next
  })
  const built = heap.stats().objects
  heap.release(head)
  heap.drain()
  heap.verify()
  return { built, left: heap.stats().objects }
}

const differing = []
for (const subpath of Object.keys(require('refheap/package.json').exports)) {
  if (subpath.endsWith('.json')) continue
  const entry = subpath.replace('.', 'refheap')
  const imported = await import(entry)
  for (const [name, value] of Object.entries(require(entry))) if (imported[name] !== value) differing.push(name)
}

const imported = freeChain(await import('refheap'))
const required = freeChain(require('refheap'))
console.log(JSON.stringify({ imported, required, differing }))
