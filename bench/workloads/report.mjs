// A whole report, from file to file: the 1,000 latest flights, each with its airport, and with how many late flights
// left from there and how late they were in all. Flights that are equally late keep the file's order.

import { createHash } from 'node:crypto'
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'

import { datasetPath } from '../harness/datasets.mjs'
import { timedAsync } from '../harness/event-loop.mjs'
import { airportsPath, flightsPath } from '../harness/flights.mjs'
import { main } from '../harness/workload.mjs'

const LATE = 15
const TOP = 1000

async function withRefheap({ Heap }, files) {
  const heap = new Heap()
  const late = heap.list()
  for await (const flights of heap.streamJSON(files.flights)) {
    const delays = flights.column('delay')
    for (let index = 0; index < delays.length; index++) if (delays[index] > LATE) late.push(flights.get(index))
  }

  const totals = new Map()
  for (const [origin, group] of late.groupBy('origin')) {
    totals.set(origin, { flights: group.length, minutes: group.column('delay').reduce((sum, delay) => sum + delay) })
  }
  const airports = (await heap.readJSON(files.airports)).keyBy('iata')

  late.sortBy('delay', { descending: true })
  const report = Array.from(late.slice(0, Math.min(TOP, late.length)).rows(), (flight) => {
    const airport = airports.get(flight.origin)
    return { ...flight, airport: airport.get('name'), city: airport.get('city'), ...totals.get(flight.origin) }
  })
  await heap.writeJSON(files.report, report, { lines: true })
}

function withPlainObjects(_, files) {
  const late = JSON.parse(readFileSync(files.flights, 'utf8')).filter((flight) => flight.delay > LATE)

  const totals = new Map()
  for (const { origin, delay } of late) {
    let total = totals.get(origin)
    if (total === undefined) totals.set(origin, (total = { flights: 0, minutes: 0 }))
    total.flights++
    total.minutes += delay
  }
  const airports = new Map(JSON.parse(readFileSync(files.airports, 'utf8')).map((airport) => [airport.iata, airport]))

  late.sort((a, b) => b.delay - a.delay)
  const report = late.slice(0, TOP).map((flight) => {
    const airport = airports.get(flight.origin)
    return { ...flight, airport: airport.name, city: airport.city, ...totals.get(flight.origin) }
  })
  writeFileSync(files.report, report.map((line) => `${JSON.stringify(line)}\n`).join(''))
}

/** The columns are declared, so that DuckDB need not sample the file, nor parse the dates. */
async function withDuckDB({ DuckDBInstance }, files) {
  const quoted = (path) => `'${path.replaceAll("'", "''")}'`
  const connection = await (await DuckDBInstance.create(':memory:', { threads: '1' })).connect()
  await connection.run(`
    COPY (
      WITH late AS MATERIALIZED (
        SELECT * FROM read_json(${quoted(files.flights)}, format = 'array', columns = {
          id: 'INTEGER', date: 'VARCHAR', delay: 'INTEGER', distance: 'INTEGER', origin: 'VARCHAR', destination: 'VARCHAR'
        })
        WHERE delay > ${LATE}
      ),
      totals AS (SELECT origin, count(*) AS flights, sum(delay)::BIGINT AS minutes FROM late GROUP BY origin),
      latest AS (SELECT * FROM late ORDER BY delay DESC, id LIMIT ${TOP})
      SELECT latest.*, name AS airport, city, flights, minutes
      FROM latest JOIN totals USING (origin) JOIN read_json(${quoted(files.airports)}) ON iata = origin
      ORDER BY delay DESC, id
    ) TO ${quoted(files.report)} (FORMAT json)`)
}

/** Loading the library is not timed. The checksum is of the very bytes that were written. */
const side =
  (load, write) =>
  async ({ flights }) => {
    const folder = mkdtempSync(join(tmpdir(), 'refheap-'))
    try {
      const files = { flights: flightsPath(flights), airports: airportsPath(), report: join(folder, 'report.jsonl') }
      const library = await load()
      const figures = await timedAsync(() => write(library, files))
      return { ...figures, checksum: createHash('sha1').update(readFileSync(files.report)).digest('hex') }
    } finally {
      rmSync(folder, { recursive: true })
    }
  }

await main(
  {
    refheap: side(() => import('refheap'), withRefheap),
    v8: side(() => undefined, withPlainObjects),
    duckdb: side(() => import(pathToFileURL(datasetPath('duckdb'))), withDuckDB),
  },
  { flights: 3e6 },
)
