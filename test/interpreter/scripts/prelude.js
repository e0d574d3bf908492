// Runs before each script, in the same global scope. An error is shown by name: the specification fixes no message.

var global = this

function show(value, depth) {
  if (typeof value === 'string') return JSON.stringify(value)
  if (typeof value === 'function') return 'function ' + value.name
  if (value === 0 && 1 / value < 0) return '-0'
  if (typeof value !== 'object' || value === null) return String(value)
  if (value === global) return 'global'
  if (value instanceof Error) return value.name
  if (depth > 4) return '...'
  var parts = ''
  var keys = Object.keys(value)
  for (var i = 0; i < keys.length; i++) parts += (i ? ', ' : '') + keys[i] + ': ' + show(value[keys[i]], depth + 1)
  return Array.isArray(value) ? '[' + parts + '](' + value.length + ')' : '{' + parts + '}'
}

var noted = ''

/** Records that something was evaluated, and returns the value. */
function note(label, value) {
  noted += ' ' + label
  return value
}

/** An object that records its conversions. */
function spy(label, value) {
  return {
    valueOf: function () { return note(label + '.valueOf', value) },
    toString: function () { return note(label + '.toString', value) },
  }
}

function outcome(fn) {
  try {
    return show(fn(), 0)
  } catch (error) {
    return 'throws ' + show(error, 0)
  }
}

/** Prints a function's text, what it returns or throws, and what was noted meanwhile. */
function check(fn) {
  noted = ''
  var result = outcome(fn)
  console.log(String(fn) + '  ==>  ' + result + (noted && '  after' + noted))
}

/** Prints a function's text, and its outcome for each value. */
function table(values, fn) {
  var row = ''
  for (var i = 0; i < values.length; i++) row += ' | ' + outcome(function () { return fn(values[i]) })
  console.log(String(fn) + '  ==>' + row)
}

function attributes(object, key) {
  var found = Object.getOwnPropertyDescriptor(object, key)
  if (found === undefined) return 'absent'
  return (found.writable ? 'w' : '-') + (found.enumerable ? 'e' : '-') + (found.configurable ? 'c' : '-')
}

var ODD_VALUES = [undefined, null, true, false, 0, -0, 1, -1, 1.5, -2.5, NaN, Infinity, -Infinity, '', ' ', '0', '2', 'a', [], [3], [1, 2], {}]
