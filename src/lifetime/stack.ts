// The stacks that scopes keep their counts in. See "Scope stacks" in layout.ts.

import type { Arena } from '../memory/arena'
import { CHUNK_ABOVE, CHUNK_BELOW, CHUNK_FIRST, CHUNK_MASK, CHUNK_TYPE } from '../memory/layout'

export function isChunkEnd(position: number): boolean {
  return (position & CHUNK_MASK) === CHUNK_ABOVE
}

/**
 * Puts a chunk on a stack that is full to `top`, or starts one if `top` is 0. The caller must store the new top at
 * once.
 */
export function extendStack(arena: Arena, top: number): number {
  const { mem } = arena
  const chunk = arena.take(CHUNK_TYPE)
  mem[chunk + CHUNK_BELOW] = top & ~CHUNK_MASK
  if (top !== 0) mem[top] = chunk
  return chunk + CHUNK_FIRST
}
