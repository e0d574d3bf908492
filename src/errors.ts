/** The base of every error that is particular to refheap. The heap is whole and usable after each of them. */
export class RefheapError extends Error {
  readonly code: string

  constructor(code: string, message: string, options?: { cause?: unknown }) {
    super(message, options)
    this.code = code
  }

  override get name(): string {
    return 'RefheapError'
  }
}

/** A handle was used after its object died. */
export class UseAfterFreeError extends RefheapError {
  declare readonly code: 'ERR_USE_AFTER_FREE'

  constructor(message: string) {
    super('ERR_USE_AFTER_FREE', message)
  }

  override get name(): string {
    return 'UseAfterFreeError'
  }
}

/** An allocation does not fit, even with all garbage freed. */
export class HeapLimitError extends RefheapError {
  declare readonly code: 'ERR_HEAP_LIMIT'

  constructor(message: string, options?: { cause?: unknown }) {
    super('ERR_HEAP_LIMIT', message, options)
  }

  override get name(): string {
    return 'HeapLimitError'
  }
}

/** A handle or type of one heap was given to another. */
export class ForeignHandleError extends RefheapError {
  declare readonly code: 'ERR_FOREIGN_HANDLE'

  constructor(message: string) {
    super('ERR_FOREIGN_HANDLE', message)
  }

  override get name(): string {
    return 'ForeignHandleError'
  }
}

/** @internal A frozen graph's handle was given to a heap. */
export class FrozenHandleError extends ForeignHandleError {}

/** A heap, or one of its handles, was used after `dispose`. */
export class HeapDisposedError extends RefheapError {
  declare readonly code: 'ERR_HEAP_DISPOSED'

  constructor(message: string) {
    super('ERR_HEAP_DISPOSED', message)
  }

  override get name(): string {
    return 'HeapDisposedError'
  }
}
