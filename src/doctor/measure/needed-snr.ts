// What SNR a mode needs depends on the code, the decoder, the antennas and the channel. So it is tried, not looked up.
import { Fft } from '../../dsp/fft.js';
import { Random } from '../../dsp/random.js';
import { blockLength, createBlock, fromDb, toDb, type SampleBlock } from '../../dsp/samples.js';
import { mean, median, range } from '../../dsp/statistics.js';
import { codeOf } from '../../phy/frame/air-codes.js';
import { OfdmLayout, PREAMBLE_SYMBOLS, type OfdmSize } from '../../phy/frame/ofdm-layout.js';
import type { FrameDetail, FrameHeader } from '../../phy/report.js';
import { Transmitter } from '../../phy/transmit/transmitter.js';
import { meanDelaySamples } from '../../recording/channels/tap-fit.js';
import type { FrameNote } from '../collect/collector.js';
import { Envelope } from './envelope.js';
import { codeShapeOf, failedAmong, meanSnrDb, nameMode, typicalFailure } from './frames.js';
import { energyOf } from './sums.js';
import type { MeasuredFrame, Trial, TrialRunner } from './trials.js';

/** From Shannon's bound to about where frames decode, on the kindest channel. */
const GAP_DB = { coded: 2, uncoded: 8 };
/** Frames that would decode with this much less SNR did not fail for lack of it. */
const CLEAR_MARGIN_DB = 1.5;
const RESOLUTION_DB = 0.5;
/** No radio gives more. */
const MOST_SNR_DB = 55;
const REHEARSED_FRAMES = 5;
/** The standard error of one frame's SNR. */
const SNR_ERROR_DB = 0.7;
/** Frames that stand this much further above the pauses than their SNR says bring their own noise. */
const DISTORTION_DB = 8;
/** Ordinary fading costs a mode less than this over the kindest channel. */
const POOR_CHANNEL_DB = 12;
const SEED = 0xd0c;

/** About the least SNR per antenna at which any channel could carry a mode. */
export function leastSnrDb(header: FrameHeader, rxAntennas: number): number {
  const { qam, fec } = header;
  const { symbols, slots } = codeShapeOf(header);
  const [kept, sent] = fec === 'none' ? [1, 1] : fec.split('/').map(Number);
  const bits = (Math.log2(qam) * kept) / sent;
  return toDb(((2 ** bits - 1) * symbols) / (slots * rxAntennas)) + (fec === 'none' ? GAP_DB.uncoded : GAP_DB.coded);
}

/** Passes a frame through a frequency response, symbol by symbol, with its mean delay taken out. */
function throughChannel(sent: SampleBlock, layout: OfdmLayout, { channel, subcarriers }: FrameDetail): SampleBlock {
  const { fftSize, headerStart, symbolSamples, preambleSymbolSamples } = layout;
  const received = createBlock(channel.length / (2 * subcarriers.length * sent.length), blockLength(sent));
  const slope = layout.slopeOf(meanDelaySamples(channel, subcarriers, fftSize));
  const turns = subcarriers.map((subcarrier) => ({
    cos: Math.cos(slope * subcarrier),
    sin: Math.sin(slope * subcarrier),
  }));
  const fft = new Fft(fftSize);
  const bins = new Float64Array(2 * fftSize);
  const starts = [
    ...range(0, PREAMBLE_SYMBOLS).map((symbol) => symbol * preambleSymbolSamples),
    ...range(0, (blockLength(sent) - headerStart) / symbolSamples + 1).map(
      (index) => headerStart + index * symbolSamples,
    ),
  ];
  starts.slice(1).forEach((end, symbol) => {
    const spectra = sent.map((samples) => fft.forward(samples.subarray(2 * (end - fftSize), 2 * end)));
    received.forEach((samples, rx) => {
      subcarriers.forEach((subcarrier, tone) => {
        const bin = 2 * (subcarrier & (fftSize - 1));
        let re = 0;
        let im = 0;
        for (let tx = 0; tx < sent.length; tx++) {
          const at = 2 * ((rx * sent.length + tx) * subcarriers.length + tone);
          re += channel[at] * spectra[tx][bin] - channel[at + 1] * spectra[tx][bin + 1];
          im += channel[at] * spectra[tx][bin + 1] + channel[at + 1] * spectra[tx][bin];
        }
        const { cos, sin } = turns[tone];
        bins[bin] = re * cos - im * sin;
        bins[bin + 1] = re * sin + im * cos;
      });
      const body = fft.inverse(bins, samples.subarray(2 * (end - fftSize), 2 * end));
      samples.set(body.subarray(2 * (2 * fftSize - end + starts[symbol])), 2 * starts[symbol]);
    });
  });
  return received;
}

