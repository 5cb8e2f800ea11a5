import { existsSync } from 'node:fs';
import { defaultCalibrationPath } from '../settings/calibration.js';
import type { CalibrationEntry } from '../../calibration/store.js';
import { LoopbackRadio } from '../../hardware/loopback.js';
import type { Radio } from '../../hardware/radio.js';
import { resolveSettings } from '../../hardware/settings.js';
import type { SoapyRadio } from '../../hardware/soapy-radio.js';
import { aSignal, checkSettings, optional, type Checks } from '../common/arguments.js';
import { InputError } from '../common/errors.js';
import { counted } from '../common/plural.js';
import { setting } from '../common/settings.js';
import { DEFAULT_RATE_HZ } from '../dsp/sample-rate.js';
import {
  DIRECTIONS,
  type AntennaCount,
  type AntennaRequest,
  ANTENNA_CHECKS,
  RADIO_CHECKS,
  type RadioSettings,
  type SimulatedLink,
} from '../settings/radio.js';
import { warmUpReceiver, warmUpTransmitter } from '../stream/warm-up.js';

/** A radio, and how many of its antennas to use. */
export interface OpenRadioSettings extends RadioSettings {
  /** The default is 0, which leaves the transmitter closed. */
  readonly txAntennas?: AntennaCount;
  /** The default is `all`. */
  readonly rxAntennas?: AntennaCount;
  /** Gives up opening. It has no effect on a radio that is open. */
  readonly signal?: AbortSignal;
}

export const OPEN_RADIO_CHECKS: Checks<OpenRadioSettings> = {
  ...RADIO_CHECKS,
  ...ANTENNA_CHECKS,
  signal: optional(aSignal),
};

/** What a simulated radio has when it is asked for all its antennas. */
const SIMULATED_ANTENNAS = 4;
const SIMULATED_KEYS =
  'loopback sampleRateHz frequencyHz tx rx txAntennas rxAntennas threads calibration onNotice signal';

/**
 * Opens a simulated link, a SoapySDR board or an array of boards, with its stored calibration applied. Reception runs
 * from the moment that this resolves, and nothing is sent before the first `write`. Close the radio when you are done.
 * @throws InputError if a setting is wrong, or the boards cannot do what is asked
 */
export async function openRadio(settings: OpenRadioSettings): Promise<Radio> {
  checkSettings('openRadio', settings, OPEN_RADIO_CHECKS);
  settings.signal?.throwIfAborted();
  const bare = await (settings.loopback ? openLoopback(settings, settings.loopback) : openBoards(settings));
  const { calibration = settings.loopback ? false : undefined } = settings;
  if (calibration === false) return bare;
  try {
    return await withCalibration(bare, calibration, settings);
  } catch (error) {
    await bare.close();
    if (!(error instanceof InputError)) throw error;
    throw new InputError(`${error.message} (${setting('calibration')}: false runs without it)`);
  }
}

export function boardWarnings({ onNotice }: RadioSettings): (message: string) => void {
  return (message) => onNotice?.({ kind: 'board-warning', message });
}

/** SoapySDR boards as they are, with no calibration. */
export async function openBoards(settings: OpenRadioSettings): Promise<SoapyRadio> {
  const { txAntennas = 0, rxAntennas = 'all', signal } = settings;
  const array = await resolveSettings(settings);
  if (array.boards.length === 0) {
    throw new InputError(`name the radio with ${setting('boards')} or ${setting('station')}`);
  }
  // It brings the foreign function interface with it, which a simulated link does not need.
  const { SoapyRadio } = await import('../../hardware/soapy-radio.js');
  return SoapyRadio.open(array, { txAntennas, rxAntennas }, boardWarnings(settings), {
    signal,
    async beforeStart(radio) {
      if (radio.txAntennas > 0) warmUpTransmitter(radio.txAntennas, radio.sampleRateHz);
      if (radio.rxAntennas > 0) await warmUpReceiver(radio.rxAntennas, radio.sampleRateHz, settings.threads);
    },
  });
}

async function openLoopback(settings: OpenRadioSettings, link: SimulatedLink): Promise<Radio> {
  refuseBoardSettings(settings);
  const { model = { kind: 'awgn' }, snrDb = Infinity, seed = 1, impairments } = link;
  const antennas = (key: keyof AntennaRequest, count = settings[key] ?? 'all'): number =>
    count === 'all' ? SIMULATED_ANTENNAS : typeof count === 'number' ? count : count.upTo;
  const radio = new LoopbackRadio({
    ...{ model, snrDb, seed, impairments },
    txAntennas: antennas('txAntennas'),
    rxAntennas: antennas('rxAntennas'),
    sampleRateHz: settings.sampleRateHz ?? DEFAULT_RATE_HZ,
    frequencyHz: settings.frequencyHz,
  });
  for (const direction of DIRECTIONS) {
    const { frequencyHz, gainDb = 0 } = settings[direction] ?? {};
    const gainsDb = [gainDb].flat();
    const channels = radio.channels(direction);
    if (gainsDb.length > 1 && gainsDb.length !== channels.length) {
      const name = setting(`${direction}.gainDb`);
      throw new InputError(`${name} needs one value, or one for each of ${channels.length} antennas`);
    }
    if (frequencyHz !== undefined) await radio.tune(direction, frequencyHz);
    for (const antenna of channels.keys()) await radio.setGain(direction, antenna, gainsDb[antenna] ?? gainsDb[0]);
  }
  return radio;
}

function refuseBoardSettings(settings: OpenRadioSettings): void {
  const strays = (given: object, allowed: string, prefix = ''): string[] =>
    Object.entries(given).flatMap(([key, value]) =>
      value === undefined || allowed.split(' ').includes(key) ? [] : [prefix + key],
    );
  const [stray] = [
    ...strays(settings, SIMULATED_KEYS),
    ...DIRECTIONS.flatMap((direction) => strays(settings[direction] ?? {}, 'frequencyHz gainDb', `${direction}.`)),
  ];
  if (stray) throw new InputError(`${setting(stray)} is for a real radio, and cannot go with ${setting('loopback')}`);
}

/** A stored file may name a Pluto by its model, in place of a serial number that was not read. */
function withSerialOf(
  radio: Radio & Partial<Pick<SoapyRadio, 'boards'>>,
): (entry: CalibrationEntry) => CalibrationEntry {
  const serialOf = (stored: string) => radio.boards?.find(({ model }) => model === stored)?.serial ?? stored;
  return (entry) => ({
    ...entry,
    serial: serialOf(entry.serial),
    ...(entry.referenceSerial !== undefined && { referenceSerial: serialOf(entry.referenceSerial) }),
  });
}

async function withCalibration(bare: Radio, given: string | undefined, { onNotice }: RadioSettings): Promise<Radio> {
  const path = given ?? defaultCalibrationPath();
  if (!existsSync(path)) {
    if (given === undefined) return bare;
    throw new InputError(`cannot read ${path}: no such file`);
  }
  const { readCalibration } = await import('../../calibration/store.js');
  const { applyCalibration } = await import('../../calibration/apply.js');
  const { radio, applied, warnings } = await applyCalibration(bare, readCalibration(path).map(withSerialOf(bare)));
  const warn = (message: string) => onNotice?.({ kind: 'calibration-warning', message });
  warnings.forEach(warn);
  if (applied.length > 0) {
    const message = `Calibration from ${path} applied to ${counted(applied.length, 'channel')}.`;
    onNotice?.({ kind: 'calibration-applied', message });
  } else if (given !== undefined && warnings.length === 0) warn(`${path} has no calibration for this radio`);
  return radio;
}
