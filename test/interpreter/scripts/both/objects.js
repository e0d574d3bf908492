const define = Object.defineProperty
const describe = Object.getOwnPropertyDescriptor

// Writes that are refused: quietly in sloppy code, with a TypeError in strict code
check(() => { const o = define({}, 'a', { value: 1 }); return [o.a = 2, o.a++, o.a] })
check(() => { const o = { get a() { return 1 } }; o.a = 2; return o.a })
check(() => { const o = Object.create(define({}, 'a', { value: 1 })); o.a = 2; return Object.keys(o) })
check(() => { const o = Object.preventExtensions({ a: 1 }); o.a = 2; note(o.a); o.b = 1; return [delete o.a, o] })
check(() => { const o = Object.seal({ a: 1 }); o.a = 2; note(o.a); return delete o.a })
check(() => { const o = Object.freeze({ a: { b: 1 }, set s(v) { note(v) } }); o.a.b = 2; o.s = 3; o.a = 4; return o })
check(() => { function f() {} Object.freeze(f); f.prototype = 1; return [typeof f.prototype, attributes(f, 'name')] })

// Accessors and prototypes
check(() => ({ set a(v) {} }).a)
check(() => { const o = Object.create({ get a() { return this.n }, set a(v) { this.n = v * 2 } }); return [o.a = 2, o.a, o] })
check(() => { const p = { a: 1 }, o = Object.create(p); o.a++; note(o.a); delete o.a; return [o.a, p.a] })
check(() => { const o = { get a() { delete this.a; return this.a = 5 } }; return [o.a, describe(o, 'a')] })
check(() => { const top = { a: 1 }, mid = Object.create(top), o = Object.create(mid), read = () => note(o.a); read(); top.a = 2; read(); mid.a = 3; read(); define(mid, 'a', { get: () => 4 }); read(); delete mid.a; read(); Object.setPrototypeOf(mid, { a: 5 }); read() })
check(() => { const p = {}, write = () => { const o = Object.create(p); o.a = 1; return o }; write(); write(); define(p, 'a', { set(v) { note('set') } }); return write() })
check(() => { const o = { a: 1 }, write = (v) => { o.a = v }; write(2); write(3); Object.freeze(o); write(4); return o })
check(() => [{ a: 1, b: 2 }, { b: 3, a: 4 }, Object.create({ a: 5 }), { get a() { return 6 } }, [], 'text'].map((o) => o.a))
check(() => { const o = {}; for (let i = 0; i < 300; i++) o['k' + i] = i; for (let i = 0; i < 297; i++) delete o['k' + i]; o.k0 = 0; return o })
check(() => { const o = {}; o.__proto__ = Array.prototype; o.__proto__ = 1; return [o instanceof Array, Object.keys(o), o.__proto__ === Array.prototype] })
check(() => { const o = Object.create(null); o.__proto__ = 1; return [Object.keys(o), o.toString] })
check(() => { const a = {}, b = Object.create(a); Object.setPrototypeOf(a, b) })
check(() => Object.setPrototypeOf(Object.preventExtensions({}), {}))

// defineProperty: every change from every kind of property
const getter = () => 1
const starts = [{ value: 1 }, { value: NaN }, { value: 0 }, { value: 1, writable: true }, { value: 1, configurable: true, enumerable: true }, { get: getter }, { get: getter, configurable: true }, { set: undefined }, {}]
const changes = starts.concat([{ value: 2 }, { value: -0 }, { writable: false }, { writable: true }, { enumerable: false }, { enumerable: 1 }, { configurable: false }, { get: undefined }, { get() {} }, { set: getter }])
for (const start of starts) {
  table(changes, (change) => describe(define(define({}, 'p', start), 'p', change), 'p'))
  table(changes, (change) => describe(define(define([], 0, start), 0, change), 0))
}
table([{ get: 1 }, { set: null }, { get() {}, value: 1 }, { set() {}, writable: false }, 1, undefined, Object.create({ value: 7 })], (d) => describe(define({}, 'p', d), 'p'))
check(() => { const d = {}; for (const k of ['set', 'get', 'writable', 'value', 'configurable', 'enumerable']) define(d, k, { get: () => note(k) }); define({}, spy('key', 'p'), d) })
check(() => define(Object.preventExtensions({}), 'p', {}))
check(() => { const o = { a: 1, b: 2 }; define(o, 'a', { get: getter }); return o })
check(() => { const o = {}; try { Object.defineProperties(o, { a: { value: 1, enumerable: true }, b: 1 }) } catch (e) { return [e, o] } })
table(ODD_VALUES.slice(0, 18), (a) => define(a, 'p', {}))

