var Exact = module.exports.clone({ precision: 60 })
console.log(new Exact(2).sqrt().toString(), Exact.acos(-1).toFixed(50), new Exact('0.1').plus('0.2').toNumber())
console.log(new Exact('0xff.8').pow(7).toExponential(10), new Exact(10).ln().toFraction(1000).join('/'))
console.log('done')
