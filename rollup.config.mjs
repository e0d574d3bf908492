// One file for each entry point: V8 folds a file's own constants and inlines its functions, but not another module's.
export default [
  {
    input: '.cache/js/index.js',
    output: { file: 'dist/index.js', format: 'cjs', generatedCode: 'es2015' },
    external: (id) => /^[a-z]/.test(id),
  },
]
