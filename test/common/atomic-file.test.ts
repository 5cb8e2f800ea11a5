import { spawnSync } from 'node:child_process';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { AtomicFile, isSameFile, requireWritable, writeFileAtomic } from '../../src/common/atomic-file.js';
import { packageFile } from '../../src/common/package-files.js';
import { scratchFolder } from '../support/cli.js';

function folderWithOldFile() {
  const folder = scratchFolder();
  fs.writeFileSync(join(folder, 'x'), 'old');
  return { folder, path: join(folder, 'x'), text: (name = 'x') => fs.readFileSync(join(folder, name), 'utf8') };
}

/** Runs a script with `file` open, inside a shell line where `"$@"` stands for it. */
function runWithFile(path, script, shell = 'exec "$@"') {
  const source = `const file = new (await import(process.argv[1])).AtomicFile(process.argv[2]); ${script}`;
  const node = [
    process.execPath,
    '--input-type=module',
    '-e',
    source,
    packageFile('dist/src/common/atomic-file.js'),
    path,
  ];
  return spawnSync('bash', ['-c', shell, 'bash', ...node], { encoding: 'utf8' });
}

it('changes a file only on commit, through a link, and keeps its mode', () => {
  const { folder, path, text } = folderWithOldFile();
  fs.chmodSync(path, 0o660);
  fs.symlinkSync('x', join(folder, 'link'));
  const file = new AtomicFile(join(folder, 'link'));
  file.write('now');
  file.write('e', 1);
  file.write('!');
  expect(text()).toBe('old');
  file.commit();
  file.discard();
  expect([text(), fs.statSync(path).mode & 0o777, fs.readdirSync(folder)]).toEqual(['new!', 0o660, ['link', 'x']]);
  expect(isSameFile(path, join(folder, 'link'))).toBe(true);
});

it('can commit under another name', () => {
  const { path, text } = folderWithOldFile();
  const file = new AtomicFile(path);
  file.write('half');
  file.commit(`${path}.partial`);
  expect([text(), text('x.partial')]).toEqual(['old', 'half']);
});

it.each([
  ['a failed run', `file.write('new'); throw new Error()`, undefined, 1],
  ['a full disk', `file.write(Buffer.alloc(1e5)); file.commit()`, 'ulimit -f 10; exec "$@"', 1],
  ['a kill', `file.write('new'); process.kill(process.pid, 'SIGKILL')`, undefined, 2],
])('keeps the old file after %s', (_, script, shell, filesLeft) => {
  const { folder, path, text } = folderWithOldFile();
  expect(runWithFile(path, script, shell).status).not.toBe(0);
  expect([text(), fs.readdirSync(folder).filter((name) => !name.endsWith('.lock')).length]).toEqual(['old', filesLeft]);
});

it('waits for a slow reader of standard output', () => {
  const script = `process.stdout; file.write(Buffer.alloc(1e6)); file.commit()`;
  expect(runWithFile('-', script, '"$@" | (sleep 0.5; wc -c)').stdout.trim()).toBe('1000000');
});

it('writes to a device instead of replacing it', () => {
  const file = new AtomicFile('/dev/null');
  expect(file.temporaryPath).toBeUndefined();
  file.write('x');
  file.commit();
});

it('names the cause when it cannot write', () => {
  const { folder } = folderWithOldFile();
  fs.symlinkSync('loop', join(folder, 'loop'));
  expect(() => requireWritable(folder)).toThrow(/it is a folder/);
  expect(() => requireWritable(join(folder, 'no/x'))).toThrow(/its folder does not exist/);
  expect(() => writeFileAtomic(join(folder, 'loop'), '')).toThrow(/form a loop/);
});
