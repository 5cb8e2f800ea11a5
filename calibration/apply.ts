import type { Direction, Radio, RadioChannel } from '../hardware/radio.js';
import { formatHz, formatSi } from '../src/common/units.js';
import { mean } from '../src/dsp/statistics.js';
import { DIRECTIONS, VERBS } from '../src/settings/radio.js';
import { CorrectedRadio } from './corrected-radio.js';
import { NO_FAULTS, type ChainFaults } from './correction.js';
import { differingSettings, isSameChain, type CalibrationEntry, type OperatingPoint } from './store.js';

export interface AppliedCalibration {
  /** The same radio, if no entry is about it. */
  readonly radio: Radio;
  /** The entries in force at the present settings. */
  readonly applied: readonly CalibrationEntry[];
  readonly warnings: readonly string[];
}

/** Front ends drift with temperature and age. */
const MAX_AGE_DAYS = 30;
const DAY_MS = 86_400_000;
/** Less than this is within the drift of one warm-up, and not worth a tune. */
const NEGLIGIBLE_PPM = 0.05;

/**
 * Wraps a radio so that the entries that match its serials and settings are corrected. Others are not applied.
 * A stored phase never is, as the radio has been tuned since it was measured.
 */
export async function applyCalibration(
  bare: Radio,
  entries: readonly CalibrationEntry[],
  now = new Date(),
): Promise<AppliedCalibration> {
  const newestFirst = entries.toSorted((a, b) => Date.parse(b.measuredAt) - Date.parse(a.measuredAt));
  const settingsOf = (direction: Direction, channels: readonly RadioChannel[]): OperatingPoint[] =>
    channels.map((channel) => ({ ...channel, direction, sampleRateHz: bare.sampleRateHz }));
  const match = (setting: OperatingPoint): CalibrationEntry | undefined =>
    newestFirst.find((entry) => isSameChain(entry, setting) && differingSettings(entry, setting).length === 0);

  const [tx, rx] = DIRECTIONS.map((direction) => settingsOf(direction, bare.channels(direction)));
  const isKnown = (setting: OperatingPoint): boolean => entries.some((entry) => isSameChain(entry, setting));
  const known = [tx, rx].filter((settings) => settings.some(isKnown));
  if (known.length === 0) return { radio: bare, applied: [], warnings: [] };

  const radio = new CorrectedRadio(bare, (direction, channels) => faultsOf(settingsOf(direction, channels).map(match)));
  const errorPpm = mean(rx.map((setting) => match(setting)?.frequencyErrorPpm ?? NaN));
  // The error is against one transmitter. If that is another than the one in use, as with a board that now hears
  // itself, correcting it would make an offset where there was none.
  const sameTransmitter = tx.length === 0 || rx.every((setting) => match(setting)?.referenceSerial === tx[0].serial);
  if (sameTransmitter && Math.abs(errorPpm) > NEGLIGIBLE_PPM) await radio.trimFrequency('rx', errorPpm);

  const warnings = known.flatMap((settings) => warningsFor(settings, settings.map(match), newestFirst, now));
  return { radio, applied: [...tx, ...rx].flatMap((setting) => match(setting) ?? []), warnings };
}

/** Gain and delay are relative to one run's first chain, so entries of different runs cannot be compared. */
function fromOneRun(matches: readonly (CalibrationEntry | undefined)[]): boolean {
  return matches.every((entry) => entry?.measuredAt === matches[0]?.measuredAt);
}

function faultsOf(matches: readonly (CalibrationEntry | undefined)[]): ChainFaults[] {
  return matches.map((entry) => {
    if (!entry) return NO_FAULTS;
    const { dc, iqGainDb, iqPhaseDeg, measuredAt } = entry;
    return fromOneRun(matches) ? entry : { dc, iqGainDb, iqPhaseDeg, measuredAt };
  });
}

const SHOW = {
  frequencyHz: (hz: number) => formatHz(hz),
  sampleRateHz: (hz: number) => formatSi(hz, 'sample/s'),
  gainDb: (db: number) => `${db} dB of gain`,
  loOffsetHz: (hz: number) => (hz === 0 ? 'no oscillator offset' : `an oscillator offset of ${formatHz(hz)}`),
};

/** Channels of one board that have the same warning share a line. */
function warningsFor(
  settings: readonly OperatingPoint[],
  matches: readonly (CalibrationEntry | undefined)[],
  entries: readonly CalibrationEntry[],
  now: Date,
): string[] {
  const side = VERBS[settings[0].direction];
  const lines = new Map<string, { serial: string; warning: string; channels: number[] }>();
  settings.forEach((setting, antenna) => {
    const warning = warningFor(setting, matches[antenna], entries, now);
    if (!warning) return;
    const key = `${setting.serial}\n${warning}`;
    const channels = [...(lines.get(key)?.channels ?? []), setting.channel];
    lines.set(key, { serial: setting.serial, warning, channels });
  });
  const warnings = [...lines.values()].map(({ serial, warning, channels }) => {
    return `${serial}, ${side} channel${channels.length > 1 ? 's' : ''} ${channels.join(', ')}: ${warning}`;
  });
  if (!fromOneRun(matches) && matches.some((entry) => entry?.delaySamples !== undefined)) {
    warnings.push(`these ${side} channels were not calibrated together, so their gains and delays are not evened out`);
  }
  return warnings;
}

function warningFor(
  setting: OperatingPoint,
  match: CalibrationEntry | undefined,
  entries: readonly CalibrationEntry[],
  now: Date,
): string | undefined {
  if (match) {
    const days = Math.floor((now.getTime() - Date.parse(match.measuredAt)) / DAY_MS);
    return days > MAX_AGE_DAYS
      ? `the calibration is ${days} days old; it is applied, but run calibrate again`
      : undefined;
  }
  const nearest = entries
    .filter((entry) => isSameChain(entry, setting))
    .sort((a, b) => Math.abs(a.gainDb - setting.gainDb) - Math.abs(b.gainDb - setting.gainDb))
    .sort((a, b) => Math.abs(a.frequencyHz - setting.frequencyHz) - Math.abs(b.frequencyHz - setting.frequencyHz))
    .sort((a, b) => differingSettings(a, setting).length - differingSettings(b, setting).length)
    .at(0);
  if (!nearest) return 'not calibrated, unlike the other channels';
  const describe = (from: OperatingPoint): string =>
    differingSettings(nearest, setting)
      .map((key) => SHOW[key](from[key] ?? 0))
      .join(' and ');
  return `the calibration is for ${describe(nearest)}, not ${describe(setting)}, and is not applied; match it or run calibrate again`;
}
