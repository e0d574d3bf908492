// Trees that are built, walked and dropped: one kind from literals, and one from a constructor with methods.

function build(depth) {
  if (depth === 0) return { left: null, right: null }
  return { left: build(depth - 1), right: build(depth - 1) }
}

function count(tree) {
  return tree.left === null ? 1 : 1 + count(tree.left) + count(tree.right)
}

function SearchTree(key) {
  this.key = key
  this.left = null
  this.right = null
}

SearchTree.prototype.insert = function (key) {
  if (key < this.key) {
    if (this.left === null) this.left = new SearchTree(key)
    else this.left.insert(key)
  } else if (this.right === null) this.right = new SearchTree(key)
  else this.right.insert(key)
}

SearchTree.prototype.height = function () {
  return 1 + Math.max(this.left === null ? 0 : this.left.height(), this.right === null ? 0 : this.right.height())
}

function main() {
  let checksum = 0
  for (let round = 0; round < 20; round++) checksum += count(build(11))

  let seed = 1
  for (let round = 0; round < 5; round++) {
    const tree = new SearchTree(32768)
    for (let i = 0; i < 3000; i++) {
      seed = (seed * 75 + 74) % 65537
      tree.insert(seed)
    }
    checksum += tree.height()
  }
  return checksum
}

console.log(main())
