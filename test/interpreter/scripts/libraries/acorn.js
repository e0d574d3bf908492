var source = 'export default class A extends B { #x = /[\\p{L}]+/u; async *m({ a = 1 }, ...r) { for await (x of y) yield `a${x?.z ?? 0x1f}` } }'
console.log(JSON.stringify(exports.parse(source, { ecmaVersion: 2023, sourceType: 'module', locations: true })))
console.log(Array.from(exports.tokenizer('let é = 1 // note', { ecmaVersion: 2023 }), (token) => token.type.label))
try {
  exports.parse('let a; let a', { ecmaVersion: 2023 })
} catch (error) {
  console.log(error.name, error.message, error.loc)
}
console.log('done')
