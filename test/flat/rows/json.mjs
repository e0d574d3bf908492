import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { PassThrough } from 'node:stream'
import { gzipSync } from 'node:zlib'

const textFor = (index) => JSON.stringify({ [`key ${index}`]: [index, `text ${index}`, { id: 1.5 }] })

export default {
  'Heap.parse, Heap.stringify':
    ({ heap }) =>
    (index) => {
      const document = heap.parse(textFor(index))
      heap.stringify(document)
      return document
    },
  'Heap.parse: text that is cut off': [
    ({ heap }) =>
      (index) => {
        try {
          return heap.parse(textFor(index).slice(0, -2))
        } catch (error) {
          if (error.code !== 'ERR_JSON_SYNTAX') throw error
        }
      },
    50,
  ],
  'Heap.readJSON: a packed stream that is whole or bad, with a lasting signal': [
    ({ heap }) => {
      const { signal } = new AbortController()
      return async (index) => {
        const stream = new PassThrough().end(gzipSync(textFor(index) + (index % 2 === 0 ? '' : '}')))
        return heap.readJSON(stream, { gzip: true, signal }).catch(() => heap.list())
      }
    },
    5,
  ],
  'Heap.streamJSON: one more part of an endless source, with a bad line in it': ({ heap }) => {
    const source = new PassThrough()
    const parts = heap.streamJSON(source, { lines: true, onBadLine() {}, signal: new AbortController().signal })
    return async (index) => {
      source.write(`${textFor(index)}\n${index % 50 === 0 ? '[[],\n' : ''}`)
      await parts.next()
    }
  },
  'Heap.streamJSON: read to its end, or left': [
    ({ heap }) =>
      async (index) => {
        const source = new PassThrough().end(textFor(index))
        for await (const part of heap.streamJSON(source, { at: `key ${index}` })) if (part.length > index % 6) break
      },
    20,
  ],
  'Heap.readJSON, Heap.writeJSON': [
    ({ heap, folder }) =>
      async (index) => {
        const path = join(folder, 'flat.json')
        writeFileSync(path, textFor(index))
        const document = await heap.readJSON(path)
        await heap.writeJSON(path, document)
        return document
      },
    5,
  ],
}
