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

/** It adds a setting to a table that other modules read as they load. */
const NEEDS_OWN_PROCESS = ['test/experiment/receiver-settings.test.ts'];

/** Each suite is a mode of Vitest. `test` needs only Node; the others need Debian packages, real time or the registry. */
const SUITES = {
  test: [
    // A third of the time would go on compiling the receiver again for each file, so the files share processes.
    {
      include: ['test/**/*.test.ts'],
      exclude: ['**/*.system.test.ts', 'test/install/**', ...NEEDS_OWN_PROCESS],
      isolate: false,
    },
    { include: NEEDS_OWN_PROCESS },
  ],
  system: [{ include: ['test/**/*.system.test.ts'] }],
  install: [{ include: ['test/install/*.test.ts'] }],
};

export default defineConfig(({ mode }) => ({
  test: {
    globalSetup: ['test/support/build.js'],
    // Tests with radios and browsers spend much of their time waiting.
    maxWorkers: availableParallelism() + (mode === 'system' ? 1 : 0),
    // knip reads this file in a mode of its own, and should see every suite.
    projects: (SUITES[mode] ?? Object.values(SUITES).flat()).map((files) => ({
      plugins: [builtSource],
      test: {
        ...files,
        env: { SUITE: mode },
        // The doctor's tests make much short-lived garbage, which a larger young heap collects less often.
        execArgv: ['--max-semi-space-size=64'],
        setupFiles: ['test/support/setup.ts'],
        server: { deps: { external: [/[\\/]dist[\\/]/] } },
        testTimeout: 120_000,
        hookTimeout: 240_000,
      },
    })),
  },
}));
