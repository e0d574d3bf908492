// Rules 2 to 6. Rule 1 is in stale-handles.test.ts, and what V8 collects in garbage-collected.test.ts.

import { beforeEach, describe, expect, test } from 'vitest'

import { chain, FREED, MODES, refusal, withEachHeap } from '../support/heaps'
import { SPECIMENS } from '../support/kinds'

describe.each(MODES)('%s', (_, options) => {
  let heap, Node
  withEachHeap(options, (made) => (heap = made))
  beforeEach(() => {
    Node = heap.struct('Node', { value: 'f64', next: 'self', ref: 'ref', any: 'any' })
  })

  describe('rule 2: what makes an object returns an owned handle', () => {
    test.each(Object.entries(SPECIMENS))('a scope owns a %s, and with none open it is a root', (_, { maker }) => {
      const make = maker(heap)
      let inner
      heap.scope(() => void (inner = make()))
      const root = make()
      expect([heap.isAlive(inner), heap.refCount(root)]).toEqual([false, 1])
      heap.release(root)
      expect(heap.isAlive(root)).toBe(false)
    })

    test('a throw releases what every scope on its way owns', () => {
      const nest = (depth) =>
        heap.scope(() => {
          chain(heap, Node, 100)
          if (depth === 0) throw new SyntaxError('thrown')
          nest(depth - 1)
        })
      expect(() => nest(5)).toThrow(SyntaxError)
      heap.drain()
      expect(heap.stats().objects).toBe(0)
    })

    test('pop, deref, own and copy hand over a count', () => {
      using node = Node.create()
      using list = heap.list([node])
      heap.scope(() => {
        list.pop()
        heap.weak(node).deref()
        heap.own(node)
        Node.create(Node.create({ next: node }))
        expect(heap.refCount(node)).toBe(6)
      })
      expect(heap.refCount(node)).toBe(1)
    })

    test('retain and unscoped make roots inside a scope', () => {
      let roots
      heap.scope(() => void (roots = [heap.retain(Node.create()), heap.unscoped(() => Node.create())]))
      expect(roots.map((root) => heap.refCount(root))).toEqual([1, 1])
      for (const root of roots) heap.release(root)
    })
  })

  test('rule 3: a read takes no count, and a store takes one', () => {
    using child = Node.create()
    using parent = Node.create({ next: child })
    heap.scope(() => {
      const borrowed = parent.next
      expect(heap.refCount(child)).toBe(2)
      parent.any = borrowed
      expect(heap.refCount(child)).toBe(3)
    })
  })

  describe('rule 4: an overwritten reference lasts until the innermost scope ends', () => {
    const field = (name) => [(child) => Node.create({ [name]: child }), (holder) => (holder[name] = null)]
    const inList = (child) => heap.list([child, 1])
    const asValue = (child) => heap.record({ key: child, other: 1 })
    const unlinkings = Object.entries({
      'a typed field': field('next'),
      "a 'ref' field": field('ref'),
      "an 'any' field": field('any'),
      'list.set': [inList, (list) => list.set(0, 'text')],
      'list.remove': [inList, (list) => list.remove(0)],
      'list.clear': [inList, (list) => list.clear()],
      'record.set': [asValue, (record) => record.set('key', 1)],
      'record.delete': [asValue, (record) => record.delete('key')],
      'record.clear': [asValue, (record) => record.clear()],
      "a map's last key": [(child) => heap.map([[child, 1]]), (map, child) => map.delete(child)],
    })

    test.each(unlinkings)('%s', (_, [hold, unlink]) => {
      let child
      using scoped = heap.scope(() => hold((child = Node.create())))
      heap.scope(() => {
        heap.scope(() => {
          unlink(scoped, child)
          heap.collect()
          expect(heap.isAlive(child)).toBe(true)
        })
        expect(heap.isAlive(child)).toBe(false)
      })

      using unscoped = heap.scope(() => hold((child = Node.create())))
      unlink(unscoped, child)
      expect(heap.isAlive(child)).toBe(false)
    })

    test('a list is reversed as in plain JavaScript', () => {
      using holder = heap.scope(() => Node.create({ next: chain(heap, Node, 1000) }))
      heap.scope(() => {
        let reversed = null
        for (let node = holder.next, value = 0; node !== null; value++) {
          node.value = value
          ;[node.next, reversed, node] = [reversed, node, node.next]
        }
        holder.next = reversed
      })
      expect([holder.next.value, holder.next.next.value, heap.stats().objects]).toEqual([999, 998, 1001])
    })

    test('a slot may be given what it already holds, or what only that holds', () => {
      using holder = chain(heap, Node, 3)
      const held = holder.next
      holder.next = held
      holder.next = held.next
      expect([heap.isAlive(held), heap.refCount(holder.next)]).toEqual([false, 1])
    })
  })

  describe("rule 5: a scope's result escapes it", () => {
    test('an owned handle moves outward, one scope at a time', () => {
      let node
      heap.scope(() => {
        expect(heap.scope(() => heap.scope(() => (node = Node.create()))) === node).toBe(true)
        expect(heap.refCount(node)).toBe(1)
      })
      expect(heap.isAlive(node)).toBe(false)
    })

    test('for any other handle the caller gets a new one', () => {
      using root = chain(heap, Node, 2)
      for (const handle of [root, root.next]) {
        const result = heap.scope(() => handle)
        expect([result === handle, heap.refCount(handle)]).toEqual([false, 2])
        heap.release(result)
        expect(heap.refCount(handle)).toBe(1)
      }
    })

    test('a borrowed handle outlives the temporary that it was read from', () => {
      using second = heap.scope(() => chain(heap, Node, 2).next)
      expect([heap.refCount(second), heap.stats().objects]).toEqual([1, 1])
    })

    test('an array or object is copied only if a handle in it is replaced', () => {
      heap.scope(() => {
        const outer = Node.create()
        for (const wrap of [(handle) => [1, handle, handle], (handle) => ({ 0: 1, 1: handle, 2: handle })]) {
          let returned
          expect(heap.scope(() => (returned = wrap(Node.create()))) === returned).toBe(true)
          expect(heap.refCount(returned[1])).toBe(1)
          const copy = heap.scope(() => (returned = Object.freeze(wrap(outer))))
          expect([copy[0], copy[1] === outer, heap.same(copy[1], outer)]).toEqual([1, false, true])
        }
      })
    })

    test('a thousand handles escape in any order, from any place in the stack', () => {
      for (let before = 245; before < 260; before++) {
        heap.scope(() => {
          for (let made = 0; made < before; made++) Node.create()
          const nodes = heap.scope(() =>
            Array.from({ length: 2000 }, (_, value) => Node.create({ value }))
              .filter((node) => node.value % 2 === 0)
              .reverse(),
          )
          heap.drain()
          expect(heap.stats().objects).toBe(before + 1000)
          for (const node of nodes) heap.release(node)
          expect(heap.stats().objects).toBe(before)
        })
      }
    })

    test('handles nested deeper, in a class instance or thrown do not escape', () => {
      class Box {
        node = Node.create()
      }
      expect(() => heap.scope(() => [[Node.create()]])[0][0].value).toThrow(FREED)
      expect(() => heap.scope(() => new Box()).node.value).toThrow(FREED)
      let thrown
      try {
        heap.scope(() => {
          throw Node.create()
        })
      } catch (handle) {
        thrown = handle
      }
      expect(heap.isAlive(thrown)).toBe(false)
    })

    test('a dead handle in the result is an error, and the others are released', () => {
      const body = () => {
        const dead = Node.create()
        heap.release(dead)
        return [Node.create(), dead]
      }
      expect(() => heap.scope(body)).toThrow(FREED)
    })

    test('a promise is refused', () => {
      for (const body of [async () => Node.create(), () => ({ then: () => Node.create() })]) {
        expect(() => heap.scope(body)).toThrow(refusal(TypeError, /scopeAsync/))
      }
    })
  })

  describe('rule 6: release gives up the count that this handle owns, once', () => {
    test('a second release does nothing, though another root has taken its place', () => {
      using node = Node.create()
      const first = heap.retain(node)
      heap.release(first)
      using second = heap.retain(node)
      heap.release(first)
      expect(heap.refCount(second)).toBe(2)
    })

    test('nor does the release of a borrowed handle', () => {
      using parent = chain(heap, Node, 2)
      heap.release(parent.next)
      expect(heap.refCount(parent.next)).toBe(1)
    })

    test('nor one after its scope has ended, though a later scope holds the same object in the same place', () => {
      using node = Node.create()
      let expired
      heap.scope(() => void (expired = heap.own(node)))
      heap.scope(() => {
        heap.own(node)
        heap.release(expired)
        expect(heap.refCount(node)).toBe(2)
      })
    })

    test('a handle that an outer scope owns can be released early', () => {
      heap.scope(() => {
        const node = Node.create()
        heap.scope(() => heap.unscoped(() => heap.scope(() => heap.release(node))))
        expect(heap.isAlive(node)).toBe(false)
      })
    })
  })
})
