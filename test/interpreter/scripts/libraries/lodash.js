var _ = module.exports
var people = _.times(40, (id) => ({ id, name: _.startCase('person number ' + id), team: 'abc'[id % 3], tags: _.range(id % 4) }))
var cyclic = { when: new Date(0), pattern: /a/g, map: new Map([[1, new Set([{}])]]) }
cyclic.self = cyclic
console.log(_(people).groupBy('team').mapValues((team) => _.sumBy(team, 'id')).value())
console.log(_.orderBy(people, ['team', 'id'], ['desc', 'asc']).slice(0, 3), _.uniq(_.flatMap(people, 'tags')))
console.log(_.cloneDeep(cyclic), _.isEqual(_.cloneDeep(cyclic), cyclic), _.merge({ a: [{ b: 1 }] }, { a: [{ c: 2 }] }))
console.log(_.camelCase('Déjà vu--XMLHttp'), _.truncate('😀'.repeat(40)), _.escape('<&>'), _.set({}, 'a[0].b["c.d"]', 1))
console.log(_.curry((a, b, c) => [a, b, c])(1)(_, 3)(2), _.memoize(_.chunk)([1, 2, 3], 2), _.difference(_.range(300), _.range(1, 299)))
console.log('done')
