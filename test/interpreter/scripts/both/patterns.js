var SUBJECTS = ['', 'a', 'abc', 'aab abab', 'Ab\nab', 'x😀y', 'ſK', '2020-01-02', 'zaacbbbcac']
var PATTERNS = [/a|ab/, /(a)|(b)/, /a*?b/, /(a*)*/, /(a*)+b/, /(z)((a+)?(b+)?(c))*/, /(?:ab){2,3}?/, /^ab$/im, /\b\w+\b/, /\Ba/, /(?=(a+))a*b\1/, /(?!a)./s, /(?<=(\w+)(\w+))$/, /(?<!a)b/, /(a)\1/i, /^x.y$/, /^x.y$/u, /\p{Emoji_Presentation}/u, /[sk]+/iu, /[^\d-]/, /(?<y>\d{4})-(?<m>\d\d)/d, /(?:)/, /b/y, /a{0}|c/]
PATTERNS.forEach(function (pattern) {
  var all = new RegExp(pattern, pattern.flags + 'g')
  console.log(String(pattern))
  table(SUBJECTS, (s) => [pattern.exec(s), pattern.lastIndex])
  table(SUBJECTS, (s) => [s.match(all), s.split(pattern), s.search(pattern), s.replace(all, '[$&|$1|$<y>|$`|$$|$9]'), [...s.matchAll(all)].map((m) => m.index)])
})
table(['(', '[b-a]', '(?<a>.)(?<a>.)', '\\k<a>(?<b>)', 'a**', '/', '\n', ''], (source) => new RegExp(source).source)
table(['gg', 'x', 'yg', undefined], (flags) => new RegExp('a', flags).flags)
check(() => { const r = /a/g; return [attributes(r, 'lastIndex'), r.test('aa'), r.lastIndex, r.test('aa'), r.test('aa'), r.lastIndex, RegExp(r) === r] })
check(() => 'a1b2'.replace(/(?<letter>\w)(\d)/g, (...args) => show(args, 0)))
check(() => 'a'.replaceAll(/a/, ''))
check(() => 'a'.startsWith(/a/))
check(() => ['a'.split({ [Symbol.split]: (s, limit) => [s, limit] }, 2), 'a.b'.match('.').index, 'abab'.replaceAll('', '-'), 'abab'.replaceAll('a', "$'")])
check(() => { const s = 'ab '.repeat(4e5) + 'needle in a long haystack' + ' ΑΣ'.repeat(9000); return [s.indexOf('needle in a long haystack'), s.lastIndexOf('ab ab ab ab ab ab ab'), s.includes('ab ab ab ab ab ab abc'), s.toLowerCase().slice(-27000) === ' ας'.repeat(9000), decodeURIComponent(encodeURIComponent('é😀'.repeat(5000))).length] })
