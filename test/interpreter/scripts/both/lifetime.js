// In each of these an object's last stored reference goes while the value is still wanted.
function churn() { for (let i = 0; i < 20; i++) [{ i }, () => i]; return 0 }
check(() => { let a = { n: 1 }; return [a, (a = null, churn())] })
check(() => { let a = { n: 1 }; const drop = () => { a = null; return churn() }; return ((x) => x)(a, drop()) })
check(() => { const o = { a: { n: 1 } }; const drop = () => { delete o.a; return churn() }; return { first: o.a, second: drop() } })
check(() => { let a = [5]; const drop = () => { a = null; return churn() }; return a[drop()] })
check(() => { let a = {}; const drop = () => { a = null; churn(); return [1] }; return a.p = drop() })
check(() => { let a = spy('a', 1); const drop = () => { a = null; return churn() }; return a + drop() })
check(() => { let b = spy('b', 2); return { valueOf() { b = null; return churn() } } + b })
check(() => { let f = (() => { const kept = { n: 1 }; return () => { f = null; churn(); return kept } })(); return f() })
check(() => { let o = { n: 1, m() { o = null; churn(); return this.n } }; return o.m() })
check(() => { let o = { n: 1, get p() { o = null; churn(); return this.n } }; return o.p })
check(() => { const o = { a: { n: 1 } }; return ((x) => { o.a = null; churn(); return x })(o.a) })
check(() => { let f = function () { f = null; churn(); return [this, ...arguments] }.bind({ n: 1 }, [2]); return f() })
check(() => { let F = function () { F = null; churn(); this.n = 1 }; return new F().n })
check(() => { let a = [{ n: 1 }, { n: 2 }]; for (const x of a) { a = null; churn(); note(x.n) } })
check(() => { let a = [{ n: 1 }, { n: 2 }]; return a.map((x) => { a = null; churn(); return x }) })
check(() => { let a = { n: 1 }; switch (a) { case (a = null, churn(), {}): return 'reused'; default: return 'distinct' } })
check(() => { let a = { n: 1 }; try { throw a } catch (e) { a = null; churn(); return e } })
check(() => { try { (() => { const a = { n: [1] }; try { throw a.n } finally { a.n = null; churn() } })() } catch (e) { churn(); return e } })
check(() => (() => { const a = { n: [1] }; for (const i of [0]) for (;;) { const b = a.n; a.n = null; try { return b } finally { churn() } } })())
check(() => { let o = { a: [1], b: [2] }; const { a, c = (o = null, churn()), b } = o; return [a, b] })
check(() => { let last; for (let i = 0; i < 3; i++) { const previous = last; last = { i, previous }; churn() } return last })
check(() => { let list = null; for (let i = 0; i < 5; i++) list = { i, next: list }; let back = null; while (list) { const next = list.next; list.next = back; back = list; list = next } return back })
check(() => { let list = { next: { next: { next: null } } }, n = 0; for (; list; list = list.next) n += 1 + churn(); return n })
check(() => { const a = [[1], [2], [3]]; return [a.shift(), a.pop(), a.splice(0, 1), churn()] })
check(() => { const o = Object.create({ n: [1] }); churn(); return o.n })
check(() => { let list = null; for (let i = 0; i < 5000; i++) list = { list }; list = null; return churn() })
check(() => { for (let i = 0; i < 500; i++) { const a = { i }, b = { a, f: () => a }; a.b = b } return churn() })
check(() => { const args = (function (a) { a = arguments; return a })(1); churn(); return args.length })

// These are still reachable when the script ends.
var ring = { global }
ring.ring = ring
const closure = () => [closure, ring]
Object.prototype.leftBehind = closure
