// All of these run at once, so the order of the lines shows the order of every job.
var log = (label) => (value) => console.log(label, show(value, 0))
var report = (label, promise) => promise.then(log(label + ' gives'), log(label + ' throws'))
var thenable = (label) => ({ get then() { log(label)('get'); return (resolve) => resolve(label) } })

;(async () => { for (let tick = 0; tick < 14; tick++) log('tick')(await tick) })()
report('await', (async () => [await 1, await Promise.resolve(2), await thenable('t')])())
report('return', (async () => Promise.resolve(1))())
report('parameters', (async (a = missing) => {})())
report('finally', (async () => { try { await Promise.reject(1) } catch (e) { return e + (await 1) } finally { await 0 } })())
report('this', { n: 1, async m() { await 0; return (async () => [this.n, arguments[0]])() } }.m(2))
report('chain', Promise.reject(1).then(log('never')).finally(() => 5).catch((e) => e + 1))
report('once', new Promise((resolve, reject) => { resolve(1); reject(2); throw 3 }))
var itself = Promise.resolve().then(() => itself)
report('cycle', itself)
for (const name of ['all', 'allSettled', 'any', 'race']) {
  report(name, Promise[name]([thenable(name), 1, Promise.reject(2)]))
  report(name + ' of none', Promise[name]([]))
  report(name + ' of a number', Promise[name](1))
}
check(() => { class P extends Promise {} return [P.resolve().then() instanceof P, Promise.resolve(itself) === itself] })

async function* source() { try { log('sent')(yield 1); yield Promise.resolve(2); yield* [3, Promise.resolve(4)] } finally { log('closed')(await 0) } }
var queued = source()
report('next 1', queued.next()); report('next 2', queued.next('a')); report('return', queued.return(thenable('r'))); report('after', queued.next())
report('unstarted', source().throw(1))
report('receiver', queued.next.call({}))
report('for await', (async () => { const all = []; for await (const x of source()) all.push(x); for await (const x of [Promise.resolve(5)]) all.push(x); return all })())
report('break', (async () => { a: for (;;) for await (const x of source()) break a; for await (const x of source()) throw x })())
var outer = (async function* () { try { return yield* source() } catch (e) { yield e } })()
report('outer 1', outer.next()); report('outer 2', outer.throw('thrown')); report('outer 3', outer.next())
console.log(Promise.resolve({ a: 1 }) instanceof Promise, String(queued))
