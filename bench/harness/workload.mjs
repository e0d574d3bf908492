// What every workload uses: its command line, clocks, memory and random numbers. Times are in ms and sizes in bytes.

import { readFileSync } from 'node:fs'
import { basename } from 'node:path'

/**
 * Runs the side that the command line names, as in `node free.mjs refheap shape=chain nodes=1e6`, and prints its
 * figures as one line of JSON.
 */
export async function main(sides, defaults) {
  const [side, ...settings] = process.argv.slice(2)
  const given = settings.map((setting) => setting.split('='))
  if (!Object.hasOwn(sides, side) || given.some(([name, value]) => !Object.hasOwn(defaults, name) || !value)) {
    const options = Object.entries(defaults).map(([name, value]) => `[${name}=${value}]`)
    console.error(`Usage: node ${basename(process.argv[1])} ${Object.keys(sides).join('|')} ${options.join(' ')}`)
    process.exit(2)
  }
  const parsed = given.map(([name, value]) => [name, typeof defaults[name] === 'string' ? value : JSON.parse(value)])
  const figures = await sides[side]({ ...defaults, ...Object.fromEntries(parsed) })
  console.log(JSON.stringify({ memory: peakMemory(), cpu: userTime(), ...figures }))
}

export const peakMemory = () => process.resourceUsage().maxRSS * 1024

/** A process's share of the memory that it has resident, so that a page which two share counts half to each. Linux only. */
export const pssOf = (pid) => 1024 * /^Pss: +(\d+)/m.exec(readFileSync(`/proc/${pid}/smaps_rollup`, 'latin1'))[1]

/** Of all the process's threads, V8's collectors among them. */
export const userTime = () => process.cpuUsage().user / 1000

/** Times `work`, whose result is the checksum. */
export function timed(work) {
  const [cpuStart, start] = [userTime(), performance.now()]
  const checksum = work()
  return { time: performance.now() - start, cpu: userTime() - cpuStart, checksum }
}

/** The same, with the time for each of the `count` operations that `work` does. */
export function timedEach(count, work) {
  const figures = timed(work)
  return { ...figures, each: figures.time / count }
}

/** Calls `pass` `count` times, and adds how far the peak of memory rose after the first fifth of them. */
export function repeated(count, pass) {
  const warm = Math.floor(count / 5)
  let settled = 0
  const figures = timedEach(count, () => {
    let sum = 0
    for (let i = 0; i < count; i++) {
      if (i === warm) settled = peakMemory()
      sum += pass(i)
    }
    return sum
  })
  return { ...figures, growth: peakMemory() - settled }
}

/** A stopwatch with no gaps: each lap starts as the last one ends, so that every pause falls in one of them. */
export class Laps {
  #times = new Float64Array(1 << 17).fill(0)
  #count = 0
  #cpuStart = userTime()
  #last = performance.now()

  lap() {
    const now = performance.now()
    if (this.#count === this.#times.length) {
      const times = new Float64Array(2 * this.#count)
      times.set(this.#times)
      this.#times = times
    }
    this.#times[this.#count++] = now - this.#last
    this.#last = now
  }

  figures() {
    const cpu = userTime() - this.#cpuStart
    const sorted = this.#times.slice(0, this.#count).sort()
    return {
      time: sorted.reduce((sum, time) => sum + time, 0),
      cpu,
      p999: sorted[Math.ceil(0.999 * sorted.length) - 1],
      worst: sorted.at(-1),
    }
  }

  /** The longest lap in each of at most `points` equal runs of laps. */
  series(points) {
    const laps = this.#times.subarray(0, this.#count)
    const width = Math.ceil(laps.length / points)
    return Array.from({ length: Math.ceil(laps.length / width) }, (_, i) =>
      Number(Math.max(...laps.subarray(i * width, (i + 1) * width)).toPrecision(3)),
    )
  }
}

/** Releases the last root of a heap, timing each slice until nothing is left to do. */
export function releaseInSlices(heap, root) {
  const laps = new Laps()
  heap.release(root)
  laps.lap()
  for (let more = true; more; laps.lap()) more = heap.step(0)
  return laps.figures()
}

/** A source of whole numbers below a bound, the same in every process (xorshift32). */
export function seededRandom() {
  const state = Int32Array.of(0x2545f491)
  return (bound) => {
    let x = state[0]
    x ^= x << 13
    x ^= x >>> 17
    x ^= x << 5
    state[0] = x
    return (x >>> 2) % bound
  }
}
