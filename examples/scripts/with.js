// Inside `with`, a name is looked up in the object first, each time that it is used. `refheap scopes` lists those
// names, and finds the global that the misspelt assignment creates.
/* eslint no-with: off */
/* global colour:writable, color:writable */

function describe(options) {
  var size = 'medium'
  with (options) {
    return () => size + ' ' + colour
  }
}

var shirt = { colour: 'red' }
var label = describe(shirt)
console.log('from the variable:', label())
shirt.size = 'large'
console.log('from the object:', label())

with (shirt) {
  colour = 'blue'
  color = 'green'
}
console.log('assigned:', label())
console.log('misspelt:', shirt.color, 'on the object, and', color, 'as a global')
