// Random programs over a handful of names, so that declarations shadow, hoist and collide all the time.
//
// They avoid two places where V8 departs from the specification. It hoists a block's function past a function of the
// same name in an enclosing block, and it resolves an assignment's target after the value, which `delete` can expose.

const NAMES = ['a', 'b', 'c', 'd']

/** `fuel` ends endless recursion at the same point in every engine. Kept closures run last, when their scopes have gone. */
const OPENING = `
var fuel = 300, kept = [];
function burn() { if (fuel-- < 0) throw new RangeError('no fuel') }
function text(v) { return typeof v === 'function' ? 'function' : v instanceof Error ? v.name : typeof v === 'object' && v ? 'object' : v }
function log(v) { console.log(text(v)); return v }
function call(f, x, y) { return typeof f === 'function' ? f(x, y) : f }
function keep(f) { if (kept.length < 40) kept.push(f); return f }
`
const CLOSING = `
fuel = 300;
for (var pass = 0; pass < 2; pass++) for (var each of kept.slice()) try { log(each(pass)) } catch (error) { log(error) }
console.log('done')
`

class Generator {
  #random
  #serial = 0

  constructor(random) {
    this.#random = random
  }

  #name() {
    return this.#random.pick(NAMES)
  }

  #choose(choices) {
    return this.#random.pick(choices.filter(Boolean))()
  }

  #some(most, make) {
    return Array.from({ length: 1 + this.#random.below(most) }, make)
  }

  #expression(context) {
    const name = this.#name()
    if (context.depth <= 0) return this.#random.oneIn(3) ? String(++this.#serial) : name
    const inner = { ...context, depth: context.depth - 1 }
    const operand = () => this.#expression(inner)
    return this.#choose([
      () => name,
      () => String(++this.#serial),
      () => `typeof ${name}`,
      () => `(${name} = ${operand()})`,
      () => `(${name} = text(${name}) + 1)`,
      () => `${name}++`,
      () => `(text(${operand()}) + text(${operand()}))`,
      () => `(${operand()} ${this.#random.pick(['&&', '||', '??', '===', ','])} ${operand()})`,
      () => `keep(() => ${name})`,
      () => `keep(() => ${name}++)`,
      () => `keep(${this.#function(inner)})`,
      () => `call(${name}, ${operand()})`,
      () => `${this.#function(inner)}(${operand()})`,
      () => this.#object(inner),
      () => `${name}?.${this.#name()}`,
      context.hasArguments && (() => `arguments[${this.#random.below(2)}]`),
      context.hasArguments && (() => `(arguments[0] = ${operand()})`),
    ])
  }

  #object(context) {
    return `({ ${this.#some(2, () => `${this.#name()}: ${this.#expression(context)}`).join(', ')} })`
  }

  /** Parameters and body. */
  #signature(context, isArrow) {
    const names = [...new Set(this.#some(2, () => this.#name()))]
    const plain = !this.#random.oneIn(3)
    const strict = context.strict || (plain && this.#random.oneIn(6))
    const inner = { ...context, strict, hasArguments: context.hasArguments || !isArrow, inFunction: true, loops: [] }
    const parameters = names.map((name) => (plain ? name : `${name} = ${this.#expression(inner)}`))
    const body = this.#statements(inner, names, true)
    return `(${parameters.join(', ')})${isArrow ? ' =>' : ''} { ${strict && plain ? '"use strict"; ' : ''}burn(); ${body} }`
  }

  #function(context) {
    if (this.#random.oneIn(2)) return `(${this.#signature(context, true)})`
    return `(function ${this.#random.oneIn(2) ? this.#name() : ''}${this.#signature(context, false)})`
  }

  /** A statement list's lexical names are chosen first, so that no `var` inside it collides with one. */
  #statements(context, taken = [], isTop = false) {
    const lexical = NAMES.filter((name) => !taken.includes(name) && this.#random.oneIn(4))
    const functions = lexical.filter((name) => (isTop || !context.functions.includes(name)) && this.#random.oneIn(4))
    const inner = {
      ...context,
      depth: context.depth - 1,
      lexical: isTop ? lexical : [...context.lexical, ...lexical],
      functions: isTop ? [] : [...context.functions, ...functions],
    }
    const list = this.#some(3, () => this.#guarded(this.#statement(inner)))
    for (const name of lexical) {
      const value = () => this.#expression({ ...inner, depth: Math.min(inner.depth, 1) })
      const variable = [
        () => `let ${name};`,
        () => `let ${name} = ${++this.#serial};`,
        () => `let ${name} = ${value()};`,
        () => `const ${name} = ${this.#random.oneIn(2) ? ++this.#serial : value()};`,
      ]
      const declaration = functions.includes(name)
        ? `function ${name}${this.#signature(inner, false)}`
        : this.#choose(variable)
      list.splice(this.#random.oneIn(3) ? this.#random.below(list.length + 1) : 0, 0, declaration)
    }
    return list.join('\n')
  }

  #guarded(statement) {
    return this.#random.oneIn(8) ? statement : `try { ${statement} } catch (error) { log(error) }`
  }

  #loop(context) {
    const name = this.#name()
    const label = `loop${++this.#serial}`
    const counter = `${label}Pass`
    const kind = this.#random.pick(context.lexical.includes(name) ? ['let'] : ['let', 'var'])
    const lexical = kind === 'let' ? [...context.lexical, name] : context.lexical
    const value = () => this.#expression({ ...context, depth: 1 })
    const head = this.#choose([
      () => `${kind} ${name} = ${value()}, ${counter} = 0; ${counter} < 2; ${counter}++, ${value()}`,
      () => `${kind} ${name} of [${value()}, ${value()}]`,
      () => `${kind} ${name} in { x: 0, y: ${value()} }`,
    ])
    return `${label}: for (${head}) { burn(); ${this.#statements({ ...context, lexical, loops: [...context.loops, label] })} }`
  }

  #statement(context) {
    const name = this.#name()
    const value = () => this.#expression({ ...context, depth: Math.min(context.depth, 2) })
    const block = (taken) => `{ ${this.#statements(context, taken)} }`
    const simple = [
      () => `log(${value()});`,
      !context.strict && !context.inFunction && (() => `log(delete ${name});`),
      () => `log(${name}); keep(() => ${name});`,
      !context.lexical.includes(name) && (() => `var ${name} = ${value()};`),
    ]
    if (context.depth <= 0) return this.#choose(simple)
    return this.#choose([
      ...simple,
      block,
      () => `log(${this.#function(context)}(${value()}));`,
      () => this.#loop(context),
      () => `if (${value()}) ${block()} else ${block()}`,
      () => `switch (${this.#random.below(2)}) { case 0: ${this.#statements(context)}\ncase 1: log(${name}) }`,
      () => `try { throw ${value()} } catch (${name}) ${block([name])}`,
      () => `try ${block()} finally ${block()}`,
      !context.strict && (() => `with (${this.#object({ ...context, depth: 1 })}) ${block()}`),
      !context.strict && (() => `with (Object(${name})) ${block()}`),
      context.inFunction && (() => `if (${value()}) return ${value()};`),
      context.loops.length > 0 &&
        (() => `if (${value()}) ${this.#random.pick(['break', 'continue'])} ${this.#random.pick(context.loops)};`),
    ])
  }

  program(strict) {
    const context = {
      depth: 4,
      strict,
      hasArguments: false,
      inFunction: false,
      loops: [],
      lexical: ['c'],
      functions: [],
    }
    const body = this.#some(4, () => `try { ${this.#statements(context)} } catch (error) { log(error) }`).join('\n')
    return `${strict ? '"use strict";' : ''}${OPENING}var a = 'A', b = 'B'; let c = 'C';\n${body}${CLOSING}`
  }
}

export function randomProgram(random, strict) {
  return new Generator(random).program(strict)
}
