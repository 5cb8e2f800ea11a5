import { createHash } from 'node:crypto';

export function shortHash(data: string | NodeJS.ArrayBufferView): string {
  return createHash('sha256').update(data).digest('hex').slice(0, 16);
}
