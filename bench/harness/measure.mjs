// Runs a row's programs in turn, several times over, and takes medians.

import { commandLine, runOnce } from './programs.mjs'
import { finished } from './table.mjs'

function median(numbers) {
  const sorted = numbers.toSorted((a, b) => a - b)
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2
}

/** The median of each figure. What is not a number comes from the run of median time. */
function summarise(runs) {
  const failed = runs.find((run) => run.failure)
  if (failed) return failed
  if (runs.some((run) => run.checksum !== runs[0].checksum)) return { failure: 'checksum varies between runs' }
  const middle = runs.toSorted((a, b) => a.time - b.time)[runs.length >> 1]
  return Object.fromEntries(
    Object.entries(middle).map(([name, value]) => [
      name,
      typeof value === 'number' ? median(runs.map((run) => run[name])) : value,
    ]),
  )
}

export const programsOf = (row) => [...new Set([row.ours, ...row.lines.flatMap((line) => line.peer ?? [])])]

/** Of the line's peers that finished, the one that does best on its metric. One that disagrees must be shown instead. */
function bestPeer({ peer = [], metric, atLeast, higherIsBetter = atLeast !== undefined }, our, figuresOf) {
  const peers = [peer].flat().map((program) => ({ peer: program, their: figuresOf(program) }))
  const ranked = peers
    .filter(({ their }) => finished(their))
    .sort((a, b) => (a.their[metric] - b.their[metric]) * (higherIsBetter ? -1 : 1))
  return ranked.find(({ their }) => their.checksum !== our.checksum) ?? ranked[0] ?? peers[0]
}

/**
 * Returns the row's lines, each with `our` figures and, where it has peers, the best `peer` and `their` figures; and how
 * many runs they rest on, which is one if the first took more than `patience` seconds.
 */
export function measureRow(row, { runs, patience }, onFailure) {
  const start = performance.now()
  const results = new Map(programsOf(row).map((program) => [program, []]))
  // The programs alternate, so that a slow spell of the machine falls on all of them.
  for (let run = 0; run < runs; run++) {
    for (const [program, figures] of results) {
      if (figures.at(-1)?.failure) continue
      const outcome = runOnce(program)
      if (outcome.failure) onFailure(`${commandLine(program)}: ${outcome.failure}\n${outcome.stderr ?? ''}`.trim())
      figures.push(outcome)
    }
    if (run === 0 && performance.now() - start > 1000 * patience) runs = 1
  }
  const figuresOf = (program) => summarise(results.get(program))
  const our = figuresOf(row.ours)
  return { runs, lines: row.lines.map((line) => ({ ...line, our, ...bestPeer(line, our, figuresOf) })) }
}
