// Classes with fields and private members, a pipeline of generators, and a Map that groups what it yields.

class Shape {
  #id
  constructor(id) {
    this.#id = id
  }
  get id() {
    return this.#id
  }
  area() {
    return 1
  }
}

class Rectangle extends Shape {
  sides = 4
  constructor(id, width, height) {
    super(id)
    this.width = width
    this.height = height
  }
  area() {
    return super.area() * this.width * this.height
  }
}

function* range(count) {
  for (let i = 0; i < count; i++) yield i
}

function* map(items, change) {
  for (const item of items) yield change(item)
}

function* filter(items, test) {
  for (const item of items) if (test(item)) yield item
}

function main() {
  const shapes = map(range(30000), (i) => (i % 3 ? new Rectangle(i, i % 11, i % 13) : new Shape(i)))
  const areas = new Map()
  for (const shape of filter(shapes, (shape) => shape.id % 5 !== 0)) {
    const group = shape.id % 1000
    areas.set(group, (areas.get(group) ?? 0) + shape.area())
  }
  let checksum = 0
  for (const [group, area] of areas) checksum += group * area
  return checksum
}

console.log(main())
