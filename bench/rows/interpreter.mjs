import { readdirSync } from 'node:fs'
import { basename } from 'node:path'

import { workload } from '../harness/programs.mjs'
import { MiB, row } from '../harness/rows.mjs'
import { count, duration } from '../harness/table.mjs'

export function* rows({ size }) {
  for (const file of readdirSync(new URL('../interpreter', import.meta.url))) {
    const script = basename(file, '.js')
    const under = (side, label) => workload('interpreter', side, { script }, { label })
    const [sval, quickjs] = [under('sval'), under('quickjs', 'QuickJS')]
    yield row(
      `script-${script}`,
      `Interpret \`${file}\``,
      under('refheap'),
      { metric: 'time', peer: sval, atMost: 0.5 },
      { metric: 'time', peer: quickjs },
      ...[sval, quickjs].map((peer) => ({ metric: 'warm', peer })),
    )
    yield row(`timeout-${script}`, `Interpret \`${file}\` with a timeout`, under('limited'), {
      metric: 'time',
      peer: under('refheap', 'refheap, with none'),
      atMost: 1.1,
    })
  }

  const rows = size(500_000)
  const overRows = (side, settings, label) => workload('interpreter-views', side, { rows, ...settings }, { label })
  yield row(
    'script-view-rule',
    `A new \`Context\`, and a rule that reads 100 of ${count(rows)} rows through a view`,
    overRows('rule'),
    { metric: 'each', label: 'time for each of 500', under: 5 },
    { metric: 'first', label: "time for the process's first", format: duration },
    { metric: 'each', peer: overRows('quickjs', {}, 'QuickJS, which loads the text') },
    { metric: 'heapPeak', within: MiB },
  )
  for (const [name, frozen] of [
    ['frozen', true],
    ['heap', false],
  ]) {
    yield row(
      `script-view-sum-${name}`,
      `A script sums a field of ${count(rows)} rows, through a view of a ${frozen ? 'frozen graph' : 'heap'}`,
      overRows('view', { frozen }),
      { metric: 'each', peer: overRows('copy', {}, 'its own copy, without the copying'), atMost: 3 },
      { metric: 'heapPeak', within: 16 * MiB },
      { metric: 'growth', under: 16 * MiB },
    )
  }

  const transforms = { calls: size(200) }
  yield row(
    'script-rows',
    'A script transforms 1,000 rows, with the copying',
    workload('interpreter-rows', 'refheap', transforms),
    {
      metric: 'each',
      peer: workload('interpreter-rows', 'quickjs', transforms, { label: 'QuickJS, through JSON' }),
    },
  )

  const calls = size(1e6)
  yield row(
    'host-call',
    `Call the host with a small object in and out, ${count(calls)} times`,
    workload('interpreter-host-call', 'refheap', { calls }),
    { metric: 'time', peer: workload('interpreter-host-call', 'quickjs', { calls }, { label: 'QuickJS' }), atMost: 1 },
    { metric: 'growth', under: 16 * MiB },
  )

  yield row(
    'context-start',
    `A new \`Context\`, one expression and \`dispose\`, ${count(size(2000))} times on one heap`,
    workload('interpreter-start', 'context', { starts: size(2000) }),
    { metric: 'each', under: 2 },
    { metric: 'left', exactly: 0 },
  )

  const passes = size(1e6)
  for (const [script, what] of [
    ['cycles', 'makes a cyclic object'],
    ['siblings', 'replaces a closure whose sibling captured the last'],
  ]) {
    yield row(
      `garbage-${script}`,
      `A script that ${what}, ${count(passes)} times`,
      workload('interpreter-garbage', 'refheap', { script, passes }),
      { metric: 'heapPeak', within: 16 * MiB },
      { metric: 'time' },
    )
  }

  yield row(
    'interpreter-start',
    `Start and end \`run('')\`, ${count(size(10_000))} times on one heap`,
    workload('interpreter-start', 'refheap', { starts: size(10_000) }),
    { metric: 'each', under: 5 },
    { metric: 'growth', under: 16 * MiB },
    { metric: 'left', exactly: 0 },
  )
}
