import { execFileSync } from 'node:child_process';

/** The tests run what is built, so it must be fresh. */
export function setup({ config }) {
  execFileSync(process.execPath, ['build.js'], { cwd: config.root, stdio: 'inherit' });
}
