import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { transformSync } from 'esbuild';
import { expect, it } from 'vitest';
import { packageFile } from '../../src/common/package-files.js';
import * as api from '../../src/index.js';
import { entryPoints, exportedNames } from '../support/public-surface.js';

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

it('runs a program written for release 3f435ee', () => {
  const { code } = transformSync(readFileSync(packageFile('test/fixtures/frozen/program-v1.ts')), { loader: 'ts' });
  const printed = execFileSync(process.execPath, ['--input-type=module'], { cwd: packageFile(''), input: code });
  expect(String(printed)).toBe('every check held\n');
});

const frozen = JSON.parse(readFileSync(packageFile('test/fixtures/frozen/exports-v2.json'), 'utf8'));

it.each(Object.keys(frozen))('%s keeps the exports of release 84e02d5', async (name) => {
  const file = entryPoints()[name];
  const [values, types] = [frozen[name].values, frozen[name].types].map((names) => names.split(', '));
  expect(Object.keys(await import(packageFile(file)))).toEqual(expect.arrayContaining(values));
  expect(exportedNames(file)).toEqual(expect.arrayContaining(types));
});
