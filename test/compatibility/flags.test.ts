import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { createProgram } from '../../src/cli/program.js';
import { packageFile } from '../../src/common/package-files.js';
import { runCli } from '../support/cli.js';
import { flagsOf } from '../support/public-surface.js';

const program = await createProgram();

describe.each([
  ['3f435ee', 'flags-v1.json'],
  ['84e02d5', 'flags-v2.json'],
])('release %s', (_, file) => {
  const frozen = JSON.parse(readFileSync(packageFile(`test/fixtures/frozen/${file}`), 'utf8'));

  it.each(Object.keys(frozen))('%s keeps its flags', (name) => {
    const offered = flagsOf(program.commands.find((command) => command.name() === name));
    expect(frozen[name].split(', ').filter((flag) => !offered.includes(flag))).toEqual([]);
  });
});

it.each([
  ['lopback', 'loopback'],
  ['loopback --chanel awgn', '--channel'],
  ['loopback --code almouti', 'alamouti'],
  ['sweep --decoder mse-pic', 'mmse-pic'],
])('answers "%s" with %s', async (line, meant) => {
  const { code, stderr } = await runCli(line.split(' '));
  expect(code).toBe(2);
  expect(stderr).toMatch(new RegExp(`did you mean.*${meant}`, 'i'));
});
