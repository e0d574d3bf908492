import { RefheapError } from 'refheap'

/** A place in a script. Lines and columns count from 1. */
export interface Location {
  readonly filename: string
  readonly line: number
  readonly column: number
}

export const NOWHERE: Location = { filename: '<script>', line: 1, column: 1 }

abstract class LocatedError extends RefheapError implements Location {
  readonly filename: string
  readonly line: number
  readonly column: number

  constructor(code: string, message: string, { filename, line, column }: Location, options?: { cause?: unknown }) {
    super(code, message, options)
    this.filename = filename
    this.line = line
    this.column = column
  }
}

/** A syntax error, or an exception that the script did not catch. The message starts with the error's own name. */
export class ScriptError extends LocatedError {
  declare readonly code: 'ERR_SCRIPT'
  /** The script's frames, a line for each: where the error was made, or where any other value was thrown. */
  readonly scriptStack: string = ''

  constructor(message: string, location: Location, options?: { cause?: unknown }) {
    super('ERR_SCRIPT', message, location, options)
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

/** The script has used up its `timeout`. */
export class ScriptTimeoutError extends LocatedError {
  declare readonly code: 'ERR_SCRIPT_TIMEOUT'
  /** The script's frames when it was stopped, a line for each. */
  readonly scriptStack: string = ''

  constructor(timeout: number) {
    super('ERR_SCRIPT_TIMEOUT', `The script did not finish within its timeout of ${timeout} ms.`, NOWHERE)
  }

  override get name(): string {
    return 'ScriptTimeoutError'
  }
}
