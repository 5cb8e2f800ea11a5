import { blockLength, createBlock, sliceBlock } from '../dsp/samples.js';
import type { SampleSource } from '../dsp/stream.js';
import { DEFAULT_OFDM, type OfdmSize } from '../phy/frame/ofdm-layout.js';
import { Receiver } from '../phy/receiver.js';
import type { Recording } from '../recording/recording.js';
import { decodingOf, type Decoding } from './advice.js';
import { SignalCollector, type Evidence, type FrameNote } from './collector.js';
import { diagnoseRun } from './diagnose-run.js';
import type { Finding } from './finding.js';
import type { AntennaLevel } from './level-meter.js';
import { quantile } from './statistics.js';
import { TrialRunner } from './trials.js';

export interface DiagnosisSettings extends Decoding {
  readonly ofdm?: OfdmSize;
  /** The longest time to spend listening or reading. */
  readonly seconds?: number;
  readonly signal?: AbortSignal;
}

export interface Diagnosis {
  /** Empty for a healthy link. */
  readonly findings: readonly Finding[];
  /** How many were examined, per antenna. */
  readonly samples: number;
  readonly levels: readonly AntennaLevel[];
  readonly framesOk: number;
  readonly framesFailed: number;
  /** The median over the frames, if there were any. */
  readonly snrDb?: number;
}

const BLOCK_SAMPLES = 16384;
const DEFAULT_SECONDS = { radio: 2, recording: 20 };
const ENOUGH_FRAMES = 200;

/** A radio would overflow while the receiver worked, so its frames are taken from the excerpt afterwards. */
function withFramesOfExcerpt(evidence: Evidence, decoding: Decoding): Evidence {
  const { excerpt, excerptGaps, sampleRateHz, ofdm = DEFAULT_OFDM } = evidence;
  const { frames } = new TrialRunner(excerpt, sampleRateHz, ofdm, decoding).run({}, true);
  const whole = frames.filter(({ startSample, sampleCount }) => startSample + sampleCount <= blockLength(excerpt));
  const hasGap = ({ startSample, sampleCount }: FrameNote): boolean =>
    excerptGaps.some((gap) => gap > startSample && gap < startSample + sampleCount);
  return {
    ...evidence,
    frames: whole.map((frame) => (hasGap(frame) ? { ...frame, decoded: false, failure: 'samples were lost' } : frame)),
  };
}

/** Listens to a radio, or reads a recording, in bounded time and memory, and says what is wrong. It does not close the source. */
export async function diagnoseSource(
  source: SampleSource | Recording,
  settings: DiagnosisSettings = {},
): Promise<Diagnosis> {
  const recording = 'files' in source ? source : undefined;
  const { ofdm = recording?.ofdm, seconds = DEFAULT_SECONDS[recording ? 'recording' : 'radio'], signal } = settings;
  const { rxAntennas: antennas, sampleRateHz } = source;
  const collector = new SignalCollector({ antennas, sampleRateHz, ofdm, vigilant: true });
  const receiver =
    recording &&
    new Receiver({
      ...decodingOf(settings),
      antennas,
      sampleRateHz,
      ofdm,
      onFrame: (report) => collector.addFrame(report),
    });
  const framesSeen = (): number => (receiver ? receiver.counters.framesOk + receiver.counters.framesFailed : 0);
  const block = createBlock(antennas, BLOCK_SAMPLES);
  const deadline = performance.now() + 1000 * seconds;
  while (performance.now() < deadline && framesSeen() < ENOUGH_FRAMES && !signal?.aborted) {
    const { count, lost, ended } = await source.read(block);
    for (const consumer of [collector, receiver]) {
      if (lost > 0) consumer?.skip(lost);
      consumer?.push(sliceBlock(block, 0, count));
    }
    if (ended) {
      receiver?.flush();
      break;
    }
  }

  const evidence = recording ? collector.evidence() : withFramesOfExcerpt(collector.evidence(), settings);
  const { samples, levels, frames } = evidence;
  const framesOk = frames.filter(({ decoded }) => decoded).length;
  return {
    findings: await diagnoseRun(evidence, source, settings),
    samples,
    levels,
    framesOk,
    framesFailed: frames.length - framesOk,
    snrDb:
      frames.length > 0
        ? quantile(
            frames.map(({ snrDb }) => snrDb),
            0.5,
          )
        : undefined,
  };
}
