// A tree with parent pointers whose leaves own open files. Each file is closed when the last reference to it goes,
// although every folder and its children form a cycle.
//
//   node examples/file-tree.mjs [FOLDER]

import { closeSync, fstatSync, openSync, readdirSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'

import { Heap } from 'refheap'

const heap = new Heap()
const Entry = heap.struct('Entry', { name: 'string', parent: 'self', children: 'ref', file: 'ref' })

function openFile(path, name) {
  // The callback runs after the entry has died, so it must not use the entry's handle.
  return heap.host(openSync(path), (descriptor) => {
    closeSync(descriptor)
    console.log(`closed ${name}`)
  })
}

function openFolder(path, name, parent) {
  const folder = Entry.create({ name, parent, children: heap.list() })
  for (const item of readdirSync(path, { withFileTypes: true })) {
    const { name } = item
    if (item.isDirectory()) folder.children.push(openFolder(join(path, name), name, folder))
    if (item.isFile())
      folder.children.push(Entry.create({ name, parent: folder, file: openFile(join(path, name), name) }))
  }
  return folder
}

function* filesIn(entry) {
  if (entry.file !== null) yield entry
  else for (const child of entry.children) yield* filesIn(child)
}

const pathOf = (entry) => (entry.parent === null ? entry.name : `${pathOf(entry.parent)}/${entry.name}`)

// If opening one file throws, the scope drops the part that was built, and its files get closed.
const root = heap.scope(() => openFolder(process.argv[2] ?? fileURLToPath(new URL('.', import.meta.url)), '.', null))
const files = [...filesIn(root)] // borrowed handles, good while the tree holds their objects
for (const entry of files) console.log(`${pathOf(entry)}: ${fstatSync(entry.file.value).size} bytes`)

console.log('dropping one file')
if (files.length > 0) files[0].file = null // its count reaches zero, so it is closed on this line

console.log('dropping the tree')
heap.release(root)
heap.collect() // only to see the result now: it would happen by itself
console.log(`objects left: ${heap.stats().objects}`)
