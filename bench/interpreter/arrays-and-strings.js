// Indexing, the everyday methods of arrays and strings, and a string that grows in a loop.

function primesBelow(limit) {
  const composite = []
  for (let i = 0; i < limit; i++) composite.push(false)
  const primes = []
  for (let i = 2; i < limit; i++) {
    if (composite[i]) continue
    primes.push(i)
    for (let j = i * i; j < limit; j += i) composite[j] = true
  }
  return primes
}

function hash(text) {
  let value = 0
  for (let i = 0; i < text.length; i++) value = (value * 31 + text.charCodeAt(i)) | 0
  return value
}

function main() {
  const primes = primesBelow(100000)
  const total = primes
    .map((prime) => prime % 1000)
    .filter((rest) => rest % 3 === 1)
    .sort((a, b) => a - b)
    .reduce((sum, rest, index) => sum + rest * index, 0)

  let text = ''
  for (let i = 0; i < 20000; i++) text += 'word' + (primes[i % primes.length] % 500) + ' '

  const counts = {}
  for (const word of text.trim().split(' ')) counts[word] = (counts[word] || 0) + 1
  const report = Object.keys(counts)
    .map((word) => word.toUpperCase() + '=' + counts[word])
    .join(',')

  return total + hash(text) + hash(report)
}

console.log(main())
