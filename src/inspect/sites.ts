// Where the program is: the first frame of the stack that is outside this package and outside Node.

import { sep } from 'node:path'

import { assertPatternRoom } from '../lifetime/stack-room'

/** `file:line:column`, as `error.stack` would give it. */
export type Site = string

/** Most calls into the library are shallow, and a stack costs by the frame. */
const FRAME_LIMITS = [10, 100]
const LIBRARY = __dirname + sep

/** From a position in the code that runs to its position in the source. Source maps are slow, so each is asked once. */
const sources = new Map<string, Site>()

function rawFrames(_: Error, frames: NodeJS.CallSite[]): NodeJS.CallSite[] {
  return frames
}

function captureStack(limit: number, format: unknown): unknown {
  // eslint-disable-next-line @typescript-eslint/unbound-method -- it is only put back
  const { prepareStackTrace, stackTraceLimit } = Error
  const holder: { stack?: unknown } = {}
  try {
    // These do not throw where Error is frozen.
    Reflect.set(Error, 'stackTraceLimit', limit)
    Reflect.set(Error, 'prepareStackTrace', format ?? prepareStackTrace)
    Error.captureStackTrace(holder, currentSite)
    return holder.stack
  } finally {
    Reflect.set(Error, 'stackTraceLimit', stackTraceLimit)
    Reflect.set(Error, 'prepareStackTrace', prepareStackTrace)
  }
}

function isProgram(frame: NodeJS.CallSite): boolean {
  const file = frame.getFileName()
  return !!file && !file.startsWith(LIBRARY) && !file.startsWith('node:')
}

/** The position of one frame in a formatted stack, unless the formatter has added frames or left some out. */
function positionIn(stack: unknown, index: number, frames: number): Site | undefined {
  assertPatternRoom()
  const lines = typeof stack === 'string' ? stack.split('\n').filter((line) => /^\s+at /.test(line)) : []
  if (lines.length !== frames) return undefined
  return (/ \((.+:\d+:\d+)\)$/.exec(lines[index]) ?? /at (?:async )?(.+:\d+:\d+)$/.exec(lines[index]))?.[1]
}

/** A call that a timer or V8's collector made has no site. */
export function currentSite(): Site | undefined {
  for (const limit of FRAME_LIMITS) {
    const frames = captureStack(limit, rawFrames) as NodeJS.CallSite[]
    if (!Array.isArray(frames)) return undefined
    const index = frames.findIndex(isProgram)
    if (index < 0 && frames.length < limit) return undefined
    if (index < 0) continue

    const frame = frames[index]
    const position = `${frame.getFileName()}:${frame.getLineNumber()}:${frame.getColumnNumber()}`
    if (!sources.has(position)) {
      sources.set(position, positionIn(captureStack(limit, undefined), index, frames.length) ?? position)
    }
    return sources.get(position)
  }
  return undefined
}
