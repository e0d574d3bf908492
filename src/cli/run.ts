import { Heap, HeapLimitError, type HeapStats } from 'refheap'
import { run, ScriptError, ScriptTimeoutError, UnsupportedSyntaxError } from 'refheap/interpreter'
import type { RunOptions } from './arguments'
import { print, printError } from './output'
import { InputError, pointAt } from './read-text'
import { moduleLoader, type Script } from './scripts'
import { makeTimers, TIMERS } from './timers'

function formatStats({ peakObjects, peakBytes, freed, cycleFreed }: HeapStats): string {
  const rows = [
    ['peak objects', peakObjects],
    ['peak bytes', peakBytes],
    ['freed by counts', freed - cycleFreed],
    ['freed by the collector', cycleFreed],
  ] as const
  return rows.map(([label, count]) => label.padEnd(22) + count.toLocaleString('en-US').padStart(15)).join('\n')
}

/** The frames of the user's own files, unless they would only repeat the place. A name must not drive the terminal. */
function framesOf(error: object, place: string): string[] {
  const { scriptStack } = error as { scriptStack?: string }
  const frames = (scriptStack ? scriptStack.split('\n') : []).filter((frame) => !frame.includes(`${TIMERS}:`))
  return frames.length === 1 && frames[0] === `    at ${place}`
    ? []
    : frames.map((frame) => frame.replace(/\p{Cc}/gu, '\uFFFD'))
}

function headlineOf(error: unknown, heap: Heap): string | undefined {
  if (error instanceof ScriptError) return error.message
  if (error instanceof ScriptTimeoutError || error instanceof UnsupportedSyntaxError) return String(error)
  if (!(error instanceof HeapLimitError)) return undefined
  const limit = heap.stats().limit.toLocaleString('en-US')
  return `HeapLimitError: The script needs more than the heap's ${limit} bytes. Raise --limit.`
}

/** What the script did wrong becomes an `InputError`. Anything else stays as it is. */
function explain(error: unknown, scripts: Map<string, Script>, heap: Heap): unknown {
  const headline = headlineOf(error, heap)
  if (headline === undefined) return error
  const { filename, line, column } = error as ScriptError
  const source = filename === TIMERS ? undefined : scripts.get(filename)?.source
  const excerpt = source === undefined ? [] : [pointAt(filename, source, line, column)]
  return new InputError([...excerpt, headline, ...framesOf(error as Error, `${filename}:${line}:${column}`)].join('\n'))
}

export function runScripts(scripts: Script[], { limit, stats, timeout }: RunOptions): void {
  const heap = new Heap({ limit })
  const { script: timers, globals, onIdle } = makeTimers(timeout)
  const known = new Map([timers, ...scripts].map((script) => [script.filename, script]))
  try {
    run([timers, ...scripts], { heap, print, timeout, globals, onIdle, load: moduleLoader(known) })
  } catch (error) {
    throw explain(error, known, heap)
  } finally {
    if (stats) {
      heap.collect()
      printError(formatStats(heap.stats()))
    }
    heap.dispose()
  }
}
