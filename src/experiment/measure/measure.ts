import type { Radio } from '../../../hardware/radio.js';
import { aNumber, aString, anInteger, checkSettings, optional, type Checks } from '../../common/arguments.js';
import { InputError } from '../../common/errors.js';
import { setting } from '../../common/settings.js';
import { LinkDoctor } from '../../doctor/link-doctor.js';
import type { SampleSource } from '../../dsp/stream.js';
import { DEFAULT_OFDM } from '../../phy/frame/ofdm-layout.js';
import { MAX_ITERATIONS } from '../../phy/iterate/iterations.js';
import { aCallback, aDuplexRadio, aSource } from '../../session/checks.js';
import { LISTEN_CHECKS } from '../../session/listen-settings.js';
import { stopCause, untilStopped, type RunSettings } from '../../session/run.js';
import { openExports } from '../../stream/exports/open-exports.js';
import type { ReceiveObserver } from '../../stream/receive-loop.js';
import { COMPARISON_CHECKS, COMPARISON_DEFAULTS, listOf, type ComparisonSettings } from '../choices.js';
import type { MeasureLink, MeasureResult } from '../results/measure-file.js';
import { MEASURE_DESIGN_CHECKS, codesOf, requireExpectedPlan, type MeasureDesign } from './design.js';
import {
  SIMULATION_CHECKS,
  heardInput,
  radioInput,
  simulatedInput,
  type MeasureInput,
  type MeasureSimulation,
} from './links.js';
import { unusableCurves, type MeasurementSettings } from './measurement.js';
import type { MeasurePlan } from './plan.js';
import { measureLink, type MeasureProgress } from './reception.js';
import { senderFor } from './sender.js';

/** How a measurement is received. Every decoder gets the same samples. */
export interface MeasureReception extends MeasureDesign, Pick<ComparisonSettings, 'decoder'>, RunSettings {
  /** The most passes over a frame; 1 is the single pass. The raw BER is always that of the first. */
  readonly iterations?: number;
  /** For all decoders together; 1 unless given. The result does not depend on it. */
  readonly threads?: number;
  /** Saves the received samples under this name. If the run fails, they go beside any older recording. */
  readonly record?: string;
  /** For the record, where the source does not know it. */
  readonly frequencyHz?: number;
  /** Called once with the source. What it returns, such as a monitor, sees every block and the first decoder's frames. */
  readonly watch?: (
    source: SampleSource,
    link: MeasureLink,
  ) => ReceiveObserver | undefined | Promise<ReceiveObserver | undefined>;
  /** Called as frames are counted. */
  readonly onProgress?: (progress: MeasureProgress) => void;
  /** Told why a curve is left out. */
  readonly onWarning?: (message: string) => void;
  /** Told where the samples of `record` are. */
  readonly onNote?: (message: string) => void;
  /** Gets the result as soon as there is one: also that of a run which a failing radio cut short, before the error. */
  readonly onResult?: (result: MeasureResult) => void;
}

/** The settings of `measure`. All are optional, and the defaults are the command's. */
export interface MeasureSettings extends MeasureReception, MeasureSimulation {
  /** Open to send and to receive; see `prepareMeasurement`. Without it, the channel is simulated. */
  readonly radio?: Radio;
}

const RECEPTION_CHECKS: Checks<MeasureReception> = {
  ...MEASURE_DESIGN_CHECKS,
  decoder: COMPARISON_CHECKS.decoder,
  iterations: optional(anInteger(1, MAX_ITERATIONS)),
  threads: LISTEN_CHECKS.threads,
  record: optional(aString),
  frequencyHz: optional(aNumber({ unit: 'Hz' })),
  watch: aCallback,
  onProgress: aCallback,
  onWarning: aCallback,
  onNote: aCallback,
  onResult: aCallback,
};

