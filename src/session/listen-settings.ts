import { aList, optional, type Checks } from '../common/arguments.js';
import type { SampleSource } from '../dsp/stream.js';
import type { Export } from '../stream/exports/export.js';
import type { DecodeSettings, ReceiveObserver } from '../stream/receive-loop.js';
import { DEFAULT_OFDM, type OfdmSize } from '../phy/frame/ofdm-layout.js';
import type { Recording } from '../recording/recording.js';
import { DECODING_CHECKS, decodingOf, type Decoding } from '../settings/decoding.js';
import { FORMAT_CHECKS } from '../settings/format.js';
import { RUN } from '../settings/run.js';
import { describeSource } from '../stream/source.js';
import { observers, withMethods } from './checks.js';
import { RUN_CHECKS, type RunSettings } from './run.js';

/** How frames are decoded, and who watches. */
export interface ListenSettings extends RunSettings, Decoding {
  /** The sender's. By default it is what a recording states, or else an FFT of 64 points and a prefix of 16 samples. */
  readonly ofdm?: OfdmSize;
  /** The most threads to decode on; 1 by default. The result does not depend on it. */
  readonly threads?: number;
  /** They see every block of samples and every frame: the monitor, or your own. The caller closes them. */
  readonly observers?: readonly ReceiveObserver[];
}

/** For a run that writes files of what it hears. */
export interface ExportingSettings {
  /** Observers that write a file each. The run finishes them; if it fails, they replace no older file. */
  readonly exports?: readonly Export[];
}

export const LISTEN_CHECKS: Checks<ListenSettings> = {
  ...RUN_CHECKS,
  ofdm: FORMAT_CHECKS.ofdm,
  ...DECODING_CHECKS,
  threads: optional(RUN.threads.check),
  observers,
};

export const EXPORT_CHECKS: Checks<ExportingSettings> = {
  exports: optional(aList(withMethods('an export', 'finish', 'discard'))),
};

export function decodeSettingsFor(
  source: SampleSource & Pick<Recording, 'ofdm'>,
  settings: ListenSettings,
): DecodeSettings & Pick<ListenSettings, 'threads'> & { readonly ofdm: OfdmSize } {
  const { ofdm = source.ofdm ?? describeSource(source).recording?.ofdm ?? DEFAULT_OFDM, threads } = settings;
  return { ...decodingOf(settings), ofdm, threads };
}

/** Drops the exports if the run cannot even be set up. */
export async function discardingOnError<Result>(
  { exports = [] }: ExportingSettings,
  setUp: () => Result,
): Promise<Awaited<Result>> {
  try {
    return await setUp();
  } catch (error) {
    for (const output of exports) output.discard();
    throw error;
  }
}
