import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'

import ts from 'typescript'

const checkout = fileURLToPath(new URL('../..', import.meta.url))

/** Types that only describe another's objects more closely. */
const SAME_OBJECTS = { ParsedRecord: 'HeapRecord', FrozenParsedRecord: 'FrozenRecord' }

/** All that the package's declarations let a user call: 'run', 'Heap.list', 'HeapList.is'. Options are the user's own. */
export function publicOperations() {
  const { exports } = JSON.parse(readFileSync(join(checkout, 'package.json'), 'utf8'))
  const files = Object.values(exports).flatMap(({ types }) => (types ? [join(checkout, types)] : []))
  const program = ts.createProgram(files, { noLib: true, types: [], module: ts.ModuleKind.NodeNext })
  const checker = program.getTypeChecker()
  const isCallable = (symbol) => checker.getTypeOfSymbol(symbol).getCallSignatures().length > 0

  const names = files
    .flatMap((file) => checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file))))
    .filter(({ name }) => !name.endsWith('Options'))
    .flatMap((exported) => {
      const symbol = exported.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(exported) : exported
      if (isCallable(symbol)) return [exported.name]
      return [checker.getDeclaredTypeOfSymbol(symbol), checker.getTypeOfSymbol(symbol)]
        .flatMap((type) => type.getProperties())
        .filter((member) => !member.name.startsWith('__@') && isCallable(member))
        .map((member) => `${SAME_OBJECTS[exported.name] ?? exported.name}.${member.name}`)
    })
  return [...new Set(names)]
}
