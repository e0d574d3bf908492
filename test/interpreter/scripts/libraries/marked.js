var text = '# Title\n\nSome *emphasis*, **strength**, `code` and [a link](/a "b").\n\n- [x] one\n  1. two\n\n> quote\n\n| a | b |\n|---|--:|\n| 1 | ~~2~~ |\n\n```js\nlet a < b\n```\n'
console.log(module.exports.parse(text))
module.exports.parse('_later_', { async: true }).then((html) => console.log(html)).then(() => console.log('done'))
