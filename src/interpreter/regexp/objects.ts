// RegExp objects, and the host's cache of their compiled patterns.
//
//   slot0: the source   slot1: the flags   slot2: the serial of a pattern, which may have left the cache   slot3: lastIndex

import { isHostError } from '../runtime/exceptions'
import { failure, show } from '../runtime/failures'
import { flatten } from '../runtime/ledger'
import { realm } from '../runtime/realm'
import { nextSerial } from '../runtime/symbols'
import { stow, unstow } from '../runtime/text'
import type { Obj } from '../runtime/values'
import { Matcher } from './match'
import { compilePattern } from './program'

/** Parsing cannot be interrupted, and its tree is outside the heap. */
const LONGEST_PATTERN = 1 << 15
/** The cache is emptied when its sources, and a little for each, come to this many characters. */
const CACHE_SIZE = 1 << 17
const FLAGS = 'dgimsuy'

export interface Pattern {
  readonly source: string
  readonly flags: string
  readonly serial: number
  readonly matcher: Matcher
}

const bySource = new Map<string, Pattern>()
const bySerial = new Map<number, Pattern>()
let cached = 0

function compile(source: string, flags: string): Matcher {
  try {
    return new Matcher(compilePattern(source, flags), flags)
  } catch (error) {
    throw isHostError(error, 'SyntaxError') ? failure('SyntaxError', error.message) : error
  }
}

export function patternFor(source: string, flags: string): Pattern {
  if (source.length > LONGEST_PATTERN)
    throw failure('SyntaxError', 'Invalid regular expression: Regular expression too large')
  if (flags.length > FLAGS.length || [...flags].some((flag) => !FLAGS.includes(flag)))
    throw failure('SyntaxError', `Invalid flags supplied to RegExp constructor '${show(flags)}'`)
  const key = flatten(`${flags}/${source}`)
  let pattern = bySource.get(key)
  if (pattern !== undefined) return pattern
  source = key.slice(flags.length + 1)
  pattern = { source, flags, serial: nextSerial(), matcher: compile(source, flags) }
  if ((cached += source.length + 32) > CACHE_SIZE) {
    bySource.clear()
    bySerial.clear()
    cached = source.length
  }
  bySource.set(key, pattern)
  bySerial.set(pattern.serial, pattern)
  return pattern
}

export function makeRegExp({ source, flags, serial }: Pattern, prototype = realm.prototypes.RegExp): Obj {
  return realm.allocate(realm.shapes.newRegExp.id, 0, prototype, null, null, stow(source), flags, serial, 0)
}

export function patternOf(regexp: Obj): Pattern {
  let pattern = bySerial.get(regexp.slot2 as number)
  if (pattern === undefined) {
    pattern = patternFor(unstow(regexp.slot0) as string, regexp.slot1 as string)
    regexp.slot2 = pattern.serial
  }
  return pattern
}
