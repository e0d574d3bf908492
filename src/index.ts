import './queries/types'

export { ForeignHandleError, HeapDisposedError, HeapLimitError, RefheapError, UseAfterFreeError } from './errors'
export { HeapBuffer, HeapDate, HeapHost, HeapList, HeapMap, HeapRecord, HeapSet, HeapWeak } from './types'
export { FrozenGraph } from './frozen-graph'
export { Heap } from './heap'
export { handleOf, identityOf, isView, view } from './views/index'
export type {
  BufferElement,
  BufferType,
  BufferViews,
  Closure,
  FrozenBuffer,
  FrozenDate,
  FrozenHandle,
  FrozenList,
  FrozenMap,
  FrozenRecord,
  FrozenSet,
  FrozenValue,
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
export type { Frozen, FrozenParsedRecord, FrozenStruct, Parsed, ParsedRecord, Thawed } from './derived-types'
