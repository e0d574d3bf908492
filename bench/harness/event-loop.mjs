// Times asynchronous work, and the longest that it keeps the event loop from turning.

import { userTime } from './workload.mjs'

/** As `timed`, with `gap`: the longest time between two ticks of a 1 ms timer. */
export async function timedAsync(work) {
  const [cpuStart, start] = [userTime(), performance.now()]
  let last = start
  let gap = 0
  const tick = () => {
    const now = performance.now()
    gap = Math.max(gap, now - last)
    last = now
  }
  const timer = setInterval(tick, 1)
  const checksum = await work()
  tick()
  clearInterval(timer)
  return { time: last - start, cpu: userTime() - cpuStart, gap, checksum }
}
