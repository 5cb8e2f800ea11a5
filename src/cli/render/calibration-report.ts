import type {
  Alignment,
  CalibrationResult,
  ChainQuality,
  ChainResult,
  LinkAlignment,
  Wiring,
} from '../../entry/radio.js';
import { formatHz, formatSi, formatTable, printable, type Column } from '../../entry/support.js';
import { DIRECTIONS } from '../../settings/radio.js';

export const WIRING_INSTRUCTIONS: Record<Wiring, string> = {
  air: `Fit an antenna to every port, a metre or so apart and in sight of each other, and keep
everything still. This radiates: you need a licence or a permitted band.`,
  cables: `Join each transmit port to one receive port by a cable with at least 30 dB of attenuation.
A bare cable can destroy the receiver.`,
  splitter: `Join all transmit ports in a combiner, then at least 30 dB of attenuation, then a splitter to
all receive ports, with equal cables on each side. A bare cable can destroy the receiver.`,
};

/** Never "-0.0". */
function fixed(value: number, digits: number): string {
  return (Number(value.toFixed(digits)) + 0).toFixed(digits);
}

function beforeAndAfter(title: string, pick: (quality: ChainQuality) => number): Column<ChainResult> {
  return { title, cell: ({ before, after }) => `${fixed(pick(before), 1)} > ${fixed(pick(after), 1).padStart(6)}` };
}

const CHAIN: Column<ChainResult> = {
  title: 'Chain',
  align: 'left',
  cell: ({ direction, antenna, channel }) => `${direction} ${antenna} (${channel.serial}:${channel.channel})`,
};

const FRONT_END: Column<ChainResult>[] = [
  CHAIN,
  { title: 'Gain dB', cell: ({ channel }) => String(channel.gainDb) },
  { title: 'IQ dB', cell: ({ faults }) => fixed(faults.iqGainDb, 2) },
  { title: 'IQ deg', cell: ({ faults }) => fixed(faults.iqPhaseDeg, 2) },
  beforeAndAfter('Image rej. dB', ({ imageRejectionDb }) => imageRejectionDb),
  beforeAndAfter('Leakage, DC dB', ({ dcDb }) => dcDb),
];

const ALIGNMENT = [
  { title: 'Gain dB', key: 'gainDb', digits: 2, correction: 'relativeGainDb' },
  { title: 'Phase deg', key: 'phaseDeg', digits: 1, correction: undefined },
  { title: 'Delay samples', key: 'delaySamples', digits: 3, correction: 'delaySamples' },
] as const;

function alignmentTable({ chains, links, wiring }: CalibrationResult): string[] {
  if (!chains[0].before.alignment) {
    const columns: Column<LinkAlignment>[] = [
      { title: 'Link', align: 'left', cell: ({ tx, rx }) => `tx ${tx} to rx ${rx}` },
      { title: 'SNR dB', cell: ({ snrDb }) => fixed(snrDb, 1) },
      ...ALIGNMENT.map(({ title, key, digits }) => ({ title, cell: (link: Alignment) => fixed(link[key], digits) })),
    ];
    return [
      formatTable(columns, links),
      'These are whole links, relative to the first. Only --wiring splitter tells the two ends apart and corrects them.',
    ];
  }
  const columns = ALIGNMENT.map(({ title, key, digits, correction }) => ({
    title,
    cell: ({ before, after, faults }: ChainResult) =>
      (correction && faults[correction] !== undefined ? [before, after] : [before])
        .map(({ alignment }, index) => (alignment ? fixed(alignment[key], digits) : '?').padStart(6 * index))
        .join(' > '),
  }));
  const corrected = chains[0].faults.delaySamples === undefined ? 'none is' : 'only the delay is';
  return [
    formatTable([CHAIN, ...columns], chains),
    wiring === 'splitter'
      ? 'Relative to the first chain. Phase changes at every tune, so it is not corrected.'
      : `Relative to the first chain. Over the air these include the paths, so ${corrected} corrected;\n` +
        '--wiring splitter measures the radio alone.',
  ];
}

