import { availableParallelism } from 'node:os';
import { dirname, join, relative, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

const ROOT = fileURLToPath(new URL('.', import.meta.url));
/** The page's files are built only as bundles. */
const BUILT = /^(src(?![\\/]monitor[\\/]page)|hardware|calibration)[\\/].*\.js$/;

/** Tests import the source, and get its built files. Vitest's own loader would slow every call between two modules. */
const builtSource = {
  name: 'built-source',
  enforce: 'pre',
  resolveId(specifier, importer) {
    const path = importer && specifier.startsWith('.') && relative(ROOT, resolve(dirname(importer), specifier));
    return path && BUILT.test(path) ? join(ROOT, 'dist', path) : undefined;
  },
};

/** Each suite is a mode of Vitest. `test` needs only Node; the others need Debian packages, real time or the registry. */
const SUITES = {
  test: { include: ['test/**/*.test.ts'], exclude: ['**/*.system.test.ts', 'test/install/**'] },
  // Tests with radios and browsers spend much of their time waiting.
  system: { include: ['test/**/*.system.test.ts'], maxWorkers: availableParallelism() + 1 },
  install: { include: ['test/install/*.test.ts'] },
};

export default defineConfig(({ mode }) => ({
  plugins: [builtSource],
  test: {
    maxWorkers: availableParallelism(),
    ...SUITES[mode],
    globalSetup: ['test/support/build.js'],
    setupFiles: ['test/support/setup.ts'],
    server: { deps: { external: [/[\\/]dist[\\/]/] } },
    testTimeout: 120_000,
    hookTimeout: 240_000,
  },
}));
