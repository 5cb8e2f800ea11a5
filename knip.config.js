export default {
  entry: [
    'src/{index,cli/main,cli/run}.ts',
    'src/entry/{codes,radio,recording,link,experiment,monitor}.ts',
    '{src,hardware}/**/*worker.ts',
    'src/monitor/page/**/main.ts',
    'src/kernels/assembly/*/index.ts',
    // Loaded as a whole, on demand, because it calls into the C library.
    'src/link/two-way/linux-network.ts',
    'examples/*.ts',
    'bench/*.js',
    'test/{manual,rig}/*.js',
    'test/fixtures/frozen/**/*.ts',
  ],
  project: ['{src,hardware,calibration,examples,bench,build,test}/**/*.{ts,js}'],
  // These keep a released name beside the present one.
  ignoreIssues: { 'src/session/{link-test,receive-result}.ts': ['duplicates'] },
  // A type in an exported signature is part of that export.
  ignoreExportsUsedInFile: { interface: true, type: true },
};
