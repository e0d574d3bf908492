// Orders of about 400 bytes of JSON, which stand for a server's documents.

const STATUSES = ['open', 'paid', 'shipped', 'returned']

/** Joined, not concatenated, so that it is one flat string, as a request's body would be. */
export function orderText(id) {
  const line = (n) =>
    `{"sku":"SKU-${(id * 31 + n) % 50_021}","quantity":${1 + ((id + n) % 5)},"price":${(id % 997) + n}.25}`
  return [
    `{"id":${id},"status":"${STATUSES[id % 4]}","placed":"${new Date(1.7e12 + id * 61_000).toISOString()}",`,
    `"customer":{"name":"Customer ${id}","email":"customer${id}@example.com","member":${id % 3 === 0}},`,
    `"address":{"street":"${id % 400} Station Road","city":"Town ${id % 1000}"},`,
    `"lines":[${line(0)},${line(1)},${line(2)}],"total":${id % 3000}.75}`,
  ].join('')
}
