import { Command } from 'commander';
import { expect, it } from 'vitest';
import { choice, durationOption, listOf, rateOption, seedOption, threadsOption } from '../../src/cli/flags/values.js';

function parse(...args) {
  const command = new Command().exitOverride().configureOutput({ writeErr() {} });
  for (const option of [rateOption(), durationOption(), seedOption(), threadsOption()]) command.addOption(option);
  command.option('--decoder <names>', '', listOf(choice('decoder', ['pic', 'ml'])));
  return command.parse(args, { from: 'user' }).opts();
}

it('parses the shared flags', () => {
  expect(parse('--rate', '5M', '--duration', '2min', '--threads', '3', '--decoder', 'ML, pic')).toEqual({
    rate: 5e6,
    duration: 120,
    seed: 1,
    threads: 3,
    decoder: ['ml', 'pic'],
  });
});

it('names the flag and the cause', () => {
  expect(() => parse('--rate', '20')).toThrow(/'--rate <hz>'.*from 1 kHz to 10 GHz, not 20 Hz/);
  expect(() => parse('--decoder', 'ml,pci')).toThrow(/'--decoder <names>'.*did you mean "pic"/);
});
