// Generated code. V8 keeps its feedback by function, so only code of a type's own stays monomorphic.

let serial = 0

/**
 * Runs `source` as the body of a function that has the `imports` in scope. Returns nothing where code may not be
 * generated, so every caller has a slower way. The serial keeps V8 from sharing one compilation between equal sources.
 */
export function generate<T>(imports: object, source: string): T | undefined {
  const preamble = `'use strict'; var { ${Object.keys(imports).join()} } = imports // ${++serial}\n`
  try {
    // eslint-disable-next-line @typescript-eslint/no-implied-eval -- a user's text reaches a source only as a JSON string
    return (new Function('imports', preamble + source) as (imports: object) => T)(imports)
  } catch (error) {
    if ((error as Error).name === 'EvalError') return undefined
    throw error
  }
}
