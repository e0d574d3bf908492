// The graphs that several workloads build. Each builder for a heap returns one owned handle, and holds nothing else.

const BATCH = 1000

/** Calls `pass(i)` for each `i` below `count`, with a scope for every thousand. */
export function inScopes(heap, count, pass) {
  for (let from = 0; from < count; from += BATCH) {
    heap.scope(() => {
      for (let i = from; i < Math.min(from + BATCH, count); i++) pass(i)
    })
  }
}

export function listOf(heap, length, make) {
  const list = heap.list()
  inScopes(heap, length, (i) => list.push(make(i)))
  return list
}

/** Puts `count` new objects in front of the root `head`, which it takes over. `link(next)` makes one. */
export function prepend(heap, head, count, link) {
  for (let left = count; left > 0; left -= BATCH) {
    const tail = head
    head = heap.scope(() => {
      let node = tail
      for (let i = Math.min(left, BATCH); i > 0; i--) node = link(node)
      return node
    })
    heap.release(tail)
  }
  return head
}

/** Full binary trees on a heap. One of depth 0 is a single node. `build` needs a scope around it. */
export function heapTrees(heap) {
  const Node = heap.struct('Node', { left: 'self', right: 'self' })
  const build = (depth) =>
    depth === 0 ? Node.create() : Node.create({ left: build(depth - 1), right: build(depth - 1) })
  return { Node, build }
}

export function plainTree(depth) {
  return depth === 0 ? { left: null, right: null } : { left: plainTree(depth - 1), right: plainTree(depth - 1) }
}

export function countNodes(tree) {
  const left = tree.left
  return left === null ? 1 : 1 + countNodes(left) + countNodes(tree.right)
}

/** Breadth first, over a graph of any make. Returns the weight of the tree that it finds. */
export function searchWithMarks(start, count) {
  const seen = new Uint8Array(count)
  let weight = 0
  seen[start.id] = 1
  for (let level = [start], next = []; level.length > 0; level = next, next = []) {
    for (const vertex of level) {
      for (const edge of vertex.out) {
        const { to } = edge
        if (seen[to.id] === 1) continue
        seen[to.id] = 1
        weight += edge.weight
        next.push(to)
      }
    }
  }
  return weight
}
