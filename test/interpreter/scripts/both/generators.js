/** Runs a generator to its end, sending it 1, 2, 3 and so on. */
function play(make) {
  var results = [], generator = make(), result = generator.next()
  for (; !result.done; result = generator.next(results.length)) results.push(result.value)
  return [results, result.value]
}
function noisy(label, values) {
  var index = 0
  return { [Symbol.iterator]() { return this }, next(v) { note(label + '.next:' + v); return { done: index >= values.length, value: values[index++] } }, return() { note(label + '.return'); return {} } }
}

check(() => play(function* () { return note('a', 1) + (yield 'x') + note('b', 2) * (yield yield 'y') }))
check(() => play(function* () { const o = { get m() { note('get'); return (...args) => args } }; return o.m(note('a', 0), yield, ...noisy('s', [7]), yield, note('z', 9)) }))
check(() => play(function* () { return [[spy('e', 1) + 0, , yield, ...noisy('s', [5]), yield], { a: note('a', 1), [spy('k', 'k')]: yield, ...(yield), [yield]: 2, m() {} }, `${spy('t', 't')}${yield}`] }))
check(() => play(function* () { const o = { n: 1 }; note('base', o)[note('key', 'n')] &&= yield; o.n += (o.n = 10, yield); o.m ??= yield; return o }))
check(() => play(function* () { const [a, b = yield, , c = yield, ...rest] = noisy('i', [1, undefined, 2, undefined, 3]); const { [yield]: d = yield, x, ...others } = { x: 1, y: 2 }; return [a, b, c, rest, d, x, others] }))
check(() => play(function* () { return [null?.[yield], [8, 9]?.[yield], (yield) ? yield : note('never'), 0 || (yield), (note('first'), yield, 5)] }))
check(() => play(function* () { const all = []; for (let i = yield; i < 4 && (yield i); i += (yield, 1)) all.push(() => i); return all.map((f) => f()) }))
check(() => play(function* () { let n = 0; do { if (n++ % 2) continue; yield n } while ((yield) < 5); for (const k in { a: 1, b: 2 }) yield k }))
check(() => play(function* () { switch (note('d', 2)) { case yield: note('one'); case yield: yield 'two'; default: yield 'default'; break; case 9: note('nine') } }))
check(() => play(function* () { a: for (const x of noisy('o', [1, 2])) { for (const y of noisy('i', [1])) { try { yield y; continue a } finally { yield 'f' } } } }))
check(() => play(function* () { try { try { throw yield } catch ({ z = yield }) { yield z; throw z } finally { yield 'f' } } catch (e) { try { return [e] } finally { yield } } }))
check(() => play(function* () { class A extends (yield, Object) { [yield]() {} static [yield] = note('static', 1) } return [Object.getOwnPropertyNames(A.prototype), A[3]] }))
check(() => play(function* () { return [yield* noisy('d', [1, 2]), yield* (function* () { return yield 'inner' })()] }))
check(() => { const g = (function* () { try { for (const x of noisy('i', [1])) { const [y = yield] = noisy('p', [undefined]) } } catch { note('caught') } finally { yield 'f' } })(); return [g.next(), g.return(5), g.next(), g.next()] })
check(() => { const g = (function* () { yield* noisy('d', [1]) })(); g.next(); g.throw(1) })
check(() => { const g = (function* () { g.next() })(); g.next() })
check(() => { function* g(a = note('default')) { note('body') } const it = g(); note('called'); return [it.return(1), it.next()] })
check(() => { function* g(a) { arguments[0] = 2; yield [this.n, a, arguments.length] } return [...g.call({ n: 1 }, 1)] })
check(() => { function* g() {} return [attributes(g, 'prototype'), Object.getOwnPropertyNames(g.prototype), g() instanceof g, String(g()), g.constructor.name] })
check(() => new (function* () {})())
check(() => { const g = (function* () { let text = 'x'.repeat(300), self = g; for (;;) text += yield text.length })(); return [g.next(), g.next('ab'), g.next('c')] })
check(() => { for (const x of { [Symbol.iterator]: () => ({ next: () => ({}), return() { throw new URIError() } }) }) throw new RangeError() })
check(() => { for (const x of { [Symbol.iterator]: () => ({ next: () => ({}), return: () => 1 }) }) break })
