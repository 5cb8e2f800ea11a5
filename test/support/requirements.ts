import { existsSync } from 'node:fs';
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

export function describeWithSharedData(name, suite) {
  if (existsSync(sharedData())) describe(name, suite);
  else skipAloud(name, 'needs ../shared/data');
}

/** `installed` maps Debian package names to whether they were found. A missing one skips the suite, but fails CI. */
export function describeWithPackages(name, installed, suite) {
  const missing = Object.keys(installed).filter((debianPackage) => !installed[debianPackage]);
  const reason = `needs the Debian package ${missing.join(', ')}`;
  if (missing.length === 0) describe(name, suite);
  else if (!process.env.CI) skipAloud(name, reason);
  else {
    it(name, () => {
      throw new Error(reason);
    });
  }
}
