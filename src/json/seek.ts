// Finds the container that `streamJSON` is to read, and says what is there if the text has none.

import { indexNamedBy } from '../reader/paths'
import { peek } from '../transfer/builder'
import { excerpt } from './errors'
import type { Reading } from './reading'
import { AT_VALUE, ENTERS, GOING, HUNGRY, SEEKS } from './tape'

const SHOWN_KEYS = 10
const KINDS: Record<string, string> = { '"': 'a string', t: 'true', f: 'false', n: 'null' }

const placeOf = (path: string[]): string => (path.length === 0 ? 'the text' : JSON.stringify(path.join('.')))

function pathError(path: string[], depth: number, contents: string): Error {
  const where = path.length === 0 ? '' : ` at ${placeOf(path)}`
  const message = `streamJSON found no array or object${where}: ${placeOf(path.slice(0, depth))} is ${contents}.`
  return Object.assign(new TypeError(message), { code: 'ERR_JSON_PATH' })
}

/** Goes on to the next value of the watched level. False if it has no more. */
async function nextValue(reading: Reading): Promise<boolean> {
  do await reading.advance()
  while (reading.status === HUNGRY || reading.status === GOING)
  return reading.status === AT_VALUE
}

function takeKey({ store, stack, turns }: Reading): string {
  turns.throwIfStopped()
  const key = store.strings.read(peek(stack))
  stack.dropTo(0)
  return key
}

/** These two stop before the value that has the key. If none has, they describe the container. */
async function findItem(reading: Reading, key: string): Promise<string | undefined> {
  const index = indexNamedBy(key)
  let count = 0
  for (; await nextValue(reading); count++) if (count === index) return undefined
  return `an array of ${count} ${count === 1 ? 'item' : 'items'}`
}

async function findEntry(reading: Reading, key: string): Promise<string | undefined> {
  const others: string[] = []
  while (await nextValue(reading)) {
    const found = takeKey(reading)
    if (found === key) return undefined
    if (others.length <= SHOWN_KEYS) others.push(others.length < SHOWN_KEYS ? excerpt(found) : 'and more')
  }
  return others.length === 0 ? 'an empty object' : `an object with the keys ${others.join(', ')}`
}

/** Leaves the parser about to read the members of the container at `path`. */
export async function seek(reading: Reading, path: string[]): Promise<void> {
  const { parser } = reading
  parser.flags |= SEEKS
  await nextValue(reading)
  for (let depth = 0; depth <= path.length; depth++) {
    const { opener } = parser
    if (opener !== '[' && opener !== '{') {
      await nextValue(reading) // which throws, if this is no value at all
      throw pathError(path, depth, KINDS[opener] ?? 'a number')
    }
    parser.flags |= ENTERS
    const contents = depth < path.length && (await (opener === '[' ? findItem : findEntry)(reading, path[depth]))
    if (contents) throw pathError(path, depth, contents)
  }
  parser.flags &= ~SEEKS
  parser.scanned = 0
}
