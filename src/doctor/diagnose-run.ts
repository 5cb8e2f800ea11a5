import { blockLength, concatBlocks, sliceBlock, type SampleBlock } from '../dsp/samples.js';
import type { SampleSource } from '../dsp/stream.js';
import { reopenRecording, type Recording } from '../recording/recording.js';
import type { Decoding } from './advice.js';
import type { Evidence } from './collector.js';
import { diagnose } from './diagnose.js';
import type { Finding } from './finding.js';
import { planarLayout } from './planar-layout.js';
import { contextOf } from './source-context.js';
import { STRETCH_SAMPLES } from './telling-stretch.js';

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
    const part = sliceBlock(samples, start, start + STRETCH_SAMPLES - kept);
    position += lost + blockLength(samples);
    if (blockLength(part) > 0) parts.push(part);
    if ((kept += blockLength(part)) === STRETCH_SAMPLES) break;
  }
  return kept > 0 ? { excerpt: concatBlocks(parts), excerptGaps } : {};
}

/** `diagnose`, with what only the source can tell: the kind of run, and for a recording what else its file holds. */
export async function diagnoseRun(evidence: Evidence, source: SampleSource, decoding: Decoding): Promise<Finding[]> {
  const run = contextOf(source, decoding);
  if (run.kind !== 'recording') return diagnose(evidence, run);
  const recording = source as Recording;
  const { antennas, samples, sampleRateHz, frames, ofdm, missedFailure } = evidence;
  const planar = samples > 0 && !frames.some(({ decoded }) => decoded) && (await planarLayout(recording, ofdm));
  if (planar) return [planar];
  const values = (2 * antennas * samples * recording.recordingRateHz) / sampleRateHz;
  const damagedShare = Math.min(1, recording.damagedValues / values) || 0;
  const again = missedFailure !== undefined && samples > STRETCH_SAMPLES && (await readAgain(recording, missedFailure));
  return diagnose({ ...evidence, damagedShare, ...again }, run);
}
