console.log()
console.log('text', 1, -0, NaN, true, null, undefined, '', 'two\nlines')
console.log([], {}, [1, 'a', null, undefined, -0], { a: 1, 'b-c': "it's", 3: [] })
console.log([1, , , 4], Array(3), Object.assign([1], { p: 2 }))
console.log({ a: { b: { c: { d: 1 } } } }, [[[[1]]]])
console.log(function named() {}, () => 1, [function () {}], Object.assign(function f() {}, { p: 1 }), Math.max)
console.log({ get a() { return 1 }, set b(v) {}, get c() { return 1 }, set c(v) {} })
console.log(Object.create(null), Object.create({ inherited: 1 }), Object.defineProperty({}, 'hidden', { value: 1 }))
console.log(new Number(1), new String('ab'), new Boolean(false))
function Point() { this.x = 1 }
console.log(new Point(), [new Point()], { a: { b: { c: new Point() } } })
console.log((function () { return arguments })(1, 'a'))
const loop = { name: 'loop' }
loop.self = loop
const shared = {}
console.log(loop, [shared, shared])
console.log(Array.from({ length: 120 }, (_, i) => i))
console.log({ first: 'a'.repeat(40), second: 'b'.repeat(40), third: [{ a: 1 }, { b: 2 }] })
console.log('%s is %d%% of %i, %f', 'half', '50', 2.5, '1.5', 'extra')
console.log('%s', 1, '%d')
console.log('100%', '%d')
console.log('%j %O', { a: 1 }, [1])
console.log(console.log('returns'))
