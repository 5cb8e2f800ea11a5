import { describe, expect, it } from 'vitest';
import { GUIDES } from '../../src/cli/help/guides.js';
import { createProgram } from '../../src/cli/program.js';

async function helpOf(name, flag) {
  let text = '';
  const program = await createProgram(name);
  program.commands[0].configureOutput({ writeOut: (part) => (text += part), getOutHelpWidth: () => 80 });
  await expect(program.parseAsync([name, flag], { from: 'user' })).rejects.toMatchObject({ exitCode: 0 });
  return text;
}

const flagsIn = (help) => help.match(/(?<=^ {2})--[a-z-]+/gm);

describe.each((await createProgram()).commands.map((command) => [command.name(), command]))('%s', (name, command) => {
  const flags = command.options.map(({ long }) => long).filter((flag) => flag !== '--help-all');

  it('has help of at most 60 lines, with the examples first', async () => {
    const help = await helpOf(name, '--help');
    expect(help.trimEnd().split('\n').length).toBeLessThanOrEqual(60);
    expect(help.match(/^[A-Z][\w ,]+:$/m)[0]).toBe('Examples:');
    expect(help.includes('--help-all')).toBe(flagsIn(help).length < flags.length);
    const common = GUIDES[name].common?.split(/\s+/).map((flag) => `--${flag}`) ?? flags;
    expect(flagsIn(help).toSorted()).toEqual(common.toSorted());
  });

  it('shows every flag once, under a heading, in --help-all', async () => {
    const help = await helpOf(name, '--help-all');
    expect(flagsIn(help).toSorted()).toEqual(flags.toSorted());
    expect(help).not.toMatch(/^Other:$/m);
  });

  it.each(GUIDES[name].examples)('takes the flags and values of "%s"', async (_, line) => {
    const [own] = (await createProgram(name)).commands;
    const words = line.split(' | ')[0].match(/"[^"]*"|\S+/g) ?? [];
    expect(own.parseOptions(words).unknown).toEqual([]);
  });
});
