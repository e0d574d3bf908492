var moment = module.exports
var start = moment.utc('2024-01-31T10:20:30Z')
console.log(start.clone().add(1, 'month').format('dddd, MMMM Do YYYY, h:mm a'), start.isoWeek(), start.from('2020-01-01'))
console.log(moment.utc('03/04/21', 'DD/MM/YY').toJSON(), moment.duration('P1DT2H').asMinutes(), moment.utc('2023-02-30').isValid())
console.log('done')
