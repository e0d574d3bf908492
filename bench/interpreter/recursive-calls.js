// Calls and arithmetic, with no objects.

function fibonacci(n) {
  return n < 2 ? n : fibonacci(n - 1) + fibonacci(n - 2)
}

function takeuchi(x, y, z) {
  return y < x ? takeuchi(takeuchi(x - 1, y, z), takeuchi(y - 1, z, x), takeuchi(z - 1, x, y)) : z
}

function hanoi(discs, from, to, spare) {
  if (discs === 0) return 0
  return hanoi(discs - 1, from, spare, to) + 1 + hanoi(discs - 1, spare, to, from)
}

console.log(fibonacci(26) + takeuchi(20, 13, 6) + hanoi(16, 1, 2, 3))