/** Sends frames like those that were heard through the channels that they met, with nothing wrong but white noise. */
class Rehearsal {
  private readonly random = new Random(SEED);
  private readonly sent = new Map<string, SampleBlock>();
  private readonly layout: OfdmLayout;
  private noise = new Float32Array(0);

  constructor(
    private readonly runner: TrialRunner,
    private readonly ofdm: OfdmSize,
  ) {
    this.layout = new OfdmLayout(ofdm);
  }

  /** Tells whether this frame would decode with so many more dB of SNR. */
  of({ header, detail, antennaSnrDb }: MeasuredFrame): (moreDb: number) => boolean {
    const clean = throughChannel(this.frameLike(header), this.layout, detail);
    const powers = clean.map((samples) => energyOf(samples, 0, samples.length / 2) / samples.length);
    const { length } = clean[0];
    // Each frame has another stretch of one long noise.
    const needed = 2 * length * clean.length;
    if (this.noise.length < needed) {
      this.noise = new Float32Array(needed);
      for (let i = 0; i < needed; i++) this.noise[i] = this.random.gaussian();
    }
    const first = this.random.below(needed / 2);
    return (moreDb) => {
      const heard = clean.map((samples, rx) => {
        const gain = Math.sqrt(fromDb(antennaSnrDb[rx] + moreDb) / powers[rx]);
        const noisy = this.noise.slice(first + rx * length, first + (rx + 1) * length);
        if (gain < Infinity) for (let i = 0; i < length; i++) noisy[i] += gain * samples[i];
        return noisy;
      });
      return this.runner.decodes(heard, this.ofdm);
    };
  }

  private frameLike(header: FrameHeader): SampleBlock {
    const { qam, fec, payloadBytes } = header;
    const { decoding } = this.runner;
    const key = [header.code, header.rotation, qam, fec, payloadBytes].join();
    const code = () => codeOf(header, decoding.customRotation, decoding.customCodes);
    const frame =
      this.sent.get(key) ??
      new Transmitter({ code: code(), qam, fec, ofdm: this.ofdm }).transmit(this.random.bytes(payloadBytes));
    this.sent.set(key, frame);
    return frame;
  }
}

/** Draws the frames' SNRs together by as much as errors of measurement have spread them, or the worst would seem worse. */
function withoutScatter(frames: readonly MeasuredFrame[]): MeasuredFrame[] {
  const meanDb = mean(frames.map(({ snrDb }) => snrDb));
  const error = Math.min(1, SNR_ERROR_DB ** 2 / mean(frames.map(({ snrDb }) => (snrDb - meanDb) ** 2)));
  return frames.map((frame) => {
    const shiftDb = error * (meanDb - frame.snrDb);
    return { ...frame, snrDb: frame.snrDb + shiftDb, antennaSnrDb: frame.antennaSnrDb.map((db) => db + shiftDb) };
  });
}

/**
 * How many more dB would let all these frames decode, if noise were all that ailed them. It is undefined if they have
 * SNR to spare, and Infinity if no SNR would do.
 */
