import { existsSync } from 'node:fs';
import { Option, type Command } from 'commander';
import { InputError } from '../../common/errors.js';
import { didYouMean } from '../../common/suggest.js';
import { DECODER_NAMES, type DecoderName } from '../../detect/detector.js';
import { QAM_ORDERS, type QamOrder } from '../../dsp/qam.js';
import { codeByName, findInCatalogue } from '../../stbc/catalogue.js';
import { readCodeFile, readRotationFile } from '../../stbc/code-file.js';
import type { SpaceTimeCode } from '../../stbc/code.js';
import { regroup } from '../../stbc/grouping.js';
import type { RotationChoice } from '../../stbc/phi.js';
import { choice, flagParser, listOf } from './values.js';

export const DEFAULT_CODE = 'phi-4-2';
export const DEFAULT_QAM: QamOrder = 16;
const ROTATION_NAMES = ['best', 'paper'] as const;

export interface RotationOptions {
  readonly rotation?: string;
}

export interface CodeOptions extends RotationOptions {
  readonly code: string;
  readonly qam: QamOrder;
  readonly groups?: string;
}

export interface DecoderOptions {
  readonly decoder?: DecoderName;
}

export interface CodeListOptions extends RotationOptions {
  readonly code: readonly string[];
  readonly qam: readonly QamOrder[];
  readonly decoder: readonly DecoderName[];
  readonly groups?: string;
}

export interface CodeLists {
  readonly codes: SpaceTimeCode[];
  readonly qams: QamOrder[];
  readonly decoders: DecoderName[];
}

export const parseQam = flagParser((text): QamOrder => {
  const order = Number(
    text
      .trim()
      .replace(/^qpsk$/i, '4')
      .replace(/^qam-?|-?qam$/i, ''),
  );
  const found = QAM_ORDERS.find((qam) => qam === order);
  if (found === undefined) throw new InputError(`choose from ${QAM_ORDERS.join(', ')}`);
  return found;
});

const parseDecoder = choice('decoder', DECODER_NAMES);

export function qamOption(): Option {
  return new Option('--qam <order>', `QAM order: ${QAM_ORDERS.join(', ')}`).argParser(parseQam).default(DEFAULT_QAM);
}

export function groupsOption(): Option {
  return new Option('--groups <list>', 'other PIC groups, in SIC order: real, complex, or such as 1,2/3,4/5-8r/5-8i');
}

export function addRotationOption(command: Command): Command {
  return command.option('--rotation <which>', 'best (default), paper (as printed there), or a JSON file of your own');
}

/** `--code`, `--qam` and `--rotation`. */
export function addCodeOptions(command: Command): Command {
  command.option('--code <name>', 'space-time code; `phimodem code` lists them', DEFAULT_CODE).addOption(qamOption());
  return addRotationOption(command);
}

/** It has no default, so that the receiver's own applies. */
export function addDecoderOption(command: Command): Command {
  return command.addOption(new Option('--decoder <name>', DECODER_NAMES.join(', ')).argParser(parseDecoder));
}

/** `--code`, `--qam` and `--decoder` as lists, `--rotation` and `--groups`. A list flag may also be repeated. */
export function addCodeListOptions(
  command: Command,
  defaults: Partial<Pick<CodeListOptions, 'code' | 'qam' | 'decoder'>> = {},
): Command {
  function addList<Value>(
    flags: string,
    description: string,
    parse: (text: string) => Value,
    fallback: readonly Value[],
  ): void {
    const extend = (text: string, earlier: readonly Value[]): Value[] => [
      ...new Set([...(earlier === fallback ? [] : earlier), ...listOf(parse)(text)]),
    ];
    command.addOption(new Option(flags, description).argParser(extend).default(fallback, fallback.join(',')));
  }
  addList(
    '--code <list>',
    'codes (`phimodem code` lists them) or JSON code files',
    String,
    defaults.code ?? [DEFAULT_CODE],
  );
  addList('--qam <list>', `QAM orders from ${QAM_ORDERS.join(', ')}`, parseQam, defaults.qam ?? [DEFAULT_QAM]);
  addList(
    '--decoder <list>',
    `decoders from ${DECODER_NAMES.join(', ')}`,
    parseDecoder,
    defaults.decoder ?? ['mmse-pic-sic'],
  );
  return addRotationOption(command).addOption(groupsOption());
}

function isFile(text: string): boolean {
  return /[/\\]|\.json5?$/i.test(text) || existsSync(text);
}

export function rotationFromOptions({ rotation = 'best' }: RotationOptions): RotationChoice {
  const named = ROTATION_NAMES.find((name) => name === rotation.toLowerCase());
  if (named) return named;
  if (isFile(rotation)) return readRotationFile(rotation);
  throw new InputError(
    `--rotation must be best, paper or a JSON file, not "${rotation}"${didYouMean(rotation, ROTATION_NAMES)}`,
  );
}

/** For a receiver, which learns `best` and `paper` from each frame but must be given any other rotation. */
export function customRotationFromOptions(options: RotationOptions): Exclude<RotationChoice, string> | undefined {
  const rotation = rotationFromOptions(options);
  return typeof rotation === 'string' ? undefined : rotation;
}

function codesNamed(names: readonly string[], options: RotationOptions & { groups?: string }): SpaceTimeCode[] {
  const rotation = rotationFromOptions(options);
  const codes = names.map((name) =>
    !findInCatalogue(name) && isFile(name) ? readCodeFile(name) : codeByName(name, rotation),
  );
  if (typeof rotation !== 'string' && !codes.some((code) => (code.phi?.rotation ?? code.rotation) === 'custom')) {
    throw new InputError(
      `--rotation has no effect on ${names.join(', ')}; it applies to phi-M-P, guo-xia, b-4-6-2 and b-4-6-3`,
    );
  }
  const twin = codes.find((code, index) => codes.findIndex(({ name }) => name === code.name) < index);
  if (twin) throw new InputError(`two of the codes are named ${twin.name}, so their results could not be told apart`);
  const { groups } = options;
  if (groups === undefined) return codes;
  return codes.map((code) => {
    try {
      return regroup(code, groups);
    } catch (error) {
      throw error instanceof InputError
        ? new InputError(`--groups does not fit ${code.name}: ${error.message}`)
        : error;
    }
  });
}

export function codeFromOptions(options: CodeOptions): { code: SpaceTimeCode; qam: QamOrder } {
  return { code: codesNamed([options.code], options)[0], qam: options.qam };
}

export function codeListsFromOptions(options: CodeListOptions): CodeLists {
  return { codes: codesNamed(options.code, options), qams: [...options.qam], decoders: [...options.decoder] };
}
