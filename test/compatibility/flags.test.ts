import { readFileSync, readdirSync } from 'node:fs';
import { Command } from 'commander';
import { describe, expect, it } from 'vitest';
import { packageFile } from '../../src/common/package-files.js';
import { runCli } from '../support/cli.js';

const program = new Command();
for (const file of readdirSync(packageFile('src/cli/commands'))) {
  (await import(`../../src/cli/commands/${file.replace('.ts', '')}.ts`)).register(program);
}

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

describe.each(program.commands.map((command) => [command.name(), command]))('%s', (name, command) => {
  it('has help with examples that use its own flags', () => {
    let help = '';
    command.configureOutput({ writeOut: (text) => (help += text) }).outputHelp();
    const examples = help.match(new RegExp(`^ +phimodem ${name}\\b.*`, 'gm')) ?? [];
    const known = command.options.map((option) => option.long);
    expect(examples.length).toBeGreaterThan(0);
    expect((examples.join(' ').match(/--[a-z-]+/g) ?? []).filter((flag) => !known.includes(flag))).toEqual([]);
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
