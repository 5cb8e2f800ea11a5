import type { Command, Help, Option } from 'commander';
import { TUNING } from '../../settings/decoding.js';
import { DeclaredOption } from '../flags/declared.js';
import { flagsOf } from '../render/flag-names.js';
import { GUIDES, type Guide } from './guides.js';

const TUNING_FLAGS = Object.values(flagsOf(TUNING)).join(' ').replaceAll('--', '');

/** The headings of every command's help, in order, each with its flags. Those that declare a `group` follow them. */
const FLAG_GROUPS: Readonly<Record<string, string>> = {
  Data: 'in out udp-in udp-out repeat max-bytes',
  'Coding and decoding': `code qam bits-per-use fec decoder estimator tx rx ${TUNING_FLAGS} rotation groups
    frame-bytes fft prefix`,
  'Transmitted signal': 'shape no-shape level',
  Recording: 'format channels planar pick-antennas recording-rate recording-offset swap-iq',
  'Simulated channel': `snr channel channel-axes doppler delay-spread tx-correlation rx-correlation cfo clock-offset
    seed`,
  'Simulated interference': '',
  'Simulated hardware faults': '',
  Radio: `radio station freq tx-freq rx-freq rate gain tx-gain rx-gain tx-antenna rx-antenna tx-channels rx-channels
    calibration no-calibration`,
  'Radio, seldom needed': `buffer bandwidth lo-offset clock-source time-source master-clock profile stream-format stream-args
    open-timeout soapy-library`,
  Results:
    'svg csv metric axis label title record log save-channel save-response save-symbols save-grid save-constellations',
  Running: 'monitor monitor-host monitor-token pace duration threads json',
};

const INDENT = '  ';
/** A longer flag goes on a line of its own, so that it does not squeeze every description. */
const WIDEST_FLAG = 24;

function section(heading: string, lines: readonly string[]): string[] {
  return lines.length > 0 ? [[`${heading}:`, ...lines].join('\n')] : [];
}

/** The flags under the first heading that lists each, or else under the one that their setting declares. */
function grouped(options: readonly Option[], { groups = {} }: Guide): [heading: string, Option[]][] {
  const left = new Map(options.map((option) => [option.long, option]));
  const take = (long?: string): Option[] => {
    const option = left.get(long);
    left.delete(long);
    return option ? [option] : [];
  };
  const listed = [...Object.entries(groups), ...Object.entries(FLAG_GROUPS)];
  const sections = listed.map(([heading, flags]): [string, Option[]] => [
    heading,
    flags.split(/\s+/).flatMap((flag) => take(`--${flag}`)),
  ]);
  for (const [heading, members] of sections) {
    const declared = options.filter((option) => option instanceof DeclaredOption && option.group === heading);
    members.push(...declared.flatMap(({ long }) => take(long)));
  }
  return [...sections, ['Other', [...left.values()]]];
}

function formatCommand(command: Command, help: Help, guide: Guide, everything: boolean): string {
  const common = guide.common?.split(/\s+/).map((flag) => `--${flag}`);
  const offered = help.visibleOptions(command).filter(({ long }) => !long?.startsWith('--help'));
  const shown = offered.filter(({ long = '' }) => everything || (common?.includes(long) ?? true));
  const width = Math.min(WIDEST_FLAG, Math.max(...shown.map(({ flags }) => flags.length)));
  const item = (term: string, text: string): string =>
    term.length > width
      ? `${INDENT}${term}\n${help.formatItem('', width, text, help)}`
      : help.formatItem(term, width, text, help);
  const paragraph = (text: string): string => help.boxWrap(text, help.helpWidth ?? 80);
  const summary = command.description();
  const hidden = offered.length - shown.length;
  const parts = [
    `Usage: ${help.commandUsage(command)}\n${paragraph(`${summary[0].toUpperCase()}${summary.slice(1)}.`)}`,
    ...section(
      'Examples',
      guide.examples.flatMap(([purpose, line]) => [
        `${INDENT}# ${purpose}`,
        `${INDENT}${`phimodem ${command.name()} ${line}`.trim()}`,
      ]),
    ),
    ...(guide.note ? [paragraph(guide.note)] : []),
    ...section(
      'Arguments',
      help.visibleArguments(command).map((argument) => item(argument.name(), help.argumentDescription(argument))),
    ),
    ...grouped(shown, guide).flatMap(([heading, options]) =>
      section(
        heading,
        options.map((option) => item(option.flags, help.optionDescription(option))),
      ),
    ),
    ...(hidden > 0 ? [`For ${hidden} more flags: phimodem ${command.name()} --help-all`] : []),
  ];
  return `${parts.join('\n\n')}\n`;
}

/** Gives a command a short `--help`, with its examples and common flags, and a `--help-all` with every flag. */
export function layOutHelp(command: Command): void {
  const guide = GUIDES[command.name()];
  let everything = false;
  command
    .configureHelp({ formatHelp: (_, help) => formatCommand(command, help, guide, everything) })
    .option('--help-all', 'show every flag')
    .on('option:help-all', () => {
      everything = true;
      command.help();
    });
}
