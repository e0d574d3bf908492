// The module pattern: a function that is called at once keeps its variables private. They live for as long as a
// function that it returned uses them. `refheap scopes` shows `balance` as captured, and `opening` as not.

var account = (function (opening) {
  var balance = opening

  function deposit(amount) {
    if (amount <= 0) throw new RangeError('A deposit must be positive')
    balance += amount
  }

  function read() {
    return balance
  }

  return { deposit: deposit, balance: read }
})(100)

account.deposit(25)
console.log('balance:', account.balance())
console.log('from outside:', typeof balance)
