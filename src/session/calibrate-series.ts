import type { CalibrationResult } from '../../calibration/calibrate.js';
import { resolveSettings } from '../../hardware/settings.js';
import { aList, aNumber, checkSettings, optional } from '../common/arguments.js';
import { InputError, LinkError } from '../common/errors.js';
import { setting } from '../common/settings.js';
import { formatHz } from '../common/units.js';
import { FREQUENCY, GAIN, type Direction } from '../settings/radio.js';
import { CALIBRATE_CHECKS, calibrateRadio, type CalibrateSettings } from './calibrate-radio.js';

/** A list takes the place of the single frequency or gain. Each gain of a list is set on every antenna. */
export interface CalibrateSeriesSettings extends CalibrateSettings {
  readonly frequenciesHz?: readonly number[];
  /** Nothing is sent above the highest. */
  readonly txGainsDb?: readonly number[];
  readonly rxGainsDb?: readonly number[];
}

/** What came of `calibrateSeries`. */
export interface CalibrationSeries {
  /** Each was stored as soon as it had been measured. */
  readonly results: readonly CalibrationResult[];
  /** A sentence for each setting that could not be calibrated, with the reason. */
  readonly missed: readonly string[];
}

type Gain = number | readonly number[] | undefined;
type Point = { readonly frequencyHz?: number } & Readonly<Record<Direction, Gain>>;

/** Each takes some seconds, and adds up to 20 entries to a file that holds 5,000. */
const MAX_CALIBRATION_POINTS = 200;

/**
 * Calibrates at every frequency, and there at every gain. A chain's faults depend on its own gain alone, so N transmit
 * and M receive gains take N + M measurements, each with the other side's gain chosen to suit. The radio is opened afresh
 * for each, since some boards calibrate themselves only as they open. A setting that fails does not stop the others.
 */
export async function calibrateSeries(settings: CalibrateSeriesSettings): Promise<CalibrationSeries> {
  const gains = optional(aList(aNumber(GAIN), 1));
  const lists = { frequenciesHz: optional(aList(aNumber(FREQUENCY), 1)), txGainsDb: gains, rxGainsDb: gains };
  checkSettings('calibrateSeries', settings, { ...CALIBRATE_CHECKS, ...lists });
  const { frequenciesHz = [undefined], txGainsDb, rxGainsDb, ...common } = settings;
  // The station file is read here, since its receive gain must be left out of some measurements.
  const { tx, rx, ...array } = common.loopback ? common : await resolveSettings(common);
  const txGains: readonly Gain[] = txGainsDb ?? [tx?.gainDb];
  const rxGains: readonly Gain[] = rxGainsDb ?? (rx?.gainDb === undefined ? [] : [rx.gainDb]);
  const listsGains = (txGainsDb ?? rxGainsDb) !== undefined;
  const count = frequenciesHz.length * (listsGains ? txGains.length + rxGains.length : 1);
  if (count > MAX_CALIBRATION_POINTS) {
    throw new InputError(
      `these lists make ${count} measurements, and the limit for one run is ${MAX_CALIBRATION_POINTS}`,
    );
  }

  const series = { results: [] as CalibrationResult[], missed: [] as string[] };
  let [started, confirmed]: [number, Promise<void> | void] = [0, undefined];
  async function measure(point: Point, purpose?: Direction): Promise<CalibrationResult | undefined> {
    const { frequencyHz } = point;
    const gain = purpose && point[purpose] !== undefined && `${setting(`${purpose}.gainDb`)} ${String(point[purpose])}`;
    const label = [frequencyHz && formatHz(frequencyHz), gain].filter(Boolean).join(', ');
    const step = `${++started} of ${count}`;
    try {
      const result = await calibrateRadio({
        ...{ ...common, ...array, station: undefined },
        tx: { ...tx, gainDb: point.tx, ...(frequencyHz && { frequencyHz }) },
        rx: { ...rx, gainDb: point.rx, ...(frequencyHz && { frequencyHz }) },
        beforeSending: () => (confirmed ??= Promise.resolve(common.beforeSending?.())),
        onStep: (what) => common.onStep?.(`${step}: ${what}`),
      });
      series.results.push(result);
      if (purpose !== 'rx' && result.txBackOffDb > 0) {
        series.missed.push(
          `${label}: the signal was overdriven, so it was calibrated ${result.txBackOffDb} dB lower; add attenuation.`,
        );
      }
      return result;
    } catch (error) {
      // A set-up that is wrong from the start is no fault of one setting.
      if (!(error instanceof LinkError || (error instanceof InputError && series.results.length > 0))) throw error;
      series.missed.push(`${label}: ${error.message}`);
      return undefined;
    }
  }

  for (const frequencyHz of frequenciesHz) {
    if (!listsGains) {
      await measure({ frequencyHz, tx: tx?.gainDb, rx: rx?.gainDb });
      continue;
    }
    let loudest: CalibrationResult | undefined;
    for (const gain of txGains.toSorted((a, b) => Number(a) - Number(b))) {
      loudest = (await measure({ frequencyHz, tx: gain, rx: undefined }, 'tx')) ?? loudest;
    }
    for (const gain of rxGains) {
      await measure({ frequencyHz, tx: loudest ? txGainToSuit(loudest, gain) : txGains[0], rx: gain }, 'rx');
    }
  }
  return series;
}

/** The transmit gain falls by as much as the receive gain exceeds the one that left headroom. It never rises. */
function txGainToSuit(loudest: CalibrationResult, rxGain: Gain): number[] {
  const excessDb = Math.max(0, ...[rxGain ?? []].flat().map((gainDb) => gainDb - loudest.suggestedRxGainDb));
  const senders = loudest.chains.filter(({ direction }) => direction === 'tx');
  return senders.map(({ channel }) => Math.max(channel.gainRangeDb[0], channel.gainDb - Math.ceil(excessDb)));
}
