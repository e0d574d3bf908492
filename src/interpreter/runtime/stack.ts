// The calls that are under way, and the frames that errors show of them.
//
// A call notes only where its caller stood. A position says which function it lies in, so names are found when asked for.

import type { Source } from '../sources'
import { realm } from './realm'

/** As many as V8 shows. Beyond them, a frame is shown only where the calls pass from one file to another. */
const INNERMOST_FRAMES = 10
export const MOST_FRAMES = 20

/** Returns what `leaveCall` or `unwindCall` needs. */
export function enterCall(position: number): number {
  const { calls } = realm
  calls.sites[calls.depth] = realm.position
  realm.position = position
  return calls.depth++
}

export function leaveCall(depth: number): void {
  const { calls } = realm
  realm.position = calls.sites[(calls.depth = depth)]
}

/** No script code runs between a throw and its catch, so the sites stay as they were, and only the depth is noted. */
export function unwindCall(depth: number, error: unknown): unknown {
  const { calls } = realm
  if (calls.failure !== error) calls.depthOfFailure = calls.depth
  calls.failure = error
  calls.depth = depth
  return error
}

/** Runs `body` as a call. */
export function inCall<R>(position: number, body: () => R): R {
  const depth = enterCall(position)
  try {
    const result = body()
    leaveCall(depth)
    return result
  } catch (error) {
    throw unwindCall(depth, error)
  }
}

function describeFrames(position: number, depth: number): string {
  const { sources, calls } = realm
  const frames: string[] = []
  let source: Source | undefined
  const add = (site: number, prefix: string): void => {
    if (source === undefined || !source.contains(site)) source = sources.find(site)
    else if (frames.length >= INNERMOST_FRAMES) return
    if (source !== undefined && frames.length < MOST_FRAMES) frames.push(`    at ${prefix}${source.describe(site)}`)
  }
  add(position, '')
  for (let level = depth - 1; level > 0 && frames.length < MOST_FRAMES; level--) add(calls.sites[level], '')
  for (const site of calls.awaiters?.() ?? []) add(site, 'async ')
  return frames.join('\n')
}

/** A line for each frame, innermost first, as V8 writes them. */
export function currentFrames(position = realm.position): string {
  return describeFrames(position, realm.calls.depth)
}

/** The frames where the host's `error`, which has just been caught, was thrown. */
export function framesOfFailure(error: unknown, position = realm.position): string {
  const { calls } = realm
  const depth = calls.failure === error ? calls.depthOfFailure : calls.depth
  calls.failure = undefined
  return describeFrames(position, depth)
}

/** The frames of an error that is being constructed. They start at its `new`, outside the constructors of its class. */
export function framesOfConstruction(): string {
  const { sources, calls } = realm
  let { position } = realm
  let { depth } = calls
  while (depth > 1 && sources.find(position)?.callsSuperAt(position)) position = calls.sites[--depth]
  return describeFrames(position, depth)
}
