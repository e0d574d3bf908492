// Measured lines, as rows of a Markdown table.

export const digits = (number) => Number(number.toPrecision(3)).toLocaleString('en', { maximumSignificantDigits: 3 })

/** Writes a number in the largest of the units that it reaches. */
const inUnits = (units) => (number) => {
  const [name, size] = Object.entries(units).findLast(([, size], i) => i === 0 || number >= size)
  return `${digits(number / size)} ${name}`
}

export const duration = inUnits({ ns: 1e-6, µs: 1e-3, ms: 1, s: 1e3 })
export const bytes = inUnits({ KiB: 2 ** 10, MiB: 2 ** 20, GiB: 2 ** 30 })
export const count = (number) => new Intl.NumberFormat('en', { notation: 'compact' }).format(number)
export const percent = (share) => `${digits(100 * share)}%`

/** The label and format of the usual metrics. A line may bring its own. */
const METRICS = {
  time: ['time', duration],
  cpu: ['user CPU time', duration],
  warm: ['time of a third run', duration],
  each: ['time for each', duration],
  p999: ['p99.9 step', duration],
  worst: ['worst step', duration],
  memory: ['peak memory', bytes],
  growth: ['memory growth', bytes],
  added: ['added memory', bytes],
  heapPeak: ['peak bytes in the heap', bytes],
  throughput: ['requests a second', digits],
  left: ['objects left', digits],
  from: ['from', duration],
  walk: ['walk', duration],
  toJS: ['toJS', duration],
  free: ['free', duration],
}

const withDefaults = (line) => {
  const [label, format] = METRICS[line.metric] ?? [line.metric, digits]
  return { ...line, label: line.label ?? label, format: line.format ?? format }
}

const tableRow = (cells) => `| ${cells.join(' | ')} |`
const COLUMNS = ['Work', 'Measure', 'refheap', 'Peer', "Peer's", 'Ratio', 'Target', 'Met']
export const HEADER = `${tableRow(COLUMNS)}\n${tableRow(COLUMNS.map(() => '---'))}`

export const finished = (figures) => figures !== undefined && !figures.failure && !figures.stopped

const sidesDisagree = ({ our, their }) => finished(our) && finished(their) && our.checksum !== their.checksum

/** Whether the benchmark itself went wrong. A missed target is a result, and so is a peer's crash. */
export const isBroken = (line) => !finished(line.our) || sidesDisagree(line)

function figureCell(figures, { metric, format }) {
  if (figures.failure) return figures.failure
  const figure = format(figures[metric])
  return figures.stopped ? `${figure}, and ${figures.stopped}` : figure
}

/** The target in words, and whether it is met: undefined where there is nothing to compare. */
function judge({ metric, format, atMost, atLeast, under, within, exactly, our }, ratio) {
  if (atMost !== undefined) return [`≤ ${atMost}×`, ratio === undefined ? undefined : ratio <= atMost]
  if (atLeast !== undefined) return [`≥ ${atLeast}×`, ratio === undefined ? undefined : ratio >= atLeast]
  if (under !== undefined) return [`< ${format(under)}`, our[metric] < under]
  if (within !== undefined) return [`≤ ${format(within)}`, our[metric] <= within]
  if (exactly !== undefined) return [format(exactly), our[metric] === exactly]
  return []
}

function verdict(line, target, met) {
  if (sidesDisagree(line)) return `**checksums differ: ${line.our.checksum} and ${line.their.checksum}**`
  if (!finished(line.our) || met === false) return '**no**'
  if (target === undefined) return ''
  return met ? 'yes' : 'not measured'
}

export function formatRow(title, lines) {
  const rows = lines.map(withDefaults).map((line, i) => {
    const { metric, label, peer, our, their } = line
    const comparable = !isBroken(line) && finished(their) && their[metric] > 0
    const ratio = comparable ? our[metric] / their[metric] : undefined
    const [target, met] = judge(line, ratio)
    return tableRow([
      i === 0 ? title : '',
      label,
      figureCell(our, line),
      peer?.label ?? '',
      peer ? figureCell(their, line) : '',
      ratio === undefined ? '' : `${ratio > 0 && ratio < 1e-4 ? '< 0.0001' : digits(ratio)}×`,
      target ?? 'report',
      verdict(line, target, met),
    ])
  })
  return rows.join('\n')
}
