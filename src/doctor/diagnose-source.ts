import { blockLength, concatBlocks, sliceBlock, type SampleBlock } from '../dsp/samples.js';
import { median } from '../dsp/statistics.js';
import type { SampleSource } from '../dsp/stream.js';
import { DEFAULT_OFDM, type OfdmSize } from '../phy/frame/ofdm-layout.js';
import { zeroCounters } from '../phy/receiver.js';
import { reopenRecording, type Recording } from '../recording/recording.js';
import { decodingOf, type Decoding } from '../settings/decoding.js';
import { ReceiveStep } from '../stream/receive-step.js';
import { describeSource } from '../stream/source.js';
import { SignalCollector, type Evidence, type FrameNote } from './collect/collector.js';
import { EXCERPT_SAMPLES } from './collect/excerpt-keeper.js';
import type { AntennaLevel } from './collect/level-meter.js';
import { diagnose } from './diagnose.js';
import type { Finding, FindingKind } from './finding.js';
import { planarLayout, trueFormat } from './findings/reread.js';
import { contextOf } from './link-doctor.js';
import { framesIn, TrialRunner } from './measure/trials.js';

interface DiagnosisSettings extends Decoding {
  readonly ofdm?: OfdmSize;
  /** The longest time to spend listening or reading. */
  readonly seconds?: number;
  readonly signal?: AbortSignal;
}

interface Diagnosis {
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

const DEFAULT_SECONDS = { radio: 2, recording: 20 };
/** A fault that strikes one frame in a hundred is likely to show in so many. */
const ENOUGH_FRAMES = 200;
/** A radio would overflow while a receiver worked, so its samples are only collected. */
const NO_RECEIVER = { counters: zeroCounters(), push() {}, skip() {}, flush() {} };

/** Decodes the excerpt of a stream that was collected without a receiver. */
function withFramesOfExcerpt(evidence: Evidence, decoding: Decoding): Evidence {
  const { excerpt, excerptGaps, sampleRateHz, ofdm = DEFAULT_OFDM } = evidence;
  const { frames } = new TrialRunner(excerpt, sampleRateHz, ofdm, decoding).run({}, true);
  const whole = frames.filter(({ startSample, sampleCount }) => startSample + sampleCount <= blockLength(excerpt));
  const hasGap = ({ startSample, sampleCount }: FrameNote): boolean =>
    excerptGaps.some((gap) => gap > startSample && gap < startSample + sampleCount);
  return {
    ...evidence,
    frames: whole.map((frame) => (hasGap(frame) ? { ...frame, decoded: false, failureKind: 'samples-lost' } : frame)),
  };
}

/** Listens to a radio, or reads a recording, in bounded time and memory, and says what is wrong. It does not close the source. */
export async function diagnoseSource(source: SampleSource, settings: DiagnosisSettings = {}): Promise<Diagnosis> {
  const { recording } = describeSource(source);
  const { ofdm = recording?.ofdm, seconds = DEFAULT_SECONDS[recording ? 'recording' : 'radio'], signal } = settings;
  const { rxAntennas: antennas, sampleRateHz } = source;
  const collector = new SignalCollector({ antennas, sampleRateHz, ofdm, vigilant: true });
  const step = recording
    ? ReceiveStep.create(source, { ...decodingOf(settings), ofdm }, [collector])
    : new ReceiveStep(source, () => NO_RECEIVER, [collector]);
  const deadline = performance.now() + 1000 * seconds;
  while (performance.now() < deadline && framesIn(step.receiver.counters) < ENOUGH_FRAMES && !signal?.aborted) {
    if ((await step.read(source)).ended) break;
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
    snrDb: frames.length > 0 ? median(frames.map(({ snrDb }) => snrDb)) : undefined,
  };
}

/** Read before the frame that failed, so that its preamble and any frame that it overlaps are there. */
const LEAD_SAMPLES = 16384;

/** A failure that came once, while the collector slept, is still in the file. */
async function readAgain(recording: Recording, failure: number): Promise<Partial<Evidence>> {
  const from = Math.max(0, failure - LEAD_SAMPLES);
  const parts: SampleBlock[] = [];
  const excerptGaps: number[] = [];
  let [position, kept] = [0, 0];
  for await (const { samples, lost } of (await reopenRecording(recording, {})) ?? []) {
    if (lost > 0 && kept > 0) excerptGaps.push(kept);
    const start = Math.max(0, from - position - lost);
    const part = sliceBlock(samples, start, start + EXCERPT_SAMPLES - kept);
    position += lost + blockLength(samples);
    if (blockLength(part) > 0) parts.push(part);
    if ((kept += blockLength(part)) === EXCERPT_SAMPLES) break;
  }
  return kept > 0 ? { excerpt: concatBlocks(parts), excerptGaps } : {};
}

/** What a file that is read in the wrong format can pass for. */
const OF_MISREAD_FILES: readonly FindingKind[] = [
  'wrong-format',
  'bad-values',
  'wrong-channels',
  'wrong-rate',
  'clipping',
  'foreign-signal',
  'unknown',
];

/** `diagnose`, with what only the source can tell: the kind of run, and for a recording what else its file holds. */
export async function diagnoseRun(evidence: Evidence, source: SampleSource, decoding: Decoding): Promise<Finding[]> {
  const run = contextOf(source, decoding);
  const { recording } = describeSource(source);
  if (!recording) return diagnose(evidence, run);
  const { antennas, samples, sampleRateHz, frames, ofdm, missedFailure } = evidence;
  const planar = samples > 0 && !frames.some(({ decoded }) => decoded) && (await planarLayout(recording, ofdm, run));
  if (planar) return [planar];
  const values = (2 * antennas * samples * recording.recordingRateHz) / sampleRateHz;
  const damagedShare = Math.min(1, recording.damagedValues / values) || 0;
  const again = missedFailure !== undefined && samples > EXCERPT_SAMPLES && (await readAgain(recording, missedFailure));
  const findings = diagnose({ ...evidence, damagedShare, ...again }, run);
  const mayBeMisread =
    findings.length > 0 && OF_MISREAD_FILES.includes(findings[0].kind) && !frames.some(({ decoded }) => decoded);
  const format = samples > 0 && mayBeMisread && (await trueFormat(recording, ofdm, decoding));
  return format ? [format] : findings;
}
