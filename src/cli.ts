// The `refheap` command. Exit codes: 0 for success, 1 for a fault in a file or a script, 2 for a bad command line.
//
// The main thread reads the command line and the files. This same file then runs scripts in a second thread, which is
// how Node gives out a larger stack: a script's calls, and the nesting of its source, both use the host's.

import { once } from 'node:events'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { isMainThread, Worker, workerData } from 'node:worker_threads'

import { parseCommandLine, type ScriptCommand, USAGE, UsageError } from './cli/arguments'
import { freezeFile, showFile } from './cli/frozen-files'
import { print, printError } from './cli/output'
import { InputError } from './cli/read-text'
import { runScripts } from './cli/run'
import { reportScopes } from './cli/scope-report'
import { formatReport } from './cli/scope-text'
import { readScripts, type Script } from './cli/scripts'

/** Enough for a script to recurse about as deep as it can in Node. */
const STACK_MIB = 12

interface Job {
  command: ScriptCommand
  scripts: Script[]
}

function version(): string {
  return (JSON.parse(readFileSync(join(__dirname, '..', 'package.json'), 'utf8')) as { version: string }).version
}

async function start(args: string[]): Promise<void> {
  const command = parseCommandLine(args)
  if (command === 'help') return print(USAGE)
  if (command === 'version') return print(version())
  if (command.name === 'freeze') return freezeFile(command)
  if (command.name === 'show') return showFile(command)
  const job: Job = { command, scripts: await readScripts(command.files) }
  const worker = new Worker(__filename, { workerData: job, resourceLimits: { stackSizeMb: STACK_MIB } })
  ;[process.exitCode] = (await once(worker, 'exit')) as [number]
}

function work({ command, scripts }: Job): void {
  if (command.name === 'run') return runScripts(scripts, command)
  const report = reportScopes(scripts)
  print(command.json ? JSON.stringify(report) : formatReport(report))
}

async function main(): Promise<void> {
  try {
    if (isMainThread) await start(process.argv.slice(2))
    else work(workerData as Job)
  } catch (error) {
    const isUsage = error instanceof UsageError
    if (!isUsage && !(error instanceof InputError)) throw error // a fault of ours, whose stack is worth having
    printError(isUsage ? `${error.message}\nSee refheap --help.` : error.message)
    process.exitCode = isUsage ? 2 : 1
  }
}

void main()
