import { workload } from '../harness/programs.mjs'
import { MiB, row } from '../harness/rows.mjs'
import { bytes, count, digits, duration, percent } from '../harness/table.mjs'

export function* rows({ size }) {
  const limit = Math.max(32 * MiB, size(256 * MiB))
  for (const [name, only, steps, what] of [
    ['smooth', 'all', 12_000, 'A steady mix of every operation'],
    ['crowded-cycles', 'cycles', 50_000, 'Garbage cycles that point into a live graph'],
  ]) {
    for (const full of [0.5, 0.75, 0.9]) {
      yield row(
        `${name}-${100 * full}`,
        `${what}, with ${percent(full)} of ${bytes(limit)} alive`,
        workload('smooth', 'refheap', { limit, full, only, steps: size(steps) }),
        { metric: 'worst', label: 'worst 100 scopes', under: 5 },
        { metric: 'ownWorst', label: "the same, less V8's collections", format: duration },
        { metric: 'p999', label: 'p99.9 of 100 scopes' },
        { metric: 'throughput', label: 'scopes a second', format: count },
      )
    }
  }

  const total = size(1024 * MiB)
  for (const buffers of [1, 1000]) {
    yield row(
      `free-buffers-${buffers}`,
      `Free ${bytes(total)} of written buffers, as ${digits(buffers)}, in slices`,
      workload('free-buffers', 'refheap', { bytes: total, buffers }),
      { metric: 'p999', label: 'p99.9 slice', under: 1 },
      { metric: 'worst', label: 'worst slice' },
      { metric: 'returned', label: 'given back', format: bytes },
    )
  }

  yield row(
    'drifting-cache',
    `A cache at half of ${bytes(limit)} whose strings drift from 150 to 1,000 characters`,
    workload('drifting-cache', 'refheap', { limit, steps: size(8000) }),
    { metric: 'spread', label: 'resident less 32 MiB, over `bytes`', within: 1.5 },
    { metric: 'worst', label: 'worst 100 requests', under: 5 },
    { metric: 'p999', label: 'p99.9 of 100 requests' },
  )

  yield row(
    'quiet',
    `A nearly quiet process beside ${count(size(10e6))} objects`,
    workload('quiet', 'refheap', { objects: size(10e6), seconds: size(10) }),
    { metric: 'load', label: 'share of a core', format: percent, under: 0.04 },
  )
}
