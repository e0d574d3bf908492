## The Nim ORC peer of workloads/cycles.mjs. Build with `nim c --mm:orc -d:release`. Usage: cycles pairs|ring|list NODES

import std/[json, monotimes, os, strutils, times]

type Tally = object ## Counts the nodes that are destroyed. It fits in a node's padding.
  unused: bool

var destroyed = 0

proc `=destroy`(tally: var Tally) =
  inc destroyed

type
  Node = ref object
    next: Node
    tally: Tally
  List = ref object
    items: seq[Node]
    itself: List

var
  rootNode: Node
  rootList: List

proc pairsOf(nodes: int): List =
  result = List()
  for _ in 1 .. nodes div 2:
    let first = Node()
    first.next = Node(next: first)
    result.items.add first

proc ringOf(nodes: int): Node =
  let last = Node()
  result = last
  for _ in 2 .. nodes:
    result = Node(next: result)
  last.next = result

proc listOf(nodes: int): List =
  result = List()
  result.itself = result
  for _ in 1 .. nodes:
    result.items.add Node()

proc build(shape: string, nodes: int) =
  case shape
  of "pairs": rootList = pairsOf(nodes)
  of "ring": rootNode = ringOf(nodes)
  of "list": rootList = listOf(nodes)
  else: quit "Usage: cycles pairs|ring|list NODES"

GC_disableOrc() # so that all the work falls in the one call that is timed
build(paramStr(1), parseInt(paramStr(2)))

destroyed = 0
let start = getMonoTime()
rootNode = nil
rootList = nil
GC_runOrc()
let elapsed = getMonoTime() - start

echo %*{"time": elapsed.inNanoseconds.float / 1e6, "checksum": destroyed}
