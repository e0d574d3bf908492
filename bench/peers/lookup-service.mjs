// examples/lookup-service.mjs as it would be written without refheap, with the same arguments, answers and messages.
// By default each process parses the JSON into plain objects. With STORE=lmdb a worker thread fills one database, which
// the processes share.

import cluster from 'node:cluster'
import { once } from 'node:events'
import { readFileSync, watchFile } from 'node:fs'
import { createServer } from 'node:http'
import { isMainThread, Worker } from 'node:worker_threads'

import { requirePeer } from '../harness/datasets.mjs'

const [source, file, port, processes] = process.argv.slice(2)

const readCities = () => JSON.parse(readFileSync(source, 'utf8')).map((city, id) => Object.assign(city, { id }))

const plainObjects = {
  open() {
    const byId = readCities()
    const byName = byId.toSorted((a, b) => (a.name < b.name ? -1 : a.name > b.name ? 1 : 0))
    function from(prefix, offset, limit) {
      let low = 0
      for (let high = byName.length; low < high;) {
        const middle = (low + high) >> 1
        if (byName[middle].name < prefix) low = middle + 1
        else high = middle
      }
      return byName.slice(low + offset, low + offset + limit)
    }
    return { get: (id) => byId[id], from }
  },
}

function databases() {
  const root = requirePeer('lmdb').open(file, { noSubdir: true })
  return [root, root.openDB('cities', { sharedStructuresKey: Symbol.for('structures') }), root.openDB('names')]
}

const lmdb = {
  build() {
    const [root, cities, names] = databases()
    root.transactionSync(() => {
      names.clearSync()
      for (const city of readCities()) {
        cities.putSync(city.id, city)
        names.putSync([city.name, city.id], null)
      }
    })
    return root.close()
  },
  open() {
    const [, cities, names] = databases()
    const from = (prefix, offset, limit) =>
      Array.from(names.getKeys({ start: [prefix], offset, limit }), ([, id]) => cities.get(id))
    return { get: (id) => cities.get(id), from }
  },
}

const store = process.env.STORE === 'lmdb' ? lmdb : plainObjects

function answer({ get, from }, url) {
  const { pathname, searchParams } = new URL(url, 'http://localhost')
  if (pathname !== '/cities') return get(Number(/^\/cities\/(\d+)$/.exec(pathname)?.[1]))
  const [offset, limit] = [searchParams.get('offset') ?? 0, searchParams.get('limit') ?? 20].map(Number)
  const prefix = searchParams.get('prefix') ?? ''
  const hits = from(prefix, offset, limit + 1).filter(({ name }) => name.startsWith(prefix))
  return { hits: hits.slice(0, limit), next: hits.length > limit ? offset + limit : null }
}

function serve() {
  let current = store.open()
  process.on('message', () => {
    if (store === plainObjects) current = store.open()
    process.send('taken')
  })
  // Parsing a large file blocks for longer than Node keeps an idle connection.
  createServer({ keepAliveTimeout: 0 }, (request, response) => {
    response.writeHead(200, { 'content-type': 'application/json' }).end(JSON.stringify(answer(current, request.url)))
  }).listen(Number(port), '127.0.0.1')
}

async function lead() {
  const build = () => store.build && once(new Worker(new URL(import.meta.url), { argv: [source, file] }), 'exit')
  await build()
  const workers = Array.from({ length: Number(processes) }, () => cluster.fork())
  const [[address]] = await Promise.all(workers.map((worker) => once(worker, 'listening')))
  watchFile(source, { interval: 100 }, async () => {
    await build()
    await Promise.all(workers.map((worker) => (worker.send('take'), once(worker, 'message'))))
    console.log('serving the new file')
  })
  console.log(`listening on port ${address.port}`)
}

await (!isMainThread ? store.build() : cluster.isPrimary ? lead() : serve())
