import { RefheapError } from 'refheap'

/** A place in a script. Lines and columns count from 1. */
export interface Location {
  readonly filename: string
  readonly line: number
  readonly column: number
}

abstract class LocatedError extends RefheapError implements Location {
  readonly filename: string
  readonly line: number
  readonly column: number

  constructor(code: string, message: string, { filename, line, column }: Location) {
    super(code, message)
    this.filename = filename
    this.line = line
    this.column = column
  }
}

/** A syntax error, or an exception that the script did not catch. The message starts with the error's own name. */
export class ScriptError extends LocatedError {
  declare readonly code: 'ERR_SCRIPT'

  constructor(message: string, location: Location) {
    super('ERR_SCRIPT', message, location)
  }

  override get name(): string {
    return 'ScriptError'
  }
}

/** The script is valid JavaScript, but uses something that the interpreter does not have. */
export class UnsupportedSyntaxError extends LocatedError {
  declare readonly code: 'ERR_UNSUPPORTED_SYNTAX'

  constructor(construct: string, location: Location) {
    super('ERR_UNSUPPORTED_SYNTAX', `The interpreter does not support ${construct}.`, location)
  }

  override get name(): string {
    return 'UnsupportedSyntaxError'
  }
}
