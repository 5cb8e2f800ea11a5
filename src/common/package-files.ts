import { existsSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

// Tests run this file from src/, users from dist/src/.
const ROOT = new URL(
  existsSync(new URL('../../package.json', import.meta.url)) ? '../../' : '../../../',
  import.meta.url,
);

/** The path of a file shipped with the package, such as a worker's script. */
export function packageFile(relativePath: string): string {
  return fileURLToPath(new URL(relativePath, ROOT));
}

export const VERSION = (JSON.parse(readFileSync(packageFile('package.json'), 'utf8')) as { version: string }).version;
