// The README's chart: step times beside V8's, on a logarithmic axis.

import { duration } from './table.mjs'

const [WIDTH, HEIGHT] = [780, 340]
const PLOT = { left: 64, right: 600, top: 58, bottom: 292 }
// Mid tones on no background, which read on a white page and on a black one.
const INK = '#768390'
const COLOURS = ['#2f81f7', '#d9640f', '#a371c7']
const LABEL_HEIGHT = 72

const at = (number) => number.toFixed(1)
const escape = (words) => words.replace(/[<&]/g, (character) => `&#${character.charCodeAt(0)};`)
const text = (x, y, words, attributes = '') => `<text x="${at(x)}" y="${at(y)}"${attributes}>${escape(words)}</text>`
const range = (from, to) => Array.from({ length: to - from + 1 }, (_, i) => from + i)

function axes(low, high, y, steps) {
  const across = range(low, high).flatMap((power) => [
    `<path d="M${PLOT.left} ${at(y(10 ** power))}H${PLOT.right}" stroke="${INK}" stroke-opacity="0.3"/>`,
    text(PLOT.left - 8, y(10 ** power) + 4, duration(10 ** power), ' text-anchor="end"'),
  ])
  const along = range(0, 4).map((quarter) => {
    const x = PLOT.left + ((PLOT.right - PLOT.left) * quarter) / 4
    return text(x, PLOT.bottom + 20, Math.round((steps * quarter) / 4).toLocaleString('en'), ' text-anchor="middle"')
  })
  return [...across, ...along, text((PLOT.left + PLOT.right) / 2, HEIGHT - 8, 'step', ' text-anchor="middle"')]
}

function trace({ name, series, p999, worst }, colour, y, labelY) {
  const x = (i) => PLOT.left + ((PLOT.right - PLOT.left) * (i + 0.5)) / series.length
  const points = series.map((time, i) => `${at(x(i))},${at(y(time))}`).join(' ')
  return [
    `<polyline points="${points}" fill="none" stroke="${colour}" stroke-width="1.5" stroke-linejoin="round"/>`,
    text(PLOT.right + 14, labelY, name, ` fill="${colour}" font-weight="bold"`),
    text(PLOT.right + 14, labelY + 17, `p99.9: ${duration(p999)}`),
    text(PLOT.right + 14, labelY + 34, `worst: ${duration(worst)}`),
  ]
}

/** Each side is the figures of workloads/steady-state.mjs, with a `name`. The first is drawn on top. */
export function stepChart(title, sides) {
  const times = sides.flatMap((side) => side.series)
  const low = Math.floor(Math.log10(Math.min(...times)))
  const high = Math.floor(Math.log10(Math.max(...times))) + 1
  const y = (time) => PLOT.bottom - ((PLOT.bottom - PLOT.top) * (Math.log10(time) - low)) / (high - low)
  const traces = sides.map((side, i) => trace(side, COLOURS[i], y, PLOT.bottom - 50 - i * LABEL_HEIGHT))
  const [{ steps, series }] = sides
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${HEIGHT}" width="${WIDTH}" height="${HEIGHT}" role="img">`,
    `<title>Step times of refheap and of plain V8 objects: ${escape(title)}</title>`,
    `<g font-family="Helvetica, Arial, sans-serif" font-size="13" fill="${INK}">`,
    text(8, 18, title, ' font-size="15" font-weight="bold"'),
    text(
      8,
      38,
      `The longest of every ${Math.ceil(steps / series.length)} steps, on a logarithmic scale. Lower is better.`,
    ),
    ...axes(low, high, y, steps),
    ...traces.reverse().flat(),
    '</g>\n</svg>\n',
  ].join('\n')
}
