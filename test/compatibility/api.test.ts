import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { transformSync } from 'esbuild';
import { expect, it } from 'vitest';
import { packageFile } from '../../src/common/package-files.js';
import * as api from '../../src/index.js';

it('exports only what it means to keep', () => {
  expect(Object.keys(api).sort()).toEqual([
    'ChannelSimulator',
    'InputError',
    'LinkError',
    'Receiver',
    'Transmitter',
    'codeByName',
  ]);
});

it('runs a program written for release 0.1', () => {
  const { code } = transformSync(readFileSync(packageFile('test/fixtures/frozen/program-v1.ts')), { loader: 'ts' });
  const printed = execFileSync(process.execPath, ['--input-type=module'], { cwd: packageFile(''), input: code });
  expect(String(printed)).toBe('every check held\n');
});
