import { workload } from '../harness/programs.mjs'
import { BIG_HEAP, row, sides, sidesAtBest } from '../harness/rows.mjs'
import { bytes, count, duration } from '../harness/table.mjs'

/** Container, keys, and the target for a small and a large table. */
const CASES = [
  ['map', 'integer', 3, 1.4],
  ['map', 'string', 1.1, 0.5],
  ['set', 'integer', 3, 1.4],
  ['set', 'string', 1.1, 0.5],
]

export function* rows({ size }) {
  for (const [container, keys, ...targets] of CASES) {
    const [name, read, write] = container === 'map' ? ['Map', 'get', 'set'] : ['Set', 'has', 'add']
    for (const [scale, entries, lookups, turns, atMost] of [
      ['small', 1000, size(1e7), size(2e6), targets[0]],
      // Enough turns for each side to clear away its deleted entries at least once.
      ['large', size(5e6), size(3e6), size(4e6), targets[1]],
    ]) {
      const settings = { container, keys, entries, lookups, turns }
      // With integers the peer makes no garbage, so the size of its young generation is nothing to it.
      const [ours, peer] = (keys === 'string' ? sidesAtBest : sides)('tables', settings, name, [BIG_HEAP])
      const asMap = workload('tables', 'refheap', { ...settings, container: 'map' }, { label: "refheap's map" })
      yield row(
        `tables-${container}-${keys}-${scale}`,
        `A ${container} of ${count(entries)} ${keys}s`,
        ours,
        { metric: 'lookup', label: `\`${read}\``, format: duration, peer, atMost },
        { metric: 'churn', label: `\`delete\` and \`${write}\``, format: duration, peer, atMost },
        { metric: 'cpu', peer },
        ...(container === 'set' && keys === 'integer'
          ? [{ metric: 'bytes', format: bytes, peer: asMap, atMost: 0.75 }]
          : []),
      )
    }
  }
}
