// A view has the type of the data that it was made from. It is run too.
import { FrozenGraph, Heap, handleOf, identityOf, isView, view } from 'refheap'
import type { Frozen, Handle, HeapBuffer, HeapList, HeapRecord, Parsed, Stored } from 'refheap'

type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false
function typeOf<A>(_: A) {
  return { is<B>(..._: Same<A, B> extends true ? [] : [never]) {} }
}

type Shape = { kind: 'circle'; radius: number } | { kind: 'group'; parts: Shape[]; name?: string }

interface Drawing {
  shapes: Shape[]
  origin: [x: number, y: number]
  layers: Record<string, { isHidden: boolean } | null>
  extra: unknown
}

/** It was written for plain objects. */
function area(shape: Shape): number {
  return shape.kind === 'circle' ? 3 * shape.radius ** 2 : shape.parts.reduce((sum, part) => sum + area(part), 0)
}

using heap = new Heap()
const parsed = heap.parse<Drawing>('{"shapes":[{"kind":"circle","radius":1}],"origin":[0,0],"layers":{},"extra":1}')
const drawing = view(parsed)
typeOf(drawing).is<Drawing>()
typeOf(view(drawing)).is<Drawing>()
typeOf(view(parsed.copy())).is<Drawing>()
typeOf(view(parsed.get('shapes'))).is<Shape[]>()
typeOf(view(parsed.get('origin'))).is<Drawing['origin']>()
drawing.shapes.push({ kind: 'group', parts: [{ kind: 'circle', radius: 2 }] })
if (drawing.shapes.map(area).join() !== '3,12') throw new Error('Misread.')

const shape = view(heap.parse<Shape>('{"kind":"circle","radius":1}'))
if (shape.kind === 'circle') typeOf(shape.radius).is<number>()
else typeOf(shape.parts).is<Shape[]>()
export const generic = <T extends Parsed<Drawing>>(handle: T): number => view<Parsed<Drawing>>(handle).origin[0]

interface User {
  id: number
  joined: Date
  tags: Set<string>
}
const list: User[] = [{ id: 1, joined: new Date(), tags: new Set() }]
const byId = new Map(list.map((user) => [user.id, user]))
const stored = heap.from({ list, byId })
const users = view(stored)
typeOf(users.list).is<User[]>()
typeOf(users.byId.get(1)).is<User | undefined>()
users.byId.get(1)?.tags.add('new')
if (users.list[0]?.tags.size !== 1) throw new Error('Not shared.')

// What a copy changes.
class Counter {
  count = 0
  bytes = new Uint8Array(1)
  add(): void {}
}
typeOf(view(heap.from(new Counter()))).is<{ count: number; bytes: HeapBuffer<'u8'> }>()
typeOf(view(heap.parse<{ at: Date }>('{"at":""}'))).is<{ at: string }>()
typeOf(view(heap.parse<Record<string, { at: Date }>>('{}')).a?.at).is<string | undefined>()
typeOf(view(heap.parse('{}'))).is<unknown>()
typeOf(view(heap.map<string, HeapList<number>>())).is<Map<string, number[]>>()
const Link = heap.struct('Link', { weight: 'f64', next: 'self' })
typeOf(view(Link.create()).next?.weight).is<number | undefined>()

// Frozen and thawed.
using graph = heap.freeze(stored)
const frozen = view(graph.root)
typeOf(frozen.byId.get(1)?.tags).is<ReadonlySet<string> | undefined>()
typeOf(frozen.list[0]?.joined).is<Date | undefined>()
typeOf(view(heap.thaw(graph.root)).list).is<User[]>()
using picture = heap.freeze(parsed)
for (const each of view(picture.root).shapes) if (each.kind === 'circle') typeOf(each.radius).is<number>()
typeOf(view(heap.thaw(picture.root))).is<Drawing>()

export function refused(): void {
  // @ts-expect-error -- only a circle has a radius
  drawing.shapes[0]?.radius.toFixed()
  // @ts-expect-error -- each key has its own type
  users.list = byId
  // @ts-expect-error -- a frozen view is read-only
  frozen.list = []
  // @ts-expect-error -- all the way down
  view(picture.root).origin[0] = 1
  // @ts-expect-error -- and so are its maps
  frozen.byId.clear()
}

// Handles, copies and text.
typeOf(handleOf(drawing)).is<Handle>()
typeOf(handleOf<Parsed<Shape[]>>(drawing.shapes).length).is<number>()
typeOf([isView(1), identityOf(drawing) === identityOf(parsed)]).is<boolean[]>()
typeOf(heap.toJS(drawing)).is<unknown>()
typeOf(heap.toJS<Drawing>(drawing)).is<Drawing>()
typeOf(picture.toJS<Drawing>(picture.root)).is<Drawing>()
typeOf(heap.stringify({ total: 1, hits: [drawing, parsed] }) + picture.stringify(view(picture.root))).is<string>()

// `Stored<T>` is assignable to and from its released form.
const released: HeapRecord<number | string> = heap.from({ a: 1, b: 'b' })
export const again: Stored<{ a: number; b: string }> = released

export async function radii(path: string): Promise<void> {
  for await (const part of heap.streamJSON<Shape[]>(path, { at: 'shapes' })) typeOf(view(part)).is<Shape[]>()
  for await (const part of heap.streamJSON<Drawing>(path)) typeOf(view(part).shapes).is<Shape[] | undefined>()
  await heap.writeJSON(path, drawing.shapes, { lines: true })
}

// A file with an index in it, as the manual writes it.
const cities = heap.parse<{ id: number; name: string }[]>('[{ "id": 42, "name": "Oslo" }]')
const catalog = heap.from({ byName: cities, byId: cities.keyBy('id') })
const mapped = FrozenGraph.open<typeof catalog>(heap.freeze(catalog).memory)
const indexes = view(mapped.root)
const firstHit = handleOf<Frozen<typeof cities>>(indexes.byName).bisect('name', 'Osl')
typeOf(indexes.byId.get(42)?.name).is<string | undefined>()
mapped.stringify({ city: indexes.byId.get(42), page: indexes.byName.slice(firstHit, firstHit + 20) })
