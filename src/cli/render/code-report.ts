import type { CodeAnalysis, CodeListing, DecodingCost, Minimum, Proposition } from '../../entry/experiment.js';
import { DECODER_NAMES, formatTable, realSymbolName, traitsOf } from '../../entry/support.js';

const figure = (value: number): string =>
  value !== 0 && Math.abs(value) < 1e-3 ? value.toExponential(3) : String(Number(value.toPrecision(4)));
const count = (value: number): string =>
  value < 1e9 ? value.toLocaleString('en-US') : Number.isFinite(value) ? value.toExponential(1) : 'over 1e308';
const plural = (amount: number, noun: string): string => `${count(amount)} ${noun}${amount === 1 ? '' : 's'}`;
const indent = (lines: readonly string[]): string[] => lines.map((line) => `  ${line}`);

function fraction(top: number, bottom: number): string {
  const common =
    Array.from({ length: bottom }, (_, index) => index + 1).findLast(
      (divisor) => top % divisor === 0 && bottom % divisor === 0,
    ) ?? 1;
  return common === bottom ? String(top / common) : `${top / common}/${bottom / common}`;
}

export function formatListing(codes: readonly CodeListing[]): string {
  const table = formatTable<CodeListing>(
    [
      { title: 'name', align: 'left', cell: ({ name }) => name },
      { title: 'such as', align: 'left', cell: ({ name, example }) => (example === name ? '' : example) },
      { title: 'antennas', cell: ({ antennas }) => String(antennas) },
      { title: 'slots', cell: ({ slots }) => String(slots) },
      { title: 'rate', cell: ({ symbols, slots }) => fraction(symbols, slots) },
      { title: '', align: 'left', cell: ({ summary, reconstructed }) => summary + (reconstructed ? ' *' : '') },
    ],
    codes,
  );
  return `${table}\n\n* Reconstructed: labels, signs or rotation may differ from the published code.\n\`phimodem code NAME\` shows and checks one.`;
}

function formatDifference(difference: readonly number[]): string {
  const moved = [...difference.keys()].filter((k) => difference[k] !== 0);
  return `(${moved.map((k) => realSymbolName(difference.length / 2, k)).join(', ')}) = (${moved.map((k) => difference[k]).join(', ')})`;
}

function formatGain([re, im]: readonly number[]): string {
  if (im === 0) return figure(re);
  return re === 0
    ? `${figure(im)}j`.replace(/^(-?)1j/, '$1j')
    : `${re.toFixed(2)}${im < 0 ? '' : '+'}${im.toFixed(2)}j`;
}

function formatMinimum({ value, difference, tried, exhaustive }: Minimum): string {
  if (value === 0) return `0, at the difference ${formatDifference(difference)}`;
  return exhaustive
    ? `${figure(value)} (exhaustive)`
    : `at most ${figure(value)} (sampled: ${plural(tried, 'difference')})`;
}

function codewordLines({ codeword: { rows, where, energy } }: CodeAnalysis): string[] {
  const cells = rows.map((row) => row.map((cell) => (cell.startsWith('-') ? cell : ` ${cell}`)));
  const width = Math.max(...cells.flat().map((cell) => cell.length));
  return [
    `Codeword (a row is a time slot, a column an antenna; sent divided by sqrt(${figure(energy)}))`,
    ...indent(cells.map((row) => `[ ${row.map((cell) => cell.padEnd(width)).join('  ')} ]`)),
    ...indent(where),
  ];
}

function groupLines({ groups, stages }: CodeAnalysis): string[] {
  const name = (member: string | number): string =>
    `s${member}`.replace(/^(.*)r$/, 'Re $1').replace(/^(.*)i$/, 'Im $1');
  const describe = (group: number): string => `{${groups[group - 1].map(name).join(', ')}}`;
  return [
    `${plural(groups.length, 'group')}, in the stages of successive cancellation`,
    ...indent(stages.map((stage, index) => `${index + 1}: ${stage.map(describe).join(' ')}`)),
  ];
}

