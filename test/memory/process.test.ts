import { expect, test } from 'vitest'

import { runProgram } from '../support/child'

test('workers can be terminated in mid-free and mid-collection', async () => {
  expect(await runProgram('busy', { args: ['workers'] })).toBe('terminated')
})

test.each([
  ['never keeps the process alive', 'return'],
  ['does not hinder process.exit', 'exit'],
])('queued work %s', async (_, ending) => {
  expect(await runProgram('busy', { args: [ending] })).toBe('true,true')
})

test('structs work where code may not be generated', async () => {
  const flags = ['--disallow-code-generation-from-strings']
  expect(await runProgram('without-code-generation', { flags })).toBe('10002')
})

test('promises pay nothing while no async scope is open', async () => {
  expect(await runProgram('promise-hooks')).toBe('false false')
})