// Object's functions
table(ODD_VALUES.concat(['ab']), (a) => [Object.keys(a), Object.values(a), Object.entries(a)])
table(ODD_VALUES, (a) => describe(a, 'length'))
table(ODD_VALUES, (a) => Object.getPrototypeOf(a).constructor)
table(ODD_VALUES, (a) => Object.getPrototypeOf(Object.create(a)) === a)
table(ODD_VALUES, (a) => [Object.isExtensible(a), Object.isFrozen(a), Object.isSealed(a), Object(a) === a, new Object(a).constructor])
table([1, 'a', null, undefined], (a) => [Object.freeze(a), Object.seal(a), Object.preventExtensions(a)])
table([Object.freeze, Object.seal, Object.preventExtensions], (lock) => [{}, { a: 1 }, { get a() {} }, [1]].map((o) => [Object.isFrozen(lock(o)), Object.isSealed(o), Object.isExtensible(o)].join()))
check(() => Object.create({}, { a: { value: 1, enumerable: true }, b: { value: 2 } }))
check(() => Object.create({}, null))
check(() => [Object.getOwnPropertyNames([1, , 2]), Object.getOwnPropertyNames('ab'), Object.getOwnPropertyNames(define({ b: 1, 1: 1 }, 'a', {})), Object.getOwnPropertyNames(() => 1)])
check(() => Object.assign({ set a(v) { note(v) } }, null, { a: 1, get b() { return 2 } }, 'x'))
check(() => Object.assign(Object.freeze({ a: 1 }), { a: 2 }))
check(() => Object.entries({ get a() { delete this.b; return 1 }, b: 2 }))
check(() => [Object.is(NaN, NaN), Object.is(0, -0), Object.is(Math, Math), Object.is({}, {}), Object.getPrototypeOf(Object.prototype)])

// Object.prototype
const proto = Object.prototype
table(ODD_VALUES.concat([getter, new Error(), Math, JSON, new Number(1), Array.prototype, Error.prototype, String.prototype, getter.bind()]), (a) => proto.toString.call(a))
table(ODD_VALUES, (a) => [proto.hasOwnProperty.call(a, 'length'), proto.propertyIsEnumerable.call(a, 0), typeof proto.valueOf.call(a), proto.toLocaleString.call(a)])
table(ODD_VALUES, (a) => [proto.isPrototypeOf(a), outcome(() => proto.isPrototypeOf.call(null, a))])
check(() => [proto.isPrototypeOf(proto), Object.create({ a: 1 }).propertyIsEnumerable('a'), { undefined: 1 }.hasOwnProperty()])
check(() => proto.hasOwnProperty.call(null, spy('key', 'a')))

// The built-ins' own shape
const constructors = [Object, Function, Array, String, Number, Boolean, Error, TypeError]
table(constructors, (C) => [C, C.length, attributes(C, 'prototype'), C.prototype.constructor === C, Object.keys(C.prototype)])
table([define, describe, Object.create, Object.keys, Object.freeze, Object.assign, proto.hasOwnProperty, getter.call, getter.apply, getter.bind, parseInt, parseFloat, isNaN, JSON.parse, JSON.stringify, Math.max, Math.floor], (f) => f.name + f.length)
check(() => [attributes(Array.prototype, 'push'), attributes(Math, 'PI'), attributes(Number, 'MAX_VALUE'), attributes(Math.max, 'length')])
