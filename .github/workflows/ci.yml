name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  checks:
    runs-on: ubuntu-24.04
    # The versions of clang-format and clang-tidy decide what passes.
    container: node:20-bookworm
    steps:
      - uses: actions/checkout@v6
      - run: git config --global --add safe.directory "$PWD"
      - run: bash .ci/run

  prebuild:
    strategy:
      fail-fast: false
      matrix:
        # test/package/symbols.test.ts holds the Linux prebuilds to the libraries that Node 20 needs.
        os: [ubuntu-24.04, ubuntu-24.04-arm, macos-15, macos-15-intel, windows-2025]
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-node@v6
        with:
          node-version: 20
      - run: npm test -- --project core --project package
      - uses: actions/setup-node@v6
        with:
          node-version: 26
      - name: Test the same prebuild on the newest Node
        run: npm test -- --project core
      - uses: actions/upload-artifact@v7
        with:
          name: prebuild-${{ matrix.os }}
          path: prebuilds
          if-no-files-found: error

  tarball:
    needs: prebuild
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-node@v6
        with:
          node-version: 26
      - run: npm run build
      - uses: actions/download-artifact@v8
        with:
          pattern: prebuild-*
          path: prebuilds
          merge-multiple: true
      - run: npm pack --ignore-scripts
      - uses: actions/upload-artifact@v7
        with:
          name: tarball
          path: refheap-*.tgz
          if-no-files-found: error
