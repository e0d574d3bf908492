// What a name holds before its declaration has run.
/* global inner */

console.log('a function is ready:', double(21))
function double(n) {
  return 2 * n
}

console.log('a var is there, with no value:', early)
var early = 1

try {
  console.log(late)
} catch (error) {
  console.log('a let cannot be touched:', error.name)
}
let late = 2
console.log('afterwards:', early, late)

// In sloppy code a block's function is also a var, which gets its value when the block runs.
console.log('before the block:', typeof inner)
{
  function inner() {}
  inner()
}
console.log('after the block:', typeof inner)

// A var is hoisted out of its loop, so the closures share it. A let is new in each pass.
var readers = []
for (var shared = 0; shared < 2; shared++) readers.push(() => shared)
for (let own = 0; own < 2; own++) readers.push(() => own)
console.log('var, then let:', readers.map((read) => read()).join(' '))
