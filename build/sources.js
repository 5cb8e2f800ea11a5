import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';

export const KERNELS = 'src/kernels/assembly';
export const PAGE = 'src/monitor/page';

export function sourcesUnder(folder) {
  if (!existsSync(folder)) return [];
  return readdirSync(folder, { recursive: true })
    .map((name) => join(folder, name).replaceAll('\\', '/'))
    .filter((path) => path.endsWith('.ts') && !path.endsWith('.d.ts'));
}