function measurementSettings(
  { source, recording, sending }: MeasureInput,
  given: MeasureReception,
): MeasurementSettings {
  const { ofdm = recording?.ofdm ?? DEFAULT_OFDM, iterations, threads, onWarning } = given;
  // A receiver on its own may be given a rotation and no code, and the default one need not take that rotation.
  const designed = codesOf(given, { withDefault: sending !== undefined });
  const settings: MeasurementSettings = {
    ...{ antennas: source.rxAntennas, sampleRateHz: source.sampleRateHz, ofdm, iterations, threads },
    decoders: listOf(given.decoder ?? COMPARISON_DEFAULTS.decoder),
    customRotation: typeof designed.rotation === 'string' ? undefined : designed.rotation,
    customCodes: designed.own,
    schedule: sending?.sender.schedule,
    onWarning,
  };
  if (sending) {
    // A receiver on its own makes the best of what comes; here nothing has been sent yet.
    const [reason] = unusableCurves(sending.sender.schedule.plan, settings).values();
    if (reason) throw new InputError(reason);
    return settings;
  }
  const onPlan = (plan: MeasurePlan): void => {
    requireExpectedPlan(plan, given, designed);
    unusableCurves(plan, settings);
  };
  return { ...settings, onPlan };
}

async function run(input: MeasureInput, given: MeasureReception): Promise<MeasureResult> {
  const { source, sending, link } = input;
  const { record, onProgress, onNote, onResult } = given;
  const settings = measurementSettings(input, given);
  const { antennas, sampleRateHz, ofdm } = settings;
  const monitor = await given.watch?.(source, link);
  const doctor = new LinkDoctor(source, ofdm, { decoder: settings.decoders[0] });
  const exports = await openExports(
    { record, onNote },
    { antennas, sampleRateHz, ofdm, frequencyHz: link.frequencyHz },
  );
  const reached = { samples: false, end: false };
  const watchers = [doctor, { onBlock: () => void (reached.samples = true) }, ...exports];
  try {
    return await untilStopped(given, async (stop) => {
      const findings = (): ReturnType<LinkDoctor['findings']> => doctor.findings();
      const outcome = await measureLink({ ...input, settings, watchers, monitor, stop, onProgress, findings });
      const cutShort = outcome.error !== undefined || (sending !== undefined && stopCause(stop) === 'signal');
      // By way of JSON, so that it equals what will be read back from a file.
      const result = JSON.parse(
        JSON.stringify({ ...outcome.result, complete: outcome.result.complete && !cutShort }),
      ) as MeasureResult;
      reached.end = result.complete;
      onResult?.(result);
      if (outcome.error) throw outcome.error;
      return result;
    });
  } finally {
    // The samples of a run that failed are the way to find out why, but must not replace those of one that worked.
    for (const output of exports) {
      if (!reached.samples) output.discard();
      else await output.finish({ replace: reached.end }).then((saved) => onNote?.(`Saved ${saved}.`));
    }
  }
}

/**
 * Compares codes and decoders on known data, with both ends in this process: over a simulated channel, or over a radio.
 * It closes the radio as soon as the run is over, and decodes the samples afterwards.
 * @returns the result, whose `complete` is false if the signal stopped the run
 * @throws LinkError if no frame could be counted; its message says why
 *
 * @example
 * const { points } = await measure({ code: ['phi-4-2', 'alamouti'], snrDb: [0, 3, 6], frames: 50 });
 */
export async function measure(settings: MeasureSettings = {}): Promise<MeasureResult> {
  checkSettings('measure', settings, { ...RECEPTION_CHECKS, ...SIMULATION_CHECKS, radio: optional(aDuplexRadio) });
  const { radio } = settings;
  const simulated = (Object.keys(SIMULATION_CHECKS) as (keyof MeasureSimulation)[]).find(
    (key) => settings[key] !== undefined,
  );
  if (radio && simulated) {
    throw new InputError(`${setting(simulated)} is for the simulated channel, and cannot go with ${setting('radio')}`);
  }
  const input = radio
    ? radioInput(radio, senderFor(settings, radio.txAntennas))
    : simulatedInput(settings, settings.frequencyHz);
  return run(input, settings).finally(() => input.source.close());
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
  return run(heardInput(source, settings.frequencyHz), settings).finally(() => source.close());
}
