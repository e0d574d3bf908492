import { execFileSync } from 'node:child_process'
import { cpSync, existsSync } from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { beforeAll } from 'vitest'

import { checkout, Folder, Project, testInstalled } from '../package/project'

const repository = new Folder()
const project = new Project()

// A repository of the files as they stand, committed or not, and of nothing that was built.
beforeAll(() => {
  const listing = ['ls-files', '-z', '--cached', '--others', '--exclude-standard']
  for (const file of execFileSync('git', listing, { cwd: checkout, encoding: 'utf8' }).split('\0')) {
    if (file !== '' && existsSync(join(checkout, file))) cpSync(join(checkout, file), join(repository.path, file))
  }
  const git = (...args) => repository.run('git', '-c', 'user.name=test', '-c', 'user.email=test@example.com', ...args)
  git('init')
  git('add', '.')
  git('commit', '--no-gpg-sign', '--message', 'Copy the checkout')
  project.install(`git+${pathToFileURL(repository.path)}`)
})

testInstalled(project)
