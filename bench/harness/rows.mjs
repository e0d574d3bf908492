// What the files in rows/ are written with.
//
// A row is `{ name, title, ours, lines }`. A line names a `metric`, and may have a `peer` and a target: `atMost` or
// `atLeast` for the ratio to the peer, `under`, `within` or `exactly` for our own figure (in ms or bytes).
//
// `peer` may be an array, and the line then compares with the one that does best on its metric: the lowest, unless the
// line has `atLeast` or `higherIsBetter`. A metric is any figure that the workload returns; a line may give it a `label`,
// and a `format` such as those of table.mjs.

import { workload } from './programs.mjs'

export const MiB = 2 ** 20
export const BIG_HEAP = '--max-old-space-size=8192'
export const LARGE_YOUNG_GENERATION = ['--min-semi-space-size=64', '--max-semi-space-size=64']

/** Our side of a workload and its `v8` side, with the same settings. */
export function sides(name, settings, label = 'plain objects', flags = []) {
  return [workload(name, 'refheap', settings), workload(name, 'v8', settings, { label, flags })]
}

/** A peer with V8 at its default and with a large young generation: either can be the faster. */
export function atBest(name, side, settings, label, flags = []) {
  return [
    workload(name, side, settings, { label, flags }),
    workload(name, side, settings, {
      label: `${label}, 64 MiB semi-space`,
      flags: [...flags, ...LARGE_YOUNG_GENERATION],
    }),
  ]
}

export function sidesAtBest(name, settings, label = 'plain objects', flags = []) {
  return [workload(name, 'refheap', settings), atBest(name, 'v8', settings, label, flags)]
}

/** Lines for wall time and for user CPU time, which leaves out what a machine charges for page faults. */
export const timeAndCpu = (peer, atMost) => [
  { metric: 'time', peer, atMost },
  { metric: 'cpu', peer },
]

export const row = (name, title, ours, ...lines) => ({ name, title, ours, lines })
