import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { createProgram } from '../../src/cli/program.js';
import { packageFile } from '../../src/common/package-files.js';
import { runCli } from '../support/cli.js';

const program = await createProgram();

/** Each flag with the kind of value that it takes, whatever the help calls that value. */
function flagsOf(command) {
  const value = ({ required, optional, variadic }) =>
    (required ? ' V' : optional ? ' [V]' : '') + (variadic ? '...' : '');
  return [
    ...command.registeredArguments.map((argument) => `argument${value({ ...argument, optional: !argument.required })}`),
    ...command.options.map((option) => `${option.long}${value(option)}`),
  ];
}

const frozen = JSON.parse(readFileSync(packageFile('test/fixtures/frozen/flags-v1.json'), 'utf8'));

it.each(Object.keys(frozen))('%s keeps the flags of release 0.1', (name) => {
  const offered = flagsOf(program.commands.find((command) => command.name() === name));
  expect(frozen[name].split(', ').filter((flag) => !offered.includes(flag))).toEqual([]);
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
