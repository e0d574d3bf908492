"""The CPython peer of workloads/cycles.mjs. Usage: python3 cycles.py pairs|ring|list NODES"""

import gc
import json
import sys
import time


class Node:
    __slots__ = ("next",)


def pairs(nodes):
    firsts = []
    for _ in range(nodes // 2):
        first = Node()
        first.next = Node()
        first.next.next = first
        firsts.append(first)
    return firsts


def ring(nodes):
    head = last = Node()
    for _ in range(nodes - 1):
        node = Node()
        node.next = head
        head = node
    last.next = head
    return head


def wide_list(nodes):
    items = [Node() for _ in range(nodes)]
    items.append(items)
    return items


shape = sys.argv[1]
gc.collect()
gc.disable()  # so that all the work falls in the one call that is timed
root = {"pairs": pairs, "ring": ring, "list": wide_list}[shape](int(sys.argv[2]))

start = time.perf_counter()
del root
collected = gc.collect()
elapsed = time.perf_counter() - start

print(json.dumps({"time": elapsed * 1000, "checksum": collected - (shape == "list")}))
