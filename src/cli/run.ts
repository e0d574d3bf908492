import { Heap, HeapLimitError, type HeapStats } from 'refheap'
import { run, ScriptError, ScriptTimeoutError, UnsupportedSyntaxError } from 'refheap/interpreter'
import type { RunOptions } from './arguments'
import { print, printError } from './output'
import { InputError, pointAt } from './read-text'
import { moduleLoader, type Script } from './scripts'
import { makeTimers } from './timers'

function formatStats({ peakObjects, peakBytes, freed, cycleFreed }: HeapStats): string {
  const rows = [
    ['peak objects', peakObjects],
    ['peak bytes', peakBytes],
    ['freed by counts', freed - cycleFreed],
    ['freed by the collector', cycleFreed],
  ] as const
  return rows.map(([label, count]) => label.padEnd(22) + count.toLocaleString('en-US').padStart(15)).join('\n')
}

/** What the script did wrong becomes an `InputError`. Anything else stays as it is. */
function explain(error: unknown, scripts: Map<string, Script>, heap: Heap): unknown {
  if (error instanceof HeapLimitError) {
    const limit = heap.stats().limit.toLocaleString('en-US')
    return new InputError(`HeapLimitError: The script needs more than the heap's ${limit} bytes. Raise --limit.`)
  }
  if (error instanceof ScriptTimeoutError) return new InputError(`${error.name}: ${error.message}`)
  if (!(error instanceof ScriptError || error instanceof UnsupportedSyntaxError)) return error
  const { filename, line, column, message } = error
  const place = pointAt(filename, scripts.get(filename)?.source ?? '', line, column)
  return new InputError(`${place}\n${error instanceof ScriptError ? message : `${error.name}: ${message}`}`)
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
