import type { Radio } from '../../../hardware/radio.js';
import { aNumber, aString, checkSettings, optional, type Checks } from '../../common/arguments.js';
import { InputError } from '../../common/errors.js';
import { setting } from '../../common/settings.js';
import type { SampleSource } from '../../dsp/stream.js';
import { aCallback, aDuplexRadio, aSource } from '../../session/checks.js';
import { checksOf, pick } from '../../settings/declare.js';
import { MEASURE_DECODING, MEASURE_SIMULATION, type MeasureSimulation } from '../../settings/measure.js';
import { RUN } from '../../settings/run.js';
import { EXPORT_CHECKS } from '../../stream/exports/open-exports.js';
import { describeSource } from '../../stream/source.js';
import type { MeasureResult } from '../results/measure-file.js';
import { heardInput, radioInput, simulatedInput } from './links.js';
import { receiveRun, type MeasureReception } from './reception.js';
import { DESIGN_CHECKS, senderFor } from './sender.js';

/** The settings of `measure`. All are optional, and the defaults are the command's. */
export interface MeasureSettings extends MeasureReception, MeasureSimulation {
  /** Open to send and to receive; see `prepareMeasurement`. Without it, the channel is simulated. */
  readonly radio?: Radio;
}

const RECEPTION_CHECKS: Checks<MeasureReception> = {
  ...EXPORT_CHECKS,
  ...DESIGN_CHECKS,
  ...checksOf(MEASURE_DECODING),
  threads: optional(RUN.threads.check),
  command: optional(aString),
  frequencyHz: optional(aNumber({ unit: 'Hz' })),
  watch: aCallback,
  onProgress: aCallback,
  onWarning: aCallback,
  onNote: aCallback,
  onResult: aCallback,
};

/**
 * Compares codes and decoders on known data, with both ends in this process: over a simulated channel, or over a radio.
 * It takes the radio over: it closes it as soon as the run has ended, and decodes the samples afterwards.
 * @returns the result, whose `complete` is false if the signal stopped the run
 * @throws LinkError if no frame could be counted; its message says why
 *
 * @example
 * const { points } = await measure({ code: ['phi-4-2', 'alamouti'], snrDb: [0, 3, 6], frames: 50 });
 */
export async function measure(settings: MeasureSettings = {}): Promise<MeasureResult> {
  const checks = { ...RECEPTION_CHECKS, ...checksOf(MEASURE_SIMULATION), radio: optional(aDuplexRadio) };
  checkSettings('measure', settings, checks);
  const { radio } = settings;
  const [simulated] = Object.keys(pick(MEASURE_SIMULATION, settings));
  if (radio && simulated) {
    throw new InputError(`${setting(simulated)} is for the simulated channel, and cannot go with ${setting('radio')}`);
  }
  const input = radio
    ? radioInput(radio, senderFor(settings, radio.txAntennas, describeSource(radio).radio))
    : simulatedInput(settings, settings.frequencyHz);
  return receiveRun(input, settings).finally(() => input.source.close());
}

/**
 * Measures the first run that a radio or a recording holds, and closes the source. The sender announces its plan, so
 * only `ofdm`, and a `code` or `rotation` of its own, need be given. Any other part of the design must be the sender's.
 * @returns the result, whose `complete` is false if the end of the run was not heard
 * @throws LinkError if no frame could be counted; its message says why
 */
export async function receiveMeasurement(
  source: SampleSource,
  settings: MeasureReception = {},
): Promise<MeasureResult> {
  aSource(source, 'source');
  checkSettings('receiveMeasurement', settings, RECEPTION_CHECKS);
  return receiveRun(heardInput(source, settings.frequencyHz), settings).finally(() => source.close());
}
