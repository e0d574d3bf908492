// Counts the late flights in a file that need not fit in memory.

import { createReadStream } from 'node:fs'
import { dirname, join } from 'node:path'
import { pipeline } from 'node:stream/promises'
import { pathToFileURL } from 'node:url'

import { datasetPath } from '../harness/datasets.mjs'
import { timedAsync } from '../harness/event-loop.mjs'
import { flightsPath } from '../harness/flights.mjs'
import { main } from '../harness/workload.mjs'

const LATE = 15

async function refheap({ flights }) {
  const path = flightsPath(flights)
  const heap = new (await import('refheap')).Heap()
  return timedAsync(async () => {
    let late = 0
    for await (const part of heap.streamJSON(path)) for (const { delay } of part.rows('delay')) if (delay > LATE) late++
    return late
  })
}

/** It is told to emit whole values only, which spares it most of its tokens. */
async function streamJson({ flights }) {
  const path = flightsPath(flights)
  const { streamArray } = await import(
    pathToFileURL(join(dirname(datasetPath('streamjson')), 'streamers/stream-array.js'))
  )
  return timedAsync(async () => {
    let late = 0
    const items = streamArray.withParserAsStream({ streamValues: false })
    items.on('data', ({ value }) => void (late += value.delay > LATE ? 1 : 0))
    await pipeline(createReadStream(path), items)
    return late
  })
}

await main({ refheap, 'stream-json': streamJson }, { flights: 2e7 })
