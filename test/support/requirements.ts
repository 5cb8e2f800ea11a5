import { existsSync } from 'node:fs';
import { dirname } from 'node:path';
import { describe, it } from 'vitest';
import { packageFile } from '../../src/common/package-files.js';

/** A path in the folder of third-party data that may lie beside the checkout. */
export function sharedData(path = '') {
  return packageFile(`../shared/data/${path}`);
}

function skipAloud(name, reason) {
  process.stderr.write(`skipped "${name}": ${reason}\n`);
  describe(name, () => it.skip(reason, () => {}));
}

function failWith(name, reason) {
  it(name, () => {
    throw new Error(reason);
  });
}

/** A machine without the folder around the data is not meant to have the data. CI on one that has it must find both. */
export function describeWithSharedData(name, suite) {
  const reason = 'needs ../shared/data';
  if (existsSync(sharedData())) describe(name, suite);
  else if (process.env.CI && existsSync(dirname(sharedData()))) failWith(name, reason);
  else skipAloud(name, reason);
}

/** `installed` maps Debian package names to whether they were found. A missing one skips the suite, but fails CI. */
export function describeWithPackages(name, installed, suite) {
  if (process.env.SUITE === 'test')
    throw new Error(`"${name}" needs Debian packages, so it belongs in a *.system.test.ts`);
  const missing = Object.keys(installed).filter((debianPackage) => !installed[debianPackage]);
  const reason = `needs the Debian package ${missing.join(', ')}`;
  if (missing.length === 0) describe(name, suite);
  else if (!process.env.CI) skipAloud(name, reason);
  else failWith(name, reason);
}
