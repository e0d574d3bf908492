// Closures that are made, called and dropped: counters, composition, and one for each pass of a loop.

function makeCounter(step) {
  let total = 0
  return {
    add: function () {
      total += step
    },
    read: function () {
      return total
    },
  }
}

const compose = (f, g) => (x) => g(f(x))
const adder = (n) => (x) => x + n

function main() {
  let checksum = 0
  for (let i = 0; i < 30000; i++) {
    const counter = makeCounter(i % 7)
    counter.add()
    counter.add()
    checksum += counter.read()
  }

  for (let round = 0; round < 1000; round++) {
    let chain = adder(0)
    for (let i = 0; i < 30; i++) chain = compose(chain, adder(i))
    checksum += chain(round)
  }

  for (let i = 0; i < 60000; i++) {
    const twice = () => i * 2
    checksum += twice() % 3
  }
  return checksum
}

console.log(main())
