var LOCALES = [undefined, 'en-US', 'de-DE', ['tr', 'en'], [], '!', null]
var WHEN = new Date(Date.UTC(2024, 11, 27, 15, 4, 5))
table(LOCALES, (locale) => (1234.5).toLocaleString(locale))
table(LOCALES, (locale) => [1234.5, WHEN].toLocaleString(locale, { timeZone: 'UTC' }))
table(LOCALES, (locale) => ['ä'.localeCompare('z', locale), 'i'.toLocaleUpperCase(locale), 'I'.toLocaleLowerCase(locale)])
table([{ numeric: true }, { sensitivity: 'base' }, { usage: 'none' }, null, undefined], (options) => ['a10'.localeCompare('a2', 'en', options), 'a'.localeCompare('A', 'en', options)])
table([{ style: 'currency', currency: 'USD' }, { style: 'currency' }, { maximumFractionDigits: 0 }, { notation: 'compact' }, Object.create({ useGrouping: false })], (options) => (1234.5).toLocaleString('en-US', options))
for (var method of ['toLocaleString', 'toLocaleDateString', 'toLocaleTimeString']) {
  table([undefined, {}, { month: 'short', day: 'numeric' }, { hour: '2-digit' }, { dateStyle: 'long' }, { timeStyle: 'short' }, { timeZone: 'Asia/Tokyo' }, { timeZone: 'Nowhere' }, { timeZoneName: 'short' }], (options) => WHEN[method]('en-US', options))
  check(() => new Date(NaN)[method]('de'))
}
