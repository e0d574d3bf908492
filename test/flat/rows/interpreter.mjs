import { Context, run } from 'refheap/interpreter'

export default {
  run: [
    ({ heap }) =>
      (index) =>
        run(`var o = { key${index}: () => o }; o.key${index}()`, { heap }),
    10,
  ],
  'Context, Context.dispose, Context.[dispose]': [
    ({ heap }) =>
      (index) => {
        const context = new Context({ heap, globals: { twice: (n) => 2 * n } })
        context.evaluate(`twice(${index})`)
        context.dispose()
      },
    10,
  ],
  'Context.evaluate: a new source each time': [
    ({ heap }) => {
      const context = new Context({ heap, timeout: 60_000 })
      return (index) => {
        context.evaluate(`var last = () => name${index} ?? String.raw\`${index}\`; ${index}`)
        context.evaluate(`export const value = await ${index}`, { module: true })
      }
    },
    20,
  ],
  'Context.evaluate: calls of the host and of the script'({ heap }) {
    const context = new Context({ heap, globals: { echo: (value) => value } })
    const relay = context.evaluate('(value) => echo(value)')
    return (index) => void relay({ index, text: 'x'.repeat(300), tags: new Set([index]) })
  },
  'Context.evaluate: suspended calls and weak entries'({ heap }) {
    const pass = new Context({ heap }).evaluate(`
      const lasting = new WeakMap()
      ;() => {
        const key = {}
        lasting.set(key, { key })
        new WeakMap().set(lasting, key)
        const generator = (function* () { yield generator })()
        generator.next()
        void (async () => await new Promise(() => {}))()
      }`)
    return () => pass()
  },
}
