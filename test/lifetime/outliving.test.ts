// Registries, weak references, timers and async contexts. Each scenario has a process of its own.

import { expect, test } from 'vitest'

import { runProgram } from '../support/child'

const outcome = (...args) => runProgram('outliving', { flags: ['--expose-gc'], args })

test.each([
  'released roots',
  'released closures',
  'disposed heaps',
  'disposed contexts that gave out functions',
  'heaps disposed in an async scope',
  'a forgotten heap',
  'the context of a scope that never settles',
  'a burst of forgotten roots',
])('nothing stays of %s', async (scenario) => expect(await outcome(scenario)).toBe('ok'))

test('a heap that goes while its roots are being reported does not stop the safety net of others', async () => {
  expect(await outcome('a heap that goes while its roots are being reported')).toBe('ok')
})

test.each([
  ['node:test', 'after'],
  ['node:test', 'before'],
  ['sinon', 'after'],
  ['sinon', 'before'],
])('idle work and the safety net outlast the fake timers of %s, turned on %s refheap loads', async (...args) => {
  expect(await outcome('fake timers', ...args)).toBe('ok')
})

test('promises pay nothing while no async scope is open, however AsyncLocalStorage is built', async () => {
  const flags = ['--no-async-context-frame'].filter((flag) => process.allowedNodeEnvironmentFlags.has(flag))
  expect(await runProgram('promise-hooks', { flags })).toBe('false false')
})
