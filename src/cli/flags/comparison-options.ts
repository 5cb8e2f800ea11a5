// The flags that `sweep` and `measure` share. None has a default here: what is not typed is left to the library.
import { Option, type Command } from 'commander';
import { BITS_PER_USE, splitVariable } from '../../entry/support.js';
import type { DecoderName, QamOrder } from '../../index.js';
import { DECODING } from '../../settings/decoding.js';
import { FORMAT, FRAME_BYTES } from '../../settings/format.js';
import { optionFor } from './declared.js';
import { groupsOption } from './code-options.js';
import type { NamedPath } from './output-paths.js';
import { listOf, quantity, type Parser } from './values.js';

export interface ComparisonOptions {
  readonly code?: readonly string[];
  readonly qam?: readonly QamOrder[];
  readonly decoder?: readonly DecoderName[];
  readonly bitsPerUse?: number;
  readonly groups?: string;
  readonly frameBytes?: number;
}

/** For a list flag that may also be repeated. */
export function addingTo<Value>(parse: Parser<Value[]>): (text: string, earlier?: readonly Value[]) => Value[] {
  return (text, earlier = []) => [...earlier, ...parse(text)];
}

export function addComparisonOptions(command: Command): Command {
  const [{ code, qam }, { decoder }] = [FORMAT, DECODING];
  return command
    .option(
      '--code <list>',
      `codes (\`phimodem code\` lists them) or JSON code files (default: ${code.default})`,
      addingTo(listOf(String)),
    )
    .option(
      '--qam <list>',
      `QAM orders from ${qam.choices.join(', ')} (default: ${qam.default})`,
      addingTo(listOf(qam.parse)),
    )
    .option(
      '--decoder <list>',
      `${decoder.choices.join(', ')} (default: ${decoder.default})`,
      addingTo(listOf(decoder.parse)),
    )
    .addOption(
      new Option('--bits-per-use <n>', 'in place of --qam: give each code the QAM that makes it carry this')
        .argParser(quantity(BITS_PER_USE))
        .conflicts('qam'),
    )
    .addOption(groupsOption());
}

export function frameBytesOption(): Option {
  return optionFor(FRAME_BYTES);
}

/** The files that `--code` and `--channel` may name. */
export function comparisonInputs({
  code = [],
  channel,
}: ComparisonOptions & { readonly channel?: string }): NamedPath[] {
  return [...code.map((name): NamedPath => ['--code', name]), ['--channel', channel && splitVariable(channel).path]];
}
