// Rows that must fail.

export default {
  heap({ heap }) {
    const Link = heap.struct('Link', { next: 'self', value: 'f64', other: 'f64', third: 'f64', fourth: 'f64' })
    const head = Link.create()
    return () => heap.scope(() => void (head.next = Link.create({ next: head.next })))
  },
  V8() {
    const kept = []
    return (index) => void kept.push({ index })
  },
}
