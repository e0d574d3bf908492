// The locale and options of `toLocaleString` and its relatives, which the host's Intl interprets.

import { lengthOf, toObject, toText } from '../runtime/convert'
import { isHostError } from '../runtime/exceptions'
import { rangeError, typeError } from '../runtime/failures'
import { spend } from '../runtime/meter'
import { get } from '../runtime/read'
import { type Realm, realm } from '../runtime/realm'
import { isObject, type Primitive, type Val } from '../runtime/values'

/** The host takes about this long to make a format, in the meter's characters. */
const LOCALE_COST = 1 << 16
/** V8 does not weigh a format's memory, so a context keeps each that it makes, and may make only so many. */
const MOST_FORMATS = 1000
const MOST_LOCALES = 16
const LONGEST_SETTING = 100

const words = (text: string): string[] => text.split(' ')
const DATE_PARTS = words('weekday year month day')
const TIME_PARTS = words('dayPeriod hour minute second fractionalSecondDigits')
const DATE_OPTIONS = words(
  'calendar numberingSystem hour12 hourCycle timeZone era timeZoneName dateStyle timeStyle',
).concat(DATE_PARTS, TIME_PARTS)
const NUMBER_OPTIONS = words(
  'numberingSystem style currency currencyDisplay currencySign unit unitDisplay notation compactDisplay useGrouping ' +
    'signDisplay minimumIntegerDigits minimumFractionDigits maximumFractionDigits minimumSignificantDigits ' +
    'maximumSignificantDigits roundingIncrement roundingMode roundingPriority trailingZeroDisplay',
)
const COLLATOR_OPTIONS = words('usage collation numeric caseFirst sensitivity ignorePunctuation')

type Options = Record<string, Primitive>

const formats = new WeakMap<Realm, Map<string, unknown>>()

function settingOf(value: Val): string {
  const text = toText(value)
  if (text.length > LONGEST_SETTING) throw rangeError('Incorrect locale information provided')
  return text
}

export function localesOf(value: Val): string[] {
  if (value === undefined) return []
  if (typeof value === 'string') return [settingOf(value)]
  const list = toObject(value)
  return Array.from({ length: Math.min(lengthOf(list), MOST_LOCALES) }, (_, index) => settingOf(get(list, index)))
}

function optionsOf(given: Val, names: readonly string[]): Options {
  const options: Options = {}
  for (const name of given === undefined ? [] : names) {
    const value = get(toObject(given), name)
    if (value !== undefined) options[name] = isObject(value) || typeof value === 'string' ? settingOf(value) : value
  }
  return options
}

function formatFor<F>(Format: new (locales: string[], options: object) => F, locales: string[], options: Options): F {
  let made = formats.get(realm)
  if (made === undefined) formats.set(realm, (made = new Map<string, unknown>()))
  const key = Format.name + JSON.stringify([locales, options])
  if (made.has(key)) return made.get(key) as F
  if (made.size === MOST_FORMATS) throw rangeError(`A context can use at most ${MOST_FORMATS} locale formats`)
  spend(LOCALE_COST)
  try {
    made.set(key, new Format(locales, options))
  } catch (error) {
    throw isHostError(error, 'TypeError') ? typeError(error.message) : error
  }
  return made.get(key) as F
}

let usualCollator: Intl.Collator | undefined

export function collatorFor(locales: Val, options: Val): Intl.Collator {
  if (locales === undefined && options === undefined) return (usualCollator ??= new Intl.Collator())
  return formatFor(Intl.Collator, localesOf(locales), optionsOf(options, COLLATOR_OPTIONS))
}

export function formatNumber(number: number, [locales, options]: Val[]): string {
  return formatFor(Intl.NumberFormat, localesOf(locales), optionsOf(options, NUMBER_OPTIONS)).format(number)
}

/** `method` is one of Date's three. With no part asked for, each shows those that its name promises. */
export function formatDate(time: number, method: string, [given, settings]: Val[]): string {
  if (Number.isNaN(time)) return 'Invalid Date'
  const [hasDate, hasTime] = [!method.includes('Time'), !method.includes('Date')]
  const [locales, options] = [localesOf(given), optionsOf(settings, DATE_OPTIONS)]
  const foreignStyle = !hasDate ? 'dateStyle' : !hasTime ? 'timeStyle' : ''
  if (foreignStyle in options) throw typeError(`Invalid option : ${foreignStyle}`)
  const asked = ['dateStyle', 'timeStyle', ...(hasDate ? DATE_PARTS : []), ...(hasTime ? TIME_PARTS : [])]
  if (!asked.some((name) => name in options)) {
    if (hasDate) options.year = options.month = options.day = 'numeric'
    if (hasTime) options.hour = options.minute = options.second = 'numeric'
  }
  return formatFor(Intl.DateTimeFormat, locales, options).format(time)
}
