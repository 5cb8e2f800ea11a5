// The flags that `sweep` and `measure` share. None has a default here: what is not typed is left to the library.
import { Option, type Command } from 'commander';
import { BITS_PER_USE, COMPARISON_DEFAULTS, DECODER_NAMES, DEFAULT_FRAME_BYTES } from '../../entry/support.js';
import { MAX_PAYLOAD_BYTES, QAM_ORDERS, splitVariable } from '../../entry/support.js';
import type { DecoderName, QamOrder } from '../../index.js';
import { groupsOption, parseQam } from './code-options.js';
import type { NamedPath } from './output-paths.js';
import { choice, listOf, quantity, type Parser } from './values.js';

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
  const { code, qam, decoder } = COMPARISON_DEFAULTS;
  return command
    .option(
      '--code <list>',
      `codes (\`phimodem code\` lists them) or JSON code files (default: ${code})`,
      addingTo(listOf(String)),
    )
    .option('--qam <list>', `QAM orders from ${QAM_ORDERS.join(', ')} (default: ${qam})`, addingTo(listOf(parseQam)))
    .option(
      '--decoder <list>',
      `${DECODER_NAMES.join(', ')} (default: ${decoder})`,
      addingTo(listOf(choice('decoder', DECODER_NAMES))),
    )
    .addOption(
      new Option('--bits-per-use <n>', 'in place of --qam: give each code the QAM that makes it carry this')
        .argParser(quantity(BITS_PER_USE))
        .conflicts('qam'),
    )
    .addOption(groupsOption());
}

export function frameBytesOption(): Option {
  return new Option('--frame-bytes <n>', `payload of a frame (default: ${DEFAULT_FRAME_BYTES})`).argParser(
    quantity({ unit: 'bytes', integer: true, least: 1, most: MAX_PAYLOAD_BYTES }),
  );
}

/** The files that `--code` and `--channel` may name. */
export function comparisonInputs({
  code = [],
  channel,
}: ComparisonOptions & { readonly channel?: string }): NamedPath[] {
  return [...code.map((name): NamedPath => ['--code', name]), ['--channel', channel && splitVariable(channel).path]];
}
