import { makeRegExp, type Pattern, patternFor, patternOf } from '../regexp/objects'
import type { Call } from '../runtime/code'
import { sameValue, toLength, toNumber, toText } from '../runtime/convert'
import { incompatible, typeError } from '../runtime/failures'
import { scoped, spend } from '../runtime/meter'
import { append, makeArray } from '../runtime/objects'
import { get, getNamed, peekNamed } from '../runtime/read'
import { codeOf, hold, isKind, realm } from '../runtime/realm'
import { made, partOf, stow, unstow } from '../runtime/text'
import { HOLE, isObject, type Obj, type Val } from '../runtime/values'
import { defineFresh, set, trySetNamed } from '../runtime/write'
import { accessor, defineClass, defineIterator, type Method, methods, receiver } from './natives'
import { captureOf, type Match, namedGroups, Replacer } from './replacing'

const FLAGS = { hasIndices: 'd', global: 'g', ignoreCase: 'i', multiline: 'm', dotAll: 's', unicode: 'u', sticky: 'y' }

export function isRegExp(value: Val): value is Obj {
  if (!isObject(value)) return false
  const claim = getNamed(value, realm.names.match)
  return claim === undefined ? isKind(value, 'RegExp') : Boolean(claim)
}

export function createRegExp(source: Val, flags: Val, prototype?: Obj): Obj {
  const [text, letters] = [source, flags].map((part) => (part === undefined ? '' : toText(part)))
  return makeRegExp(patternFor(text, letters), prototype)
}

function create([source, flags]: Val[], prototype: () => Obj, isPattern = isRegExp(source)): Obj {
  if (isKind(source, 'RegExp')) {
    return createRegExp(unstow(source.slot0), flags === undefined ? (source.slot1 as string) : flags, prototype())
  }
  if (!isPattern) return createRegExp(source, flags, prototype())
  return createRegExp(
    get(source as Obj, 'source'),
    flags === undefined ? get(source as Obj, 'flags') : flags,
    prototype(),
  )
}

function callRegExp(args: Val[]): Obj {
  const [source, flags] = args
  const isPattern = isRegExp(source)
  const isReady = isPattern && flags === undefined && sameValue(get(source, 'constructor'), realm.constructors.RegExp)
  return isReady ? source : create(args, () => realm.prototypes.RegExp, isPattern)
}

function lastIndexOf(regexp: Obj): Val {
  return getNamed(regexp, realm.names.lastIndex)
}

function setLastIndex(regexp: Obj, index: Val): void {
  if (!trySetNamed(regexp, realm.names.lastIndex, index)) set(regexp, 'lastIndex', index)
}

function find({ matcher }: Pattern, text: string, from: number, isSticky: boolean): Match | undefined {
  if (from > text.length || !matcher.search(text, from, isSticky)) return undefined
  return Array.prototype.slice.call(matcher.registers, 0, 2 * matcher.program.names.length) as number[]
}

/** One step of `exec`, with its use of `lastIndex`. */
function execute(regexp: Obj, text: string): Match | undefined {
  const lastIndex = toLength(lastIndexOf(regexp))
  const pattern = patternOf(regexp)
  const isSticky = pattern.flags.includes('y')
  const movesOn = isSticky || pattern.flags.includes('g')
  const match = find(pattern, text, movesOn ? lastIndex : 0, isSticky)
  if (movesOn) setLastIndex(regexp, match?.[1] ?? 0)
  return match
}

function describe(regexp: Obj, text: string, match: Match | undefined): Obj | null {
  if (match === undefined) return null
  const { flags, matcher } = patternOf(regexp)
  const { names } = matcher.program
  const captures = names.map((_, group) => captureOf(text, match, group))
  const result = makeArray(captures)
  defineFresh(result, 'index', match[0])
  defineFresh(result, 'input', text)
  defineFresh(result, 'groups', namedGroups(names, captures))
  if (!flags.includes('d')) return result
  const pairs = names.map((_, group) =>
    match[2 * group] < 0 ? undefined : makeArray([match[2 * group], match[2 * group + 1]]),
  )
  const indices = makeArray(pairs)
  defineFresh(indices, 'groups', namedGroups(names, pairs))
  defineFresh(result, 'indices', indices)
  return result
}

const exec: Call = (self, [subject]) => {
  const regexp = receiver(self, 'RegExp', 'exec')
  const text = toText(subject)
  return describe(regexp, text, execute(regexp, text))
}

/** A method that the specification has call `exec`, which here must be the built-in one. */
function matching(name: string, length: number, run: (regexp: Obj, text: string, argument: Val) => Val): Method {
  const guarded: Call = (self, [subject, argument]) => {
    if (!isObject(self)) throw incompatible(`RegExp.prototype.${name}`, self)
    const text = toText(subject)
    const found = peekNamed(self, realm.names.exec, self)
    if (isObject(found) && found.code !== 0 && codeOf(found).call !== exec) {
      throw typeError('The interpreter does not support overriding how a regular expression matches, as with exec')
    }
    return run(receiver(self, 'RegExp', name), text, argument)
  }
  return [length, guarded]
}

function after({ flags }: Pattern, text: string, index: number): number {
  return index + (flags.includes('u') && (text.codePointAt(index) ?? 0) > 0xffff ? 2 : 1)
}