function frequencyLines({ chains }: CalibrationResult): string[] {
  const reference = chains[0].channel.serial;
  const lines = chains.flatMap(({ channel: { serial, frequencyHz }, frequencyErrorPpm: ppm }) => {
    if (ppm === undefined) return [];
    const against = serial === reference ? 'its own transmitter' : reference;
    return printable(
      `Frequency error of ${serial}: ${fixed(ppm, 3)} ppm (${fixed(ppm * 1e-6 * frequencyHz, 0)} Hz) against ${against}.`,
    );
  });
  return [...new Set(lines)];
}

function gainsOf({ chains }: CalibrationResult, side: string): string {
  const each = chains.filter(({ direction }) => direction === side).map(({ channel }) => channel.gainDb);
  return new Set(each).size > 1 ? each.join(',') : String(each[0]);
}

function matchingFlags(result: CalibrationResult): string {
  const { frequencyHz, loOffsetHz } = result.chains[0].channel;
  const mega = (hz: number): string => `${Number((hz / 1e6).toPrecision(7))}M`;
  const gains = DIRECTIONS.map((side) => `--${side}-gain ${gainsOf(result, side)}`).join(' ');
  const offset = loOffsetHz ? ` --lo-offset ${mega(loOffsetHz)}` : '';
  return `--freq ${mega(frequencyHz)} --rate ${mega(result.sampleRateHz)} ${gains}${offset}`;
}

export function formatSeries(results: readonly CalibrationResult[], path: string): string {
  const worst = (title: string, pick: (...values: number[]) => number, key: 'imageRejectionDb' | 'dcDb') => ({
    title,
    cell: ({ chains }: CalibrationResult) =>
      (['before', 'after'] as const)
        .map((when) => fixed(pick(...chains.map((chain) => chain[when][key])), 1).padStart(6))
        .join(' > '),
  });
  const columns: Column<CalibrationResult>[] = [
    { title: 'Frequency', cell: ({ chains }) => formatHz(chains[0].channel.frequencyHz) },
    ...DIRECTIONS.map((side) => ({
      title: `${side} gain dB`,
      cell: (result: CalibrationResult) => gainsOf(result, side),
    })),
    worst('Image rej. dB', Math.min, 'imageRejectionDb'),
    worst('Leakage, DC dB', Math.max, 'dcDb'),
  ];
  return [
    `Calibrated at ${formatSi(results[0].sampleRateHz, 'sample/s')} (the worst chain, before > after)`,
    '',
    formatTable(columns, results),
    '',
    `Stored in ${path}. At each frequency, any of its transmit gains goes with any of its receive gains.`,
  ].join('\n');
}

export function formatCalibration(result: CalibrationResult, path: string): string {
  const { chains, sampleRateHz, suggestedRxGainDb, txBackOffDb } = result;
  return [
    `Calibrated at ${formatHz(chains[0].channel.frequencyHz)} and ${formatSi(sampleRateHz, 'sample/s')} (before > after)`,
    '',
    formatTable(FRONT_END, chains),
    'Transmit leakage is in dBc, receive DC in dBFS.',
    '',
    ...alignmentTable(result),
    '',
    ...frequencyLines(result),
    ...(txBackOffDb > 0 ? [`The signal was overdriven, so the transmit gain was lowered by ${txBackOffDb} dB.`] : []),
    `With this wiring and transmit gain, --rx-gain ${suggestedRxGainDb} leaves headroom without clipping.`,
    `Stored in ${path}. It applies with: ${matchingFlags(result)}`,
  ].join('\n');
}

/** The object that `--json` prints. */
export function calibrationSummary(result: CalibrationResult, path: string): object {
  const { wiring, sampleRateHz, suggestedRxGainDb, txBackOffDb, links } = result;
  const chains = result.chains.map(({ channel: { serial, channel, frequencyHz, gainDb }, faults, ...chain }) => {
    const { direction, antenna, frequencyErrorPpm, before, after } = chain;
    return { direction, antenna, serial, channel, frequencyHz, gainDb, ...faults, frequencyErrorPpm, before, after };
  });
  return { file: path, wiring, sampleRateHz, suggestedRxGainDb, txBackOffDb, chains, links };
}
