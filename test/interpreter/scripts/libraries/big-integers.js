// Drives jsbn.
const big = (text, radix = 10) => new module.exports.BigInteger(text, radix)

let factorial = big('1')
for (let n = 2; n <= 100; n++) factorial = factorial.multiply(big(String(n)))
console.log(factorial.toString(), factorial.toString(36), factorial.bitLength(), factorial.bitCount())

const prime = big('2').pow(127).subtract(big('1'))
const message = big('-123456789abcdef0fedcba987654321', 16).abs()
const exponent = big('65537')
const sealed = message.modPow(exponent, prime)
const opened = sealed.modPow(exponent.modInverse(prime.subtract(big('1'))), prime)
console.log(sealed.toString(16), opened.toString(16), opened.equals(message))
console.log(factorial.divideAndRemainder(prime).join(), factorial.gcd(message).toString())
console.log(message.negate().shiftRight(70).xor(prime).toByteArray().join(), prime.isProbablePrime(1))
console.log('done')