function costLines({ cost, qam }: CodeAnalysis): string[] {
  const searches = ({ groupSizes }: DecodingCost): string =>
    [...new Set(groupSizes)]
      .map((size) => `${groupSizes.filter((other) => other === size).length} x ${size}`)
      .join(' + ');
  const table = formatTable<[string, DecodingCost]>(
    [
      { title: 'decoder', align: 'left', cell: ([names]) => names },
      { title: 'groups x real symbols', cell: ([, row]) => searches(row) },
      { title: 'exhaustive', cell: ([, row]) => count(row.candidates) },
      { title: 'last symbol rounded', cell: ([, row]) => count(row.slicedCandidates) },
    ],
    (['group', 'symbol', 'all'] as const).map((decides) => {
      // Decoders that decide the same symbols together search equally many candidates.
      const names = DECODER_NAMES.filter((name) => traitsOf(name).decides === decides);
      return [decides === 'group' ? 'the four PIC forms' : names.join(', '), cost[names[0]]];
    }),
  );
  return [
    `Decoding cost at ${qam}-QAM, in candidates per codeword (a sphere search visits far fewer)`,
    ...indent(table.split('\n')),
  ];
}

function propositionLines(
  title: string,
  { holds, fullRank, independence }: Proposition,
  determinant: Minimum,
): string[] {
  const { counterexample, collapsesWithout, channels, exhaustive } = independence;
  const rank = fullRank
    ? `yes, for ${determinant.exhaustive ? 'every difference' : 'the differences sampled'}`
    : `NO, rank is lost at ${formatDifference(determinant.difference)}`;
  const independent = counterexample
    ? `NO, ${formatDifference(counterexample.difference)} lies in the others' span at h = (${counterexample.channel.map(formatGain).join(', ')})`
    : `yes, for ${exhaustive ? 'every difference' : 'the differences sampled'} on ${plural(channels, 'channel')}`;
  const lines = [`full rank: ${rank}`, `groups independent: ${independent}`];
  if (!holds) return [`${title}: FAILS`, ...indent(lines)];
  if (!collapsesWithout) return [`${title}: holds`, ...indent(lines)];
  const gains = collapsesWithout.map((antenna) => `h${antenna + 1}`).join(', ');
  lines.push(
    `but the distance between groups tends to 0 as ${gains} fade${collapsesWithout.length === 1 ? 's' : ''}, and full diversity needs a floor under it`,
    'the MMSE form of the decoder may keep what the projection loses; `phimodem sweep --importance` measures both',
  );
  return [`${title}: met, but that does NOT give this code full diversity`, ...indent(lines)];
}

export function formatAnalysis(analysis: CodeAnalysis): string {
  const { name, antennas, slots, symbols, qam, minimumDeterminant: determinant } = analysis;
  const sections = [
    [
      `${name}: ${plural(antennas, 'antenna')}, ${plural(symbols, 'symbol')} in ${plural(slots, 'slot')}, rate ${fraction(symbols, slots)}, ${figure(analysis.bitsPerSlot)} bit/s/Hz at ${qam}-QAM`,
      ...(analysis.reconstructed
        ? ['Reconstructed: labels, signs or rotation may differ from the published code.']
        : []),
    ],
    codewordLines(analysis),
    groupLines(analysis),
    costLines(analysis),
    [
      `Distances at ${qam}-QAM, with its levels 1 apart`,
      `  minimum determinant: ${formatMinimum(determinant)}${determinant.value > 0 ? `; as sent, ${figure(determinant.normalised)}` : ''}`,
      `  product distance: ${formatMinimum(analysis.productDistance)}`,
    ],
    [
      ...propositionLines('Proposition 1 (the criterion for PIC)', analysis.proposition1, determinant),
      ...propositionLines('Proposition 2 (the criterion for PIC-SIC)', analysis.proposition2, determinant),
    ],
  ];
  return sections.map((lines) => lines.join('\n')).join('\n\n');
}
