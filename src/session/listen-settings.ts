import { aList, anInteger, optional, type Checks } from '../common/arguments.js';
import type { DecoderName } from '../detect/detector.js';
import type { SampleSource } from '../dsp/stream.js';
import type { Export } from '../stream/exports/export.js';
import type { DecodeSettings, ReceiveObserver } from '../stream/receive-loop.js';
import type { CustomRotation } from '../phy/frame/air-codes.js';
import { DEFAULT_OFDM, type OfdmSize } from '../phy/frame/ofdm-layout.js';
import { DECODER_CHECKS } from '../phy/receiver.js';
import type { Recording } from '../recording/recording.js';
import type { SpaceTimeCode } from '../stbc/code.js';
import { observers, withMethods } from './checks.js';
import { RUN_CHECKS, type RunSettings } from './run.js';

/** How frames are decoded, and who watches. */
export interface ListenSettings extends RunSettings {
  /** The sender's. By default it is what a recording states, or else an FFT of 64 points and a prefix of 16 samples. */
  readonly ofdm?: OfdmSize;
  /** `mmse-pic-sic` by default. */
  readonly decoder?: DecoderName;
  /** The most passes over a frame that fails: 1 for a single pass, and 12 by default. */
  readonly iterations?: number;
  /** The sender's rotation, if it is neither `best` nor `paper`. */
  readonly customRotation?: CustomRotation;
  /** The sender's codes, if they are not built in. A frame names its code by a fingerprint. */
  readonly customCodes?: readonly SpaceTimeCode[];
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

const { ofdm, decoder, iterations, customRotation, customCodes } = DECODER_CHECKS;

export const LISTEN_CHECKS: Checks<ListenSettings> = {
  ...RUN_CHECKS,
  ...{ ofdm, decoder, iterations, customRotation, customCodes },
  threads: optional(anInteger(1, 256)),
  observers,
};

export const EXPORT_CHECKS: Checks<ExportingSettings> = {
  exports: optional(aList(withMethods('an export', 'finish', 'discard'))),
};

export function decodeSettingsFor(
  source: SampleSource & Pick<Recording, 'ofdm'>,
  { ofdm = source.ofdm ?? DEFAULT_OFDM, decoder, iterations, customRotation, customCodes, threads }: ListenSettings,
): DecodeSettings & Pick<ListenSettings, 'threads'> & { readonly ofdm: OfdmSize } {
  return { ofdm, decoder, iterations, customRotation, customCodes, threads };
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
