export { ForeignHandleError, HeapDisposedError, HeapLimitError, RefheapError, UseAfterFreeError } from './errors'
export { HeapBuffer, HeapHost, HeapList, HeapMap, HeapRecord, HeapWeak } from './guards'
export { Heap } from './heap'
export type { Closure, Handle, HeapOptions, HeapStats, Instance, StructType, Value } from './types'
