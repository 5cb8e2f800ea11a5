import {
  anInteger,
  anObject,
  aSignal,
  checkSettings,
  oneOf,
  optional,
  satisfying,
  type Checks,
} from '../../common/arguments.js';
import type { Finding } from '../finding.js';
import { toDb } from '../../dsp/samples.js';
import type { SampleSource } from '../../dsp/stream.js';
import { FFT_SIZES, type OfdmSize } from '../../phy/frame/ofdm-layout.js';
import { RUN } from '../../settings/run.js';

/** How the doctor listens. */
export interface ListeningSettings {
  /** The OFDM size that the sender uses, if it is not the default or the one that a recording states. */
  readonly ofdm?: OfdmSize;
  /** The longest time for each check. The default is 2 on a radio and 20 on a recording. */
  readonly durationSeconds?: number;
  /** Stops the examination, which then rejects with the signal's reason. */
  readonly signal?: AbortSignal;
}

/** What was heard. */
export interface SignalSummary {
  /** How many were examined, per antenna. */
  readonly samples: number;
  /** Each antenna's power relative to full scale, or null if it is silent. */
  readonly levelsDb: readonly (number | null)[];
  readonly framesOk: number;
  readonly framesFailed: number;
  /** The median over the frames, or null if there were none. */
  readonly snrDb: number | null;
}

/** What was heard, and what is wrong with it. */
export interface SignalReport {
  readonly signal: SignalSummary;
  /** Empty for a healthy link. */
  readonly findings: readonly Finding[];
}

export const LISTENING_CHECKS: Checks<ListeningSettings> = {
  ofdm: optional(anObject<OfdmSize>({ fftSize: oneOf(FFT_SIZES), prefix: anInteger(1, Math.max(...FFT_SIZES)) })),
  durationSeconds: optional(RUN.durationSeconds.check),
  signal: optional(aSignal),
};

const aSource = satisfying(
  'an open radio or recording',
  (value) => typeof (value as SampleSource)?.read === 'function',
);

/** Listens to an open radio or reads an open recording, and says why nothing decodes or that all is well. */
export async function examineSignal(source: SampleSource, settings: ListeningSettings = {}): Promise<SignalReport> {
  aSource(source, 'source');
  checkSettings('examineSignal', settings, LISTENING_CHECKS);
  const { ofdm, durationSeconds: seconds, signal } = settings;
  const { diagnoseSource } = await import('../diagnose-source.js');
  const diagnosis = await diagnoseSource(source, { ofdm, seconds, signal });
  signal?.throwIfAborted();
  const { findings, samples, levels, framesOk, framesFailed, snrDb = null } = diagnosis;
  const levelsDb = levels.map(({ power }) => (power > 0 ? toDb(power) : null));
  return { signal: { samples, levelsDb, framesOk, framesFailed, snrDb }, findings };
}
