import { readFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { Parser } from 'acorn'

// A heap cannot store a RegExp. ESTree lets such a literal's value be null, and keeps its text in `regex`.
class ParserWithoutRegExps extends Parser {
  parseLiteral(value) {
    return super.parseLiteral(value instanceof RegExp ? null : value)
  }
}

/** A real graph: the syntax tree of the TypeScript compiler's own source, less its `RegExp` values. */
export function compilerSyntaxTree() {
  const path = createRequire(import.meta.url).resolve('typescript/lib/typescript.js')
  return ParserWithoutRegExps.parse(readFileSync(path, 'utf8'), { ecmaVersion: 'latest' })
}
