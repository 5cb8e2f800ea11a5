import { aString } from '../common/arguments.js';
import { InputError } from '../common/errors.js';
import { range } from '../dsp/statistics.js';
import { aCode } from './check-code.js';
import type { SpaceTimeCode } from './code.js';
import { bothParts, inOrder, realSymbolName, type Grouping } from './linear-code.js';

/** As people write a group's member: `3` is symbol 3, `3r` and `3i` its real and imaginary parts, `1-4` a run. */
export type Member = string | number;

function realSymbolsOf(member: Member, symbols: number): number[] {
  const match = /^s?(\d+)(?:-s?(\d+))?(r|i)?$/.exec(String(member).replaceAll(' ', '').toLowerCase());
  if (!match)
    throw new InputError(`"${member}" is not a symbol; write 3 for s3, 3r or 3i for one part of it, or 1-4 for a run`);
  const [first, last] = [Number(match[1]), Number(match[2] ?? match[1])];
  if (first < 1 || last > symbols || last < first) {
    throw new InputError(`there is no symbol ${member} to put in a group; the symbols count from 1 to ${symbols}`);
  }
  if (match[3] === undefined) return bothParts(symbols, range(first - 1, last));
  const part = match[3] === 'i' ? symbols : 0;
  return range(part + first - 1, part + last);
}

/** Requires that `lists` hold each of 0 .. count - 1 exactly once. */
function requirePartition(
  lists: readonly (readonly number[])[],
  count: number,
  name: (item: number) => string,
  list: string,
): void {
  const seen = new Set<number>();
  for (const item of lists.flat()) {
    if (!(item >= 0 && item < count)) throw new InputError(`there is no ${name(item)}`);
    if (seen.has(item)) throw new InputError(`${name(item)} is listed twice; it must be in exactly one ${list}`);
    seen.add(item);
  }
  const missing = range(0, count).find((item) => !seen.has(item));
  if (missing !== undefined) throw new InputError(`${name(missing)} is in no ${list}`);
}

/** @param stages the groups of each stage, counted from 1; by default one group a stage, in the order given */
export function checkedGrouping(
  symbols: number,
  members: readonly (readonly Member[])[],
  stages?: readonly (readonly number[])[],
): Grouping {
  const groups = members.map((group) => group.flatMap((member) => realSymbolsOf(member, symbols)));
  requirePartition(groups, 2 * symbols, (realSymbol) => realSymbolName(symbols, realSymbol), 'group');
  if (!stages) return inOrder(groups);
  const fromZero = stages.map((stage) => stage.map((group) => group - 1));
  requirePartition(fromZero, groups.length, (group) => `group ${group + 1}`, 'stage');
  return { groups, stages: fromZero };
}

/** A group as `checkedGrouping` takes it. */
export function membersOf(symbols: number, group: readonly number[]): Member[] {
  return group.flatMap((realSymbol): Member[] => {
    const number = (realSymbol % symbols) + 1;
    if (group.includes((realSymbol + symbols) % (2 * symbols))) return realSymbol < symbols ? [number] : [];
    return [`${number}${realSymbol < symbols ? 'r' : 'i'}`];
  });
}

/**
 * The same codewords with other groups, under a name that says so.
 * @param groups `real` or `complex` for a group of each such symbol, or the groups in decoding order with slashes
 * between them, such as `1,2/3,4/5-8r/5-8i`
 */
export function regroup(code: SpaceTimeCode, groups: string): SpaceTimeCode {
  aCode(code, 'code');
  aString(groups, 'groups');
  const { name, antennas, slots, symbols, dispersion } = code;
  const spec = groups.replaceAll(' ', '').toLowerCase();
  let members: Member[][] = spec.split('/').map((group) => group.split(','));
  if (spec === 'complex') members = range(1, symbols + 1).map((symbol) => [symbol]);
  if (spec === 'real') members = range(1, symbols + 1).flatMap((symbol) => [[`${symbol}r`], [`${symbol}i`]]);
  // `phi` is left out: the row-by-row decoder knows only Φ's own groups.
  return { name: `${name}[${spec}]`, antennas, slots, symbols, dispersion, ...checkedGrouping(symbols, members) };
}
