import { InputError, linesOf, pointAt, readText } from '../.cache/read-text.mjs'

const SPACE = /[ \t\n\r]*/y
const LITERAL = /true|false|null|-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?/y
// eslint-disable-next-line no-control-regex -- JSON forbids exactly these in a string
const STRING_PART = /[^"\\\u0000-\u001f]+|\\["\\/bfnrt]|\\u[\da-fA-F]{4}/y

/** Where a text stops being JSON, and what was due there. `JSON.parse` does not always say. */
function findFault(text) {
  let offset = 0
  const take = (pattern) => {
    pattern.lastIndex = offset
    if (!pattern.test(text)) return false
    offset = pattern.lastIndex
    return true
  }
  const peek = () => take(SPACE) && text[offset]
  const skip = (mark) => peek() === mark && ++offset
  const finishString = () => {
    while (take(STRING_PART));
    return text[offset] === '"' && ++offset
  }
  const fault = (expected) => ({ offset, expected })
  const badString = () => fault(text[offset] === '\\' ? 'a valid escape' : 'a closing quote')

  const closers = []
  for (;;) {
    if (closers.at(-1) === '}') {
      if (!skip('"')) return fault('a key in double quotes')
      if (!finishString()) return badString()
      if (!skip(':')) return fault('":"')
    }
    const closer = skip('{') ? '}' : skip('[') ? ']' : undefined
    if (closer !== undefined) {
      if (!skip(closer)) {
        closers.push(closer)
        continue
      }
    } else if (skip('"')) {
      if (!finishString()) return badString()
    } else if (!take(LITERAL)) {
      return fault('a value')
    }
    while (closers.length > 0 && skip(closers.at(-1))) closers.pop()
    peek()
    if (closers.length === 0) return fault('the end of the file')
    if (!skip(',')) return fault(`"," or "${closers.at(-1)}"`)
  }
}

/** The data in a JSON file. Whatever is wrong with the file is an `InputError`. */
export function readJson(path) {
  const text = readText(path)
  try {
    return JSON.parse(text)
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error
    const { offset, expected } = findFault(text)
    const before = linesOf(text.slice(0, offset))
    const [line, column] = [before.length, before.at(-1).length + 1]
    const ending = offset === text.length ? ', where the file ends' : ''
    throw new InputError(
      `${pointAt(path, text, line, column)}\nThis is not JSON: expected ${expected} at line ${line}, column ${column}${ending}.`,
    )
  }
}
