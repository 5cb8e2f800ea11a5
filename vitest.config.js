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

export default defineConfig({
  plugins: [builtSource],
  test: {
    include: ['test/**/*.test.ts'],
    globalSetup: ['test/support/build.js'],
    setupFiles: ['test/support/setup.ts'],
    server: { deps: { external: [/[\\/]dist[\\/]/] } },
    // Tests with radios and browsers spend much of their time waiting.
    maxWorkers: availableParallelism() + 1,
    testTimeout: 120_000,
    hookTimeout: 240_000,
  },
});
