import { existsSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

/** The nearest folder with a package.json. This code runs from src/, from dist/src/ and from bundles at any depth. */
function packageRoot(from: URL): URL {
  const parent = new URL('../', from);
  return existsSync(new URL('package.json', from)) || parent.href === from.href ? from : packageRoot(parent);
}

const ROOT = packageRoot(new URL('./', import.meta.url));

/** The path of a file shipped with the package, such as a worker's script. */
export function packageFile(relativePath: string): string {
  return fileURLToPath(new URL(relativePath, ROOT));
}

export const VERSION = (JSON.parse(readFileSync(packageFile('package.json'), 'utf8')) as { version: string }).version;
