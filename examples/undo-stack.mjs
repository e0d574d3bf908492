// An undo stack over a 16 MiB image. A checkpoint shares the image's storage, so it costs nothing until the next
// stroke, which copies once; the strokes after that copy nothing.

import { Heap } from 'refheap'

const SIDE = 2048

const heap = new Heap()
const Drawing = heap.struct('Drawing', { pixels: 'ref', history: 'ref' })

function checkpoint(drawing) {
  heap.scope(() => drawing.history.push(drawing.pixels.copy()))
}

function undo(drawing) {
  heap.scope(() => {
    drawing.pixels = drawing.history.pop() ?? drawing.pixels
  })
}

function paintRows(drawing, from, to, colour) {
  drawing.pixels.write((pixels) => {
    pixels.fill(colour, from * SIDE, to * SIDE) // a real Uint32Array, lent for this call
  })
}

function report(what, { pixels }) {
  const [top, bottom] = [pixels.get(0), pixels.get(SIDE * SIDE - 1)].map((pixel) => pixel.toString(16).padStart(6, '0'))
  const { bytes, cowCopies } = heap.stats()
  console.log(`${what}: top ${top}, bottom ${bottom}, ${Math.round(bytes / 2 ** 20)} MiB, ${cowCopies} copied`)
}

const drawing = heap.scope(() => Drawing.create({ pixels: heap.buffer('u32', SIDE * SIDE), history: heap.list() }))
paintRows(drawing, 0, SIDE, 0xffffff)

checkpoint(drawing)
report('checkpoint', drawing)

paintRows(drawing, 0, 100, 0xff0000)
paintRows(drawing, SIDE - 100, SIDE, 0x0000ff)
report('two strokes', drawing)

undo(drawing)
report('undo', drawing)

paintRows(drawing, 0, 100, 0x00ff00) // nothing shares the storage now
report('one stroke', drawing)

heap.release(drawing)
console.log(`objects left: ${heap.stats().objects}`)
