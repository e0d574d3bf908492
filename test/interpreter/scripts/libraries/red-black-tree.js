// Drives functional-red-black-tree. Every version of a tree stays usable, and shares nodes with the others.
let seed = 1
const next = () => (seed = (seed * 48271) % 2147483647) % 500

let tree = module.exports()
const versions = []
for (let step = 0; step < 1000; step++) {
  tree = step % 3 === 2 ? tree.remove(next()) : tree.insert(next(), { step })
  if (step % 200 === 0) versions.push(tree)
}
for (const version of [...versions, tree]) {
  console.log(version.length, version.keys.join(), version.values.map(({ step }) => step).join())
  console.log(version.ge(250).key, version.lt(250).key, version.at(0).key, version.end.index, version.find(-1).valid)
}
for (const at = tree.gt(480); at.valid; at.next()) console.log(at.index, at.key, at.value.step, at.hasNext)
tree.forEach((key, value) => console.log(key, value.step), 100, 120)
console.log(tree.begin.update('first').values[0], JSON.stringify(tree.root).length)

const byLength = ['three', 'a', 'four', 'to'].reduce((t, word) => t.insert(word, 0), module.exports((a, b) => a.length - b.length))
console.log(byLength.keys.join())
console.log('done')
