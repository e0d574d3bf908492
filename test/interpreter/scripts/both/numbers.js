const numbers = [0, -0, 0.5, 1.005, -1.5, 2.5, 255, 123.456, 1e21, 1e-7, NaN, -Infinity]
for (const m of ['toString', 'toFixed', 'toPrecision', 'toExponential']) {
  for (const digits of [undefined, null, -1, 0, 1, 2, '16', 2.9, 36, 37, 101, NaN]) table(numbers, (n) => n[m](digits))
  table([new Number(2), '2', {}, null, Number.prototype], (r) => Number.prototype[m].call(r))
  check(() => (10)[m](spy('digits', 2)))
}
table(ODD_VALUES, (a) => [Number.isInteger(a), Number.isSafeInteger(a), Number.isFinite(a), Number.isNaN(a), isNaN(a), isFinite(a)])
table(ODD_VALUES, (a) => [new Number(a).valueOf(), new Boolean(a).valueOf(), new Boolean(a).toString(), parseInt(a), parseFloat(a)])
table(ODD_VALUES, (a) => Boolean.prototype.valueOf.call(a))
table(['MAX_VALUE', 'MIN_VALUE', 'MAX_SAFE_INTEGER', 'MIN_SAFE_INTEGER', 'EPSILON', 'NaN', 'POSITIVE_INFINITY', 'NEGATIVE_INFINITY'], (k) => Number[k])
check(() => [Number(), Number(undefined), Boolean(), isNaN(), Number.parseInt === parseInt, Number.parseFloat === parseFloat, Boolean.prototype.valueOf()])
for (const radix of [undefined, 0, 1, 2, 16, '8', 36, 37, 4294967312, NaN]) table(['  12px', '-0', '+7', '0x1f', '-0X1F', '010', 'z', '1e3', '', 1e21, 5e-7, null], (s) => parseInt(s, radix))
table(['  1.5e2x', '.5.5', '-.e1', '1e', '1e+', '-0', 'Infinityx', '-Infinity', '0x10', '1_0', '\n2'], parseFloat)
check(() => [parseInt(spy('text', '11'), spy('radix', 2)), parseFloat(spy('text', '1')), isNaN(spy('n', 1)), ['1', '2', '3'].map(parseInt)])

table(['E', 'LN10', 'LN2', 'LOG10E', 'LOG2E', 'PI', 'SQRT1_2', 'SQRT2'], (k) => Math[k])
for (const m of 'abs acos acosh asin asinh atan atanh cbrt ceil clz32 cos cosh exp expm1 floor fround log log10 log1p log2 round sign sin sinh sqrt tan tanh trunc'.split(' ')) {
  console.log(m, Math[m].length, Math[m]())
  table(ODD_VALUES.concat([-0.5, 0.49999999999999994, 2 ** 53]), (a) => Math[m](a))
}
for (const m of ['max', 'min', 'pow', 'atan2', 'imul', 'hypot']) {
  for (const a of [0, -0, 1, -8, NaN, Infinity]) table([0, -0, 0.5, '3', undefined, -Infinity], (b) => Math[m](a, b))
  check(() => [Math[m](), Math[m](spy('a', NaN), spy('b', 1), spy('c', 2))])
}
check(() => Math.abs(spy('used', -1), spy('unused', 1)))
check(() => { const r = Math.random(); return r >= 0 && r < 1 && r !== Math.random() })
check(() => Math())
