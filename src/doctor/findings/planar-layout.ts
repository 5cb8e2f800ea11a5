import { InputError } from '../../common/errors.js';
import { setting } from '../../common/settings.js';
import { range } from '../../dsp/statistics.js';
import { MAX_RX_ANTENNAS } from '../../phy/frame/limits.js';
import type { OfdmSize } from '../../phy/frame/ofdm-layout.js';
import { Receiver } from '../../phy/receiver.js';
import { reopenRecording, type Recording } from '../../recording/recording.js';
import { decodingOf, SINGLE_PASS, type Decoding } from '../../settings/decoding.js';
import type { Finding } from '../finding.js';
import { framesIn } from '../measure/trials.js';

/** Per antenna and guess. The start of a recording is often silent. */
const TRIAL_SAMPLES = 2 ** 21;
const TRIAL_FRAMES = 4;

/** The share of the first frames that decode when the file is read as that many antennas, one after another. */
async function decodedShare(
  recording: Recording,
  channels: number,
  settings: Decoding & { ofdm?: OfdmSize },
): Promise<number> {
  const planar = await reopenRecording(recording, { planar: true, channels, pickAntennas: undefined }).catch(
    (error: unknown) => {
      // The file itself says that it has another number of antennas.
      if (!(error instanceof InputError)) throw error;
    },
  );
  if (!planar) return 0;
  const receiver = new Receiver({
    ...settings,
    ...SINGLE_PASS,
    antennas: channels,
    sampleRateHz: planar.sampleRateHz,
    onFrame() {},
  });
  const isEnough = (): boolean =>
    receiver.counters.samples >= TRIAL_SAMPLES || framesIn(receiver.counters) >= TRIAL_FRAMES;
  for await (const { samples } of planar) {
    receiver.push(samples);
    if (isEnough()) break;
  }
  if (!isEnough()) receiver.flush();
  return receiver.counters.framesOk / Math.max(1, framesIn(receiver.counters));
}

/**
 * For a recording of which no frame decoded: whether it holds one whole antenna after another, as NumPy's `tofile`
 * leaves an array shaped (antennas, samples). No excerpt can show that, so the file is opened again. A good CRC is proof.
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
    const share = await decodedShare(recording, channels, { ...decodingOf(decoding), ofdm });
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
