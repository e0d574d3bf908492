// Work done between turns of the event loop.

import { performance } from 'node:perf_hooks'

import { addon } from '../memory/addon'
import type { Arena } from '../memory/arena'
import { DIRTY_PAGES, SWEEPING, TRACING } from '../memory/layout'
import { Alarm } from './alarm'

const TURN_MS = 0.5
/** For each millisecond that idle turns spent in vain on a round, the next waits this long. So they waste 1% at most. */
const REST_PER_MS = 100
/** A turn that took longer than this was interrupted, and did not cost what the clock says. */
const MOST_TURN_MS = 2
/** A page that has been empty for one whole period goes back to the system. */
const SURVEY_PERIOD_MS = 250
/** The empty pages that are never given back. native/core/pacer.cc has the same number. */
const PAGES_KEPT = 16

/** One slice. Returns whether there is more to do, a new round aside. */
type Step = (mayStartRound: boolean) => boolean

export class Idle {
  /** Whether the next turn is already booked. */
  awake = false
  private readonly alarm = new Alarm(() => this.turn())
  /** What idle turns have spent on rounds since the last rest began. */
  private spentMs = 0
  private restUntil = 0
  private surveyAt = 0

  constructor(
    private readonly arena: Arena,
    private readonly step: Step,
  ) {}

  wake(): void {
    this.alarm.after(1)
    this.awake = this.alarm.isSet
  }

  stop(): void {
    this.alarm.cancel()
    this.awake = true
  }

  private turn(): void {
    const { arena } = this
    const { mem } = arena
    const start = performance.now()
    this.awake = true
    if (start >= this.surveyAt) this.survey(start)
    let collecting = this.inRound()
    const startsRound = !collecting && this.spentMs === 0 && start >= this.restUntil && mem[DIRTY_PAGES] !== 0
    let busy = this.step(startsRound)
    while (busy && performance.now() < start + TURN_MS) {
      collecting ||= this.inRound()
      busy = this.step(startsRound && !collecting)
    }
    if (arena.closed) return

    const now = performance.now()
    if (collecting || startsRound) this.spentMs += Math.min(now - start, MOST_TURN_MS)
    if (this.spentMs > 0 && !this.inRound()) this.rest(now)
    if (busy) this.wake()
    else this.sleep(now)
  }

  private inRound(): boolean {
    const { mem } = this.arena
    return mem[TRACING] !== 0 || mem[SWEEPING] !== 0
  }

  private survey(now: number): void {
    addon.surveyPages(this.arena.core)
    this.surveyAt = now + SURVEY_PERIOD_MS
  }

  /** Only work done in vain delays the next round. Finding garbage costs less than the program spent in making it. */
  private rest(now: number): void {
    this.restUntil = now + this.spentMs * this.arena.totals().vainShare * REST_PER_MS
    this.spentMs = 0
  }

  private sleep(now: number): void {
    const { arena } = this
    const roundAt = arena.mem[DIRTY_PAGES] !== 0 ? this.restUntil : Infinity
    const surveyAt = arena.totals().emptyPages > PAGES_KEPT ? this.surveyAt : Infinity
    const delay = Math.min(roundAt, surveyAt) - now
    if (delay !== Infinity) this.alarm.after(Math.max(1, delay))
    this.awake = false
  }
}
