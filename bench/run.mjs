// Measures the rows of rows.mjs, each beside its peer, and prints one Markdown table. docs/benchmarks.md has the method.
//
// Each file in workloads/ also runs alone, for profiling. `npm run bench -- --list NAME` prints a row's commands:
//
//   node --cpu-prof bench/workloads/binary-trees.mjs refheap depth=16
//   perf record -g node --perf-basic-prof bench/workloads/lru.mjs refheap entries=1e6 steps=2000
//
// With no arguments, a workload prints its sides and its settings.

import { writeFileSync } from 'node:fs'
import { availableParallelism, cpus, machine, totalmem, type } from 'node:os'
import { join } from 'node:path'
import { parseArgs } from 'node:util'

import { stepChart } from './harness/chart.mjs'
import { measureRow, programsOf } from './harness/measure.mjs'
import { commandLine, ROOT } from './harness/programs.mjs'
import { bytes, duration, formatRow, HEADER, isBroken } from './harness/table.mjs'
import { allRows } from './rows.mjs'

const CHART_ROW = 'steady-state'
const CHART_FILE = 'docs/step-times.svg'
const USAGE = `Usage: npm run bench -- [NAME…] [options]

  NAME          run only the rows whose names start with this
  --runs N      take the median of N runs (default 3)
  --patience S  run a row only once, and mark it †, if that takes more than S seconds
  --scale F     multiply the sizes by F, above 0 and up to 1, for a trial
  --chart       redraw ${CHART_FILE} from the ${CHART_ROW} row
  --list        print the rows' names and commands, and run nothing`

function refuse(message) {
  console.error(`${message}\n\n${USAGE}`)
  process.exit(2)
}

function readCommandLine() {
  const flag = { type: 'boolean' }
  const number = (value) => ({ type: 'string', default: value })
  try {
    const options = {
      runs: number('3'),
      patience: number('Infinity'),
      scale: number('1'),
      chart: flag,
      list: flag,
      help: flag,
    }
    return parseArgs({ options, allowPositionals: true })
  } catch (error) {
    return refuse(error.message)
  }
}

function select(rows, names) {
  const unknown = names.find((name) => !rows.some((row) => row.name.startsWith(name)))
  if (unknown !== undefined) refuse(`No row's name starts with "${unknown}". --list shows the names.`)
  return rows.filter((row) => names.length === 0 || names.some((name) => row.name.startsWith(name)))
}

function describeRun(runs, scale) {
  const hardware = `${cpus()[0]?.model.trim() ?? 'Unknown CPU'}, ${availableParallelism()} cores, ${bytes(totalmem())}`
  const software = `${type()} ${machine()}, Node ${process.versions.node}`
  const trial = scale === 1 ? '' : ` **A trial at scale ${scale}: the targets are for full sizes.**`
  return `${hardware}; ${software}. ${runs === 1 ? 'One run' : `Medians of ${runs} runs`}.${trial}`
}

function redrawChart(title, lines) {
  const peers = lines
    .filter((line) => line.metric === 'time')
    .map((line) => [`V8, ${line.peer.label.split(',')[0]}`, line.their])
  const sides = [['refheap', lines[0].our], ...peers].map(([name, figures]) => ({ name, ...figures }))
  if (sides.every((side) => side.series)) writeFileSync(join(ROOT, CHART_FILE), stepChart(title, sides))
  else console.error(`${CHART_FILE} is not redrawn: it needs every side of the row.`)
}

function measureAll(rows, plan, chart) {
  console.log(HEADER)
  for (const row of rows) {
    const { runs, lines } = measureRow(row, plan, console.error)
    console.log(formatRow(runs < plan.runs ? `${row.title} †` : row.title, lines))
    if (lines.some(isBroken)) process.exitCode = 1
    if (chart && row.name === CHART_ROW) redrawChart(row.title, lines)
  }
}

const { values: options, positionals: names } = readCommandLine()
const [runs, patience, scale] = [options.runs, options.patience, options.scale].map(Number)
if (!(Number.isInteger(runs) && runs >= 1)) refuse(`--runs takes a whole number, 1 or more, not "${options.runs}".`)
if (!(patience >= 0)) refuse(`--patience takes a number of seconds, not "${options.patience}".`)
if (!(scale > 0 && scale <= 1)) refuse(`--scale takes a number above 0 and up to 1, not "${options.scale}".`)
const rows = select(allRows(scale), options.chart && names.length > 0 ? [...names, CHART_ROW] : names)

if (options.help) {
  console.log(USAGE)
} else if (options.list) {
  for (const row of rows) console.log([row.name, ...programsOf(row).map(commandLine)].join('\n  '))
} else {
  console.log(`${describeRun(runs, scale)}\n`)
  measureAll(rows, { runs, patience }, options.chart)
  console.error(`\nDone in ${duration(performance.now())}.`)
}
