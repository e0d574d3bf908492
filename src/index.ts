export { ForeignHandleError, HeapDisposedError, HeapLimitError, RefheapError, UseAfterFreeError } from './errors'
export { HeapBuffer, HeapDate, HeapHost, HeapList, HeapMap, HeapRecord, HeapSet, HeapWeak } from './types'
export { Heap } from './heap'
export type {
  BufferElement,
  BufferType,
  BufferViews,
  Closure,
  Handle,
  HeapOptions,
  HeapStats,
  Inferred,
  Instance,
  Leak,
  Retainer,
  Stored,
  StructType,
  Value,
} from './types'
export type { Parsed, ParsedRecord } from './transfer/json/types'
