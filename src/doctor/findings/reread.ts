// Faults of a raw file that no excerpt can show. The file is opened again in other ways, and a good CRC is proof.
import { InputError } from '../../common/errors.js';
import { setting } from '../../common/settings.js';
import { range } from '../../dsp/statistics.js';
import { MAX_RX_ANTENNAS } from '../../phy/frame/limits.js';
import type { OfdmSize } from '../../phy/frame/ofdm-layout.js';
import { Receiver } from '../../phy/receiver.js';
import { reopenRecording, type Recording, type RecordingSettings } from '../../recording/recording.js';
import { decodingOf, SINGLE_PASS, type Decoding } from '../../settings/decoding.js';
import type { Finding } from '../finding.js';
import { framesIn } from '../measure/trials.js';

/** Per antenna and guess. The start of a recording is often silent. */
const TRIAL_SAMPLES = 2 ** 21;
const TRIAL_FRAMES = 4;

/** What radios and their programs write. */
const COMMON_FORMATS = ['cf32', 'ci16', 'ci8', 'cu8', 'cf32_be', 'ci16_be', 'cu16', 'cf64', 'ci32'];

/** The share of the first frames that decode when the file is read with these changes. */
async function decodedShare(
  recording: Recording,
  changes: RecordingSettings,
  settings: Decoding & { ofdm?: OfdmSize },
): Promise<number> {
  const reread = await reopenRecording(recording, changes).catch((error: unknown) => {
    // The file itself says that it is otherwise.
    if (!(error instanceof InputError)) throw error;
  });
  if (!reread) return 0;
  const receiver = new Receiver({
    ...settings,
    ...SINGLE_PASS,
    antennas: reread.rxAntennas,
    sampleRateHz: reread.sampleRateHz,
    onFrame() {},
  });
  const isEnough = (): boolean =>
    receiver.counters.samples >= TRIAL_SAMPLES || framesIn(receiver.counters) >= TRIAL_FRAMES;
  for await (const { samples } of reread) {
    receiver.push(samples);
    if (isEnough()) break;
  }
  if (!isEnough()) receiver.flush();
  return receiver.counters.framesOk / Math.max(1, framesIn(receiver.counters));
}

/**
 * For a recording of which no frame decoded: whether it holds one whole antenna after another, as NumPy's `tofile`
 * leaves an array shaped (antennas, samples).
 */
export async function planarLayout(
  recording: Recording,
  ofdm: OfdmSize | undefined,
  decoding: Decoding,
): Promise<Finding | undefined> {
  const { rxAntennas, totalSamples, sampleRateHz, recordingRateHz } = recording;
  if (totalSamples === undefined) return undefined;
  const divides = (channels: number): boolean => sampleRateHz !== recordingRateHz || totalSamples % channels === 0;
  const counts = range(2, MAX_RX_ANTENNAS + 1).filter(divides);
  let best: { channels: number; share: number } | undefined;
  for (const channels of rxAntennas > 1 ? [rxAntennas] : counts) {
    const share = await decodedShare(
      recording,
      { planar: true, channels, pickAntennas: undefined },
      { ...decodingOf(decoding), ofdm },
    );
    // Every second antenna of four decodes as well, so the larger number wins a tie.
    if (share > 0 && share >= (best?.share ?? 0)) best = { channels, share };
  }
  return (
    best && {
      kind: 'wrong-channels',
      message: `The file holds ${best.channels} antennas one after another, not interleaved: read that way, its frames decode.`,
      remedy: `Give ${setting('planar')} and ${setting('channels')} ${best.channels}, or save the array with numpy.save, which keeps its shape.`,
    }
  );
}

/** For a recording whose numbers look wrong: the format in which its frames decode, if there is one. */
export async function trueFormat(
  recording: Recording,
  ofdm: OfdmSize | undefined,
  decoding: Decoding,
): Promise<Finding | undefined> {
  let best: { format: string; share: number } | undefined;
  for (const format of COMMON_FORMATS) {
    const share = await decodedShare(recording, { format }, { ...decodingOf(decoding), ofdm });
    if (share > (best?.share ?? 1 / 2)) best = { format, share };
    if (share === 1) break;
  }
  return (
    best && {
      kind: 'wrong-format',
      message: `The file holds ${best.format} samples: read that way, its frames decode.`,
      remedy: `Give ${setting('format')} ${best.format}.`,
    }
  );
}
