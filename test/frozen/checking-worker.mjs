// Opens each graph that it is sent, holds it to its model, and answers with the ids or with the failure.

import { parentPort } from 'node:worker_threads'

import { FrozenGraph } from 'refheap'

import { assertFrozenMatches } from './matches.mjs'

parentPort.on('message', ({ memory, model }) => {
  const graph = FrozenGraph.open(memory)
  const ids = assertFrozenMatches(model, graph)
  graph.dispose()
  parentPort.postMessage(ids)
})
