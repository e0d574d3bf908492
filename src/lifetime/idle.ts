// Work done between turns of the event loop.

import { performance } from 'node:perf_hooks'

import { addon } from '../memory/addon'
import type { Arena } from '../memory/arena'
import { DIRTY_PAGES } from '../memory/layout'
import { Alarm } from './alarm'

const TURN_MS = 0.5
/** Keeps rounds over a living graph to a few percent of the time. */
const REST_MS_PER_SURVIVING_BYTE = 50e-6
/** A page that has been empty for one whole period goes back to the system. */
const TRIM_PERIOD_MS = 250
const PAGES_KEPT = 16
const PAGES_PER_DISCARD = 16

/** One slice. Returns whether anything is still queued or a round is unfinished. */
type Step = (mayStartRound: boolean) => boolean

export class Idle {
  /** Whether the next turn is already booked. */
  awake = false
  private readonly alarm = new Alarm(() => this.turn())
  private roundsSeen = 0
  private restUntil = 0
  private surveyAt = 0
  private surplusPages = 0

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
    const deadline = performance.now() + TURN_MS
    this.awake = true
    let busy = true
    while (busy && !arena.closed && performance.now() < deadline) busy = this.step(false) || this.findWork()
    if (arena.closed) return
    if (busy) return this.wake()

    const roundAt = arena.mem[DIRTY_PAGES] !== 0 ? this.restUntil : Infinity
    const surveyAt = arena.totals().emptyPages > PAGES_KEPT ? this.surveyAt : Infinity
    const delay = Math.min(roundAt, surveyAt) - performance.now()
    if (delay !== Infinity) this.alarm.after(Math.max(1, delay))
    this.awake = false
  }

  /** With the queue empty and no round under way: begins a round or gives back some pages, if either is due. */
  private findWork(): boolean {
    const { arena } = this
    if (arena.closed) return false
    const now = performance.now()
    const { rounds, survivorBytes } = arena.totals()
    if (rounds !== this.roundsSeen) this.restUntil = now + survivorBytes * REST_MS_PER_SURVIVING_BYTE
    this.roundsSeen = rounds
    if (arena.mem[DIRTY_PAGES] !== 0 && now >= this.restUntil) {
      this.step(true)
      return true
    }

    if (this.surplusPages <= 0 && now >= this.surveyAt) {
      this.surplusPages = addon.takeSurplus(arena.core) - PAGES_KEPT
      this.surveyAt = now + TRIM_PERIOD_MS
    }
    if (this.surplusPages <= 0) return false
    addon.discardPages(arena.core, Math.min(this.surplusPages, PAGES_PER_DISCARD))
    this.surplusPages -= PAGES_PER_DISCARD
    return true
  }
}