function missingSnrDb(frames: readonly MeasuredFrame[], runner: TrialRunner, ofdm: OfdmSize): number | undefined {
  const rehearsal = new Rehearsal(runner, ofdm);
  let enough = -CLEAR_MARGIN_DB;
  // With the likeliest to be the worst first, the others need one try each.
  const worstFirst = withoutScatter(frames).sort((a, b) => Number(a.decoded) - Number(b.decoded) || a.snrDb - b.snrDb);
  const failed = failedAmong(worstFirst);
  // The noise must explain the usual failure, and not just the worst.
  const usual = failed.slice((failed.length - 1) >> 1).slice(0, 2);
  const hopeless = usual.some(({ snrDb, header, antennaSnrDb }) => snrDb < leastSnrDb(header, antennaSnrDb.length));
  if (!hopeless && usual.length > 0 && usual.every((frame) => rehearsal.of(frame)(enough))) return undefined;
  for (const frame of worstFirst.slice(0, REHEARSED_FRAMES)) {
    const decodes = rehearsal.of(frame);
    let short = enough;
    const surelyMissing = leastSnrDb(frame.header, frame.antennaSnrDb.length) - frame.snrDb - enough;
    for (let step = 2 + Math.max(0, surelyMissing); !decodes(enough); step = Math.max(2, enough - short) * 2) {
      if (frame.snrDb + enough >= MOST_SNR_DB) return Infinity;
      [short, enough] = [enough, Math.min(enough + step, MOST_SNR_DB - frame.snrDb + RESOLUTION_DB)];
    }
    while (enough - short > RESOLUTION_DB) {
      const middle = (short + enough) / 2;
      if (decodes(middle)) enough = middle;
      else short = middle;
    }
  }
  return enough > -CLEAR_MARGIN_DB ? enough - RESOLUTION_DB / 2 : undefined;
}

/** How far the failed frames stand above the pauses, if that is much more than the receiver made of them. */
export function unusedSnrDb({ frames, samples }: Trial): number | undefined {
  const envelope = new Envelope(samples);
  const failed = failedAmong(frames);
  const above = failed.map(({ startSample, sampleCount }) =>
    toDb(envelope.during(startSample, sampleCount) / envelope.quietest),
  );
  const excess = failed.map(({ snrDb }, index) => above[index] - Math.max(0, snrDb));
  return median(excess) > DISTORTION_DB ? median(above) : undefined;
}

/** Why noise is enough to sink a link's frames. */
export interface NoiseLimit {
  /** What the link is short of: SNR, receive antennas to separate the layers, or a channel that any SNR would serve. */
  readonly lacks: 'snr' | 'antennas' | 'channel';
  /** Absent if the channel is not known well enough to try. */
  readonly neededDb?: number;
  /** Whether the mode needs far more here than on a good channel. */
  readonly poorChannel?: boolean;
}

/**
 * Whether the noise and the channel explain why `frames` fail. It is tried on `measured`, which are frames of `trial`
 * that show no other fault.
 */
export function findNoiseLimit(
  frames: readonly FrameNote[],
  measured: readonly MeasuredFrame[],
  runner: TrialRunner,
  trial: Trial,
): NoiseLimit | undefined {
  if (unusedSnrDb(trial) !== undefined) return undefined;
  const { header, antennaSnrDb } = typicalFailure(frames);
  const antennas = antennaSnrDb.length;
  const [snrDb, leastDb] = [meanSnrDb(failedAmong(frames)), leastSnrDb(header, antennas)];
  const alike = measured.filter((frame) => nameMode(frame.header) === nameMode(header));
  // Frames too long for the excerpt give no channel to try.
  if (alike.length === 0) return snrDb < leastDb ? { lacks: 'snr' } : undefined;
  const missingDb = missingSnrDb(alike, runner, trial.ofdm);
  if (missingDb === undefined) return undefined;
  // In so much noise, too little of the channel was measured to say more.
  if (missingDb === Infinity && snrDb < leastDb) return { lacks: 'snr' };

  const { symbols, slots } = codeShapeOf(header);
  const poorChannel = snrDb > leastDb + POOR_CHANNEL_DB;
  const overloaded = symbols > slots * antennas && (missingDb > POOR_CHANNEL_DB || symbols >= 2 * slots * antennas);
  if (poorChannel && overloaded) return { lacks: 'antennas' };
  if (missingDb === Infinity || (poorChannel && missingDb > POOR_CHANNEL_DB && symbols > slots))
    return { lacks: 'channel', neededDb: snrDb + missingDb };
  return { lacks: 'snr', neededDb: snrDb + Math.max(missingDb, RESOLUTION_DB), poorChannel };
}
