const A = Array.prototype

// length and indexes
table(ODD_VALUES.concat([4294967295, 4294967296]), (n) => { const a = [1, 2, 3]; a.length = n; return a })
table(ODD_VALUES.concat([4294967295, 4294967296]), (n) => [Array(n), new Array(n, n).length, Array.isArray(n)])
check(() => { const a = []; a[5] = 1; a[4294967294] = 2; a[4294967295] = 3; a[-1] = 4; a[1.5] = 5; note(a.length); a.length = 6; return a })
check(() => { const a = [1, 2, 3]; a.length = 1; a.length = 3; return [a, 1 in a] })
check(() => { const a = []; for (let i = 5; i >= 0; i--) a[i] = i; return a })
check(() => { const a = []; a.length = spy('n', 2); return a })
check(() => { const a = Object.defineProperty([1, 2, 3], 1, { configurable: false }); try { a.length = 0 } finally { note(a.length) } })
check(() => { const a = Object.defineProperty([1], 'length', { writable: false }); a[0] = 2; note(a[0]); a[1] = 3; return a })
check(() => [Object.defineProperty([], 3, { value: 1 }).length, Object.defineProperty([1, 2], 'length', { value: 1 }), attributes([], 'length')])
check(() => { const a = []; a[4294967294] = 1; a.push(2) })
check(() => { A[1] = 'inherited'; try { const a = [0, , 2]; return [a[1], a.join(), a.indexOf('inherited'), a.slice(), [...a], a.concat(), [0, ,].pop()] } finally { A.length = 0 } })
check(() => { const o = Object.create([1, 2]); o[5] = 1; return [o.length, Array.isArray(o), Array.isArray(A)] })
for (const lock of [Object.freeze, Object.seal, Object.preventExtensions]) {
  table(['push', 'pop', 'shift', 'unshift', 'reverse', 'splice', 'fill', 'sort'], (m) => { const a = lock([2, 1]); return [outcome(() => m === 'sort' ? a.sort() : a[m](0)), a] })
}

// Each method, on dense and sparse arrays, things like arrays, and things that are not
const receivers = () => [[], [3, 1, 2], [1, , undefined, null, ,], { length: 3, 0: 'a', 2: 'c', 3: 'd' }, { length: '1.9', 0: 1 }, { length: -1 }, {}, 'ab', 1, null, undefined]
function onEach(method, ...args) {
  console.log(method, A[method].length, show(args, 0))
  table(receivers(), (r) => [A[method].apply(r, args), r])
}
for (const m of ['pop', 'shift', 'reverse', 'sort', 'join', 'toString', 'slice', 'splice', 'concat', 'push', 'flat']) onEach(m)
for (const m of ['push', 'unshift', 'concat']) onEach(m, 7, [8, , [9]])
for (const m of ['indexOf', 'lastIndexOf', 'includes', 'join', 'fill']) { onEach(m, undefined); onEach(m, null); onEach(m, 1) }
const callbackMethods = ['forEach', 'map', 'filter', 'some', 'every', 'find', 'findIndex', 'findLast', 'findLastIndex', 'flatMap', 'reduce', 'reduceRight']
for (const m of callbackMethods) {
  console.log(m)
  onEach(m, (v) => v)
  onEach(m, () => false, 'start')
  table([undefined, null, {}], (f) => [][m](f))
  check(() => [5, , 7][m](function (...args) { note(show([typeof this, args], 0)); return m === 'every' }, 'that'))
  check(() => { const a = [1, 2, 3, 4]; return a[m]((v) => { note(v); a.push(9); delete a[2]; a[3] = 8; return m === 'every' }) })
  check(() => { const a = [{}, {}, {}]; return a[m]((v) => { a.length = 0; return v }) })
  check(() => [{}, {}][m](() => { throw [1] }))
}

// Positions
const positions = [undefined, null, NaN, -Infinity, -9, -2, -0, 1, 1.9, '2', 4, 9, Infinity]
for (const from of positions) {
  table(positions, (to) => [1, 2, 3, 4].slice(from, to).join('') + '/' + [1, 2, 3, 4].fill(0, from, to).join(''))
  table(positions, (n) => { const a = [1, 2, 3, 4]; return a.splice(from, n, 'x', 'y').join('') + '/' + a.join('') })
}
table(positions, (p) => { const a = [1, 2, 1, 2]; return [a.indexOf(1, p), a.lastIndexOf(1, p), a.includes(1, p), a.at(p), a.splice(p), a] })
check(() => [[NaN].indexOf(NaN), [NaN].includes(NaN), [0].indexOf(-0), ['1'].indexOf(1), [{}, Math].indexOf(Math), [Math].includes(Math), [Math].lastIndexOf(Math)])

// Sorting and joining
check(() => [10, 9, undefined, , 1, 'b', 'B', null, -1, true].sort())
check(() => [3, undefined, 1, , 2].sort((a, b) => b - a))
check(() => 'the quick brown fox jumps over a lazy dog and runs far away now'.split(' ').map((w) => ({ w })).sort((a, b) => a.w.length - b.w.length).map((o) => o.w).join())
table([() => NaN, () => undefined, (a, b) => String(a - b), null, 1], (f) => [2, 3, 1].sort(f))
check(() => { const a = [{}, {}]; try { a.sort(() => { throw 1 }) } catch { return a } })
check(() => { const a = [{ n: 2 }, { n: 1 }, { n: 3 }]; return a.sort((x, y) => { a.length = 0; return x.n - y.n }) })
check(() => [spy('a', 1), spy('b', 2)].join(spy('separator', '-')))
check(() => { const a = [1]; a.push(a, 2); return a.join() })
check(() => A.toString.call({ join: () => 'joined' }))
check(() => [[1, [2, [3, [4]]]].flat(), [1, [2, [3, [4]]]].flat(Infinity), [[1]].flat(0)])
table(ODD_VALUES.concat(['a\u{1F600}', { length: 2, 0: 1 }]), (a) => [Array.from(a), Array.from(a, (v, i) => i), Array.of(a)])
