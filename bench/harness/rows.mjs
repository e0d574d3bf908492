// What the files in rows/ are written with.
//
// A row is `{ name, title, ours, lines }`. A line names a `metric`, and may have a `peer` and a target: `atMost` or
// `atLeast` for the ratio to the peer, `under`, `within` or `exactly` for our own figure (in ms or bytes).

import { workload } from './programs.mjs'

export const MiB = 2 ** 20
export const BIG_HEAP = '--max-old-space-size=8192'

/** Our side of a workload and its `v8` side, with the same settings. */
export function sides(name, settings, label = 'plain objects', flags = []) {
  return [workload(name, 'refheap', settings), workload(name, 'v8', settings, { label, flags })]
}

export const row = (name, title, ours, ...lines) => ({ name, title, ours, lines })
