console.log(typeof early, late, 'late' in this, outcome(() => lexical), outcome(() => typeof lexical), typeof inBlock, 'inBlock' in this)
function early() {}
var late = 1
let lexical = 2
const constant = 3
{ function inBlock() {} }
{ let hidden = 4; var fromBlock = () => hidden }

check(() => [this === global, global.late, typeof global.early, global.lexical, 'constant' in global, typeof inBlock, fromBlock()])
table(['late', 'early', 'inBlock', 'lexical', 'undefined', 'NaN', 'Infinity', 'Object', 'Math', 'parseInt'], (key) => attributes(global, key))
check(() => { global.late = 5; note(late); late = 6; return global.late })
check(() => { global.lexical = 'property'; lexical++; return [lexical, global.lexical] })
check(() => { constant = 1 })
check(() => delete global.late)
check(() => nowhere)
check(() => nowhere++)
check(() => nowhere += note('value'))
check(() => { accident = note('value', 1); return [accident, attributes(global, 'accident'), delete global.accident, typeof accident] })
check(() => { [first, { second }] = [1, { second: 2 }]; return [global.first, global.second] })
check(() => { for (key in { a: 1 }); for (item of [1]); return [key, item] })
check(() => { const read = () => added; global.added = 1; note(read()); added = 2; note(read()); delete global.added; return read() })
check(() => { undefined = 1; NaN = 1; Infinity = 1; return [undefined, NaN, Infinity] })
check(() => { Object.defineProperty(global, 'accessor', { get() { return note('get', this === global) }, set(v) { note('set' + v) }, configurable: true }); accessor = 1; return [accessor, typeof accessor] })
check(() => { Object.defineProperty(global, 'fixed', { value: 1 }); fixed = 2; return fixed })
check(() => { const write = () => { late = 7 }; write(); Object.defineProperty(global, 'late', { writable: false, value: 8 }); write(); return late })
check(() => { Object.prototype.inherited = 1; try { return [inherited, typeof toString] } finally { delete Object.prototype.inherited } })
check(() => { const saved = Array; Array = null; try { return [1].concat([2]).length } finally { Array = saved } })
check(() => { const saved = TypeError; TypeError = null; try { null.p } catch (e) { return e instanceof saved } finally { TypeError = saved } })
check(() => { global.who = function () { 'use strict'; return this }; return who() })
check(() => Object.keys(global).filter((key) => ['late', 'lexical', 'Object', 'early'].includes(key)).sort())
check(() => typeof arguments)
check(() => globalThis === global)
