// Rule 6's safety net. The scenarios run in a process of their own, where they can call V8's collector.

import { expect, test } from 'vitest'

import { runProgram } from '../support/child'

const outcomes = JSON.parse(await runProgram('collected', { flags: ['--expose-gc'] }))

test.each(Object.entries(outcomes))('%s', (_, outcome) => expect(outcome).toBe('ok'))
