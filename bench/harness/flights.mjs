// The files of the report: vega-datasets' 20,000 flights, repeated and numbered, and its airports.

import { appendFileSync, existsSync, readFileSync, renameSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'

import { datasetPath } from './datasets.mjs'

/** A file beside the data set's own, which is made of `pieces` when it is first needed. */
function derived(name, pieces) {
  const path = join(dirname(datasetPath('flights')), name)
  if (!existsSync(path)) {
    const draft = `${path}.${process.pid}`
    writeFileSync(draft, '')
    for (const piece of pieces()) appendFileSync(draft, piece)
    renameSync(draft, path)
  }
  return path
}

/** An array of `{ id, date, delay, distance, origin, destination }`. */
export const flightsPath = (count) =>
  derived(`flights-numbered-${count}.json`, function* () {
    const flights = JSON.parse(readFileSync(datasetPath('flights'), 'utf8'))
    for (let first = 0; first < count; first += flights.length) {
      const numbered = flights.slice(0, count - first).map((flight, index) => ({ id: first + index, ...flight }))
      yield (first === 0 ? '[' : ',') + JSON.stringify(numbered).slice(1, -1)
    }
    yield ']'
  })

/** An array of `{ iata, name, city }`. */
export const airportsPath = () =>
  derived('airports-named.json', function* () {
    const csv = readFileSync(join(dirname(datasetPath('flights')), 'airports.csv'), 'utf8')
    const airports = csv
      .trim()
      .split('\n')
      .slice(1)
      .map((line) => {
        const fields = line.matchAll(/(?:^|,)(?:"((?:[^"]|"")*)"|([^,]*))/g)
        const [iata, name, city] = Array.from(fields, ([, quoted, bare]) => bare ?? quoted.replaceAll('""', '"'))
        return { iata, name, city }
      })
    yield JSON.stringify(airports)
  })