/** The first match, or with the `g` flag each of them. */
function forEachMatch(regexp: Obj, text: string, visit: (match: Match) => void): void {
  const pattern = patternOf(regexp)
  if (!pattern.flags.includes('g')) {
    const match = execute(regexp, text)
    return match && visit(match)
  }
  setLastIndex(regexp, 0)
  const isSticky = pattern.flags.includes('y')
  for (let from = 0, match; (match = find(pattern, text, from, isSticky)) !== undefined;) {
    visit(match)
    from = match[1] === match[0] ? after(pattern, text, match[1]) : match[1]
  }
}

function match(regexp: Obj, text: string): Val {
  if (!patternOf(regexp).flags.includes('g')) return describe(regexp, text, execute(regexp, text))
  const all = makeArray()
  forEachMatch(regexp, text, (found) => scoped(() => append(all, captureOf(text, found, 0))))
  return all.elements === null ? null : all
}

function replace(regexp: Obj, text: string, replacement: Val): string {
  const replacer = new Replacer(text, Replacer.replacementFrom(replacement), patternOf(regexp).matcher.program.names)
  forEachMatch(regexp, text, (found) => replacer.replace(found))
  return replacer.finish()
}

function search(regexp: Obj, text: string): number {
  const before = lastIndexOf(regexp)
  if (!Object.is(before, 0)) setLastIndex(regexp, 0)
  const found = execute(regexp, text)
  if (!sameValue(lastIndexOf(regexp), before)) setLastIndex(regexp, before)
  return found?.[0] ?? -1
}

function split(regexp: Obj, text: string, limit: Val): Obj {
  const pattern = patternOf(regexp)
  const parts = makeArray()
  let room = limit === undefined ? 2 ** 32 - 1 : toNumber(limit) >>> 0
  const add = (part: () => Val): void => void (room-- > 0 && scoped(() => append(parts, part())))
  if (text === '' && find(pattern, text, 0, true) !== undefined) return parts
  let copied = 0
  for (let from = 0; room > 0 && from < text.length;) {
    const found = find(pattern, text, from, false)
    if (found === undefined || found[0] >= text.length) break
    if (found[1] === copied) {
      from = after(pattern, text, from)
      continue
    }
    add(() => partOf(text, text.slice(copied, found[0])))
    for (let group = 1; 2 * group < found.length; group++) add(() => captureOf(text, found, group))
    from = copied = found[1]
  }
  add(() => partOf(text, text.slice(copied)))
  return parts
}

function matchAll(regexp: Obj, text: string): Obj {
  const copy = createRegExp(unstow(regexp.slot0), toText(get(regexp, 'flags')))
  setLastIndex(copy, toLength(lastIndexOf(regexp)))
  return realm.object('RegExp String Iterator', realm.prototypes['RegExp String Iterator'], copy, stow(text))
}

function advance(iterator: Obj): Val {
  const regexp = hold(iterator.slot0 as Obj | undefined)
  if (regexp === undefined) return HOLE
  const text = unstow(iterator.slot1) as string
  const pattern = patternOf(regexp)
  const found = execute(regexp, text)
  if (found === undefined || !pattern.flags.includes('g')) iterator.slot0 = undefined
  else if (found[0] === found[1]) setLastIndex(regexp, after(pattern, text, found[1]))
  return describe(regexp, text, found) ?? HOLE
}

/** The prototype answers too, though it is no pattern. */
function getter(name: string, read: (regexp: Obj) => Val, ofPrototype?: Val): ReturnType<typeof accessor> {
  return accessor(name, (self) =>
    sameValue(self, realm.prototypes.RegExp) ? ofPrototype : read(receiver(self, 'RegExp', name)),
  )
}

function asObject(self: Val, name: string): Obj {
  if (!isObject(self)) throw incompatible(`RegExp.prototype.${name}`, self)
  return self
}

function flagsOf(self: Val): string {
  return Object.entries(FLAGS).reduce(
    (flags, [name, letter]) => flags + (get(asObject(self, 'flags'), name) ? letter : ''),
    '',
  )
}

function toString(self: Val): string {
  const regexp = asObject(self, 'toString')
  return made(`/${toText(get(regexp, 'source'))}/${toText(get(regexp, 'flags'))}`)
}

/** A host RegExp with the same source and flags. The interpreter never matches with it. */
export function hostRegExp(regexp: Obj): RegExp {
  const { source, flags } = patternOf(regexp)
  spend(64 * source.length)
  return new RegExp(source, flags)
}

export const installRegExp = [
  defineClass({
    name: 'RegExp',
    length: 2,
    call: callRegExp,
    construct: (args, prototype) => create(args, prototype),
    members: [
      methods({
        exec: [1, exec],
        test: matching('test', 1, (regexp, text) => execute(regexp, text) !== undefined),
        toString: [0, toString] satisfies Method,
        '@@match': matching('@@match', 1, match),
        '@@matchAll': matching('@@matchAll', 1, matchAll),
        '@@replace': matching('@@replace', 2, replace),
        '@@search': matching('@@search', 1, search),
        '@@split': matching('@@split', 2, split),
      }),
      accessor('flags', flagsOf),
      getter('source', (regexp) => hostRegExp(regexp).source, '(?:)'),
      ...Object.entries(FLAGS).map(([name, letter]) =>
        getter(name, (regexp) => (regexp.slot1 as string).includes(letter)),
      ),
    ],
  }),
  defineIterator('RegExp String Iterator', advance),
]
