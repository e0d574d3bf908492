import { OBJECTS, PENDING, WORDS } from '../memory/layout'
import type { HeapStats } from '../types'
import type { Store } from '../values/store'

export function stats({ arena, mem, cowCopies }: Store): HeapStats {
  const { externalBytes, freed, cycleFreed, rounds, peakObjects, peakBytes, residentBytes } = arena.totals()
  return {
    objects: mem[OBJECTS],
    bytes: mem[WORDS] * 4 + externalBytes,
    pending: mem[PENDING],
    freed,
    cycleFreed,
    collections: rounds,
    cowCopies,
    peakObjects,
    peakBytes,
    residentBytes,
    limit: arena.limit,
  }
}
