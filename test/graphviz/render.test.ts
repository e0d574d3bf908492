import { spawnSync } from 'node:child_process'

import { expect, test } from 'vitest'

import { smallHeap } from '../support/heaps'
import { AWKWARD_TEXTS } from '../support/texts'

test("Graphviz renders toDot, and shows users' text as text", () => {
  using heap = smallHeap()
  const items = heap.from(Array.from({ length: 50 }, () => []))
  const root = heap.list(AWKWARD_TEXTS.map((text) => heap.struct(text, { [text]: 'ref' }).create({ [text]: items })))
  root.push(heap.record({ ['long'.repeat(10_000)]: root }))
  const render = (format) => spawnSync('dot', [format], { input: heap.toDot(root, { maxNodes: 20 }), encoding: 'utf8' })
  expect(render('-Tsvg').error, 'This test needs Graphviz: install it, so that dot is on the PATH.').toBeUndefined()
  expect(render('-Tsvg')).toMatchObject({ status: 0, stderr: '' })

  const { objects, edges } = JSON.parse(render('-Tjson').stdout)
  expect(objects).toHaveLength(20)
  const shown = edges.map((edge) => edge._ldraw_.find(({ op }) => op === 'T').text)
  expect(shown).toEqual(
    expect.arrayContaining([
      'a "quoted" name"];',
      'back\\slash \\N \\',
      'two\\nlines\\u{d}',
      'lone \\u{d800} and NUL \\u{0}',
      '<b>&amp;</b> {a|b}',
      'é😀\\u{2028}\\u{ffff}',
      `${'long'.repeat(15)}…`,
    ]),
  )
})
