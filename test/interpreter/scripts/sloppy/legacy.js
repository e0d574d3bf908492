check(() => [010, 089, '\101\8'])
check(() => { var let = 1, yield = 2, static = 3, await = 4, async = 5, of = 6; return [let, yield, static, await, async, of] })
check(() => [(function (a, a) { return a })(1, 2), (function (a, a) { return a })(1), (function (a, a) {}).length])
check(() => (function (a, a) { a = 9; arguments[0] = 8; return [a, arguments] })(1, 2))
check(() => (function (arguments) { return arguments })(1))
check(() => (function () { var arguments; return arguments.length })(1))
check(() => (function () { var arguments = 5; return arguments })(1))
check(() => (function () { let arguments = 5; return arguments })(1))
check(() => (function () { function arguments() {} return typeof arguments })(1))
check(() => (function (a = arguments) { function arguments() {} return [a.length, typeof arguments] })(undefined, 2))
check(() => (function (a = 0) { var arguments; return arguments.length })(1, 2))
check(() => (function (a) { arguments = [5]; return [a, arguments] })(1))
check(() => (function arguments() { return typeof arguments })())
check(() => (function f(a) { var b; let c; function g() {} return [delete a, delete b, delete c, delete g, delete f, delete arguments, delete nowhere] })())
check(() => { try { throw 1 } catch (e) { return delete e } })
var declared = 1
let lexical = 1
accident = 1
check(() => [delete declared, delete lexical, delete accident, typeof accident, delete NaN, delete check])
check(() => { var a = b = 1; return [global.a, global.b] })
check(() => { note(typeof f); if (true) function f() { return 1 } else function g() {} return [f(), g] })
check(() => { note(typeof f); label: function f() {} })
check(() => { { function f() { return 1 } function f() { return 2 } } return f() })
check(() => { for (var k = note('init', 1) in {}); return k })
{ function lexical() {} }
if (true) { function declared() {} }
console.log(typeof lexical, typeof declared)
<!-- a comment, as on old web pages
