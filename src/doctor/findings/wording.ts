// Phrases that several findings share.
import { counted } from '../../common/plural.js';
import { setting } from '../../common/settings.js';
import { formatHz, formatSi } from '../../common/units.js';
import { toDb } from '../../dsp/samples.js';
import { median } from '../../dsp/statistics.js';
import type { FrameHeader } from '../../phy/report.js';
import type { Step } from '../advice.js';
import type { FrameNote } from '../collect/collector.js';
import { nameAntennas } from '../finding.js';
import { codeShapeOf, failedAmong, missedFrames } from '../measure/frames.js';
import type { Trial } from '../measure/trials.js';
import type { Symptom } from './rule.js';

/** A frequency as it would be typed, such as `2.5M`. */
export function asTyped(hz: number, digits = 6): string {
  return formatSi(hz, '', digits).replace(' ', '');
}

export function formatDb(db: number, decimals = 1): string {
  return `${Number(db.toFixed(decimals)) + 0} dB`;
}

export function tallyOf(frames: readonly FrameNote[]): string {
  return `${failedAmong(frames).length} of ${counted(frames.length, 'frame')} failed`;
}

/** What became of the frames. A fault may also hide frames without a trace, so it never says that none was lost. */
export function outcomeIn({ frames, trial }: { frames: readonly FrameNote[]; trial: Trial }): string {
  const missed = missedFrames(trial);
  const found = failedAmong(frames).length > 0 ? tallyOf(frames) : 'The frames that were found still decode';
  return `${found}${missed > 0 ? `, and at least ${missed} more could not be read at all` : ''}.`;
}

export function placeOf(hz: number, digits: number): string {
  const size = Math.round(Math.abs(hz));
  return size === 0 ? 'at the centre' : `${formatHz(size, digits)} ${hz > 0 ? 'above' : 'below'} the centre`;
}

export function strengthOf(symptoms: readonly Symptom[]): string {
  return againstSignal(median(symptoms.map(({ power }) => power)));
}

export function againstSignal(powerRatio: number): string {
  const db = Math.round(toDb(powerRatio));
  return db === 0
    ? 'about as strong as the signal'
    : `about ${Math.abs(db)} dB ${db < 0 ? 'below' : 'above'} the signal`;
}

/** Antennas are named only if most frames name the same. */
export function onAntennas(symptoms: readonly { antennas?: readonly number[] }[]): string {
  const { antennas } = symptoms[0];
  const alike = symptoms.filter((symptom) => symptom.antennas?.join() === antennas?.join());
  return antennas && alike.length > symptoms.length / 2
    ? ` on receive ${nameAntennas(antennas)} (counting from 0)`
    : '';
}

/** What a trial brought out, as the proof of its changes. */
export function proofOf({ decoded, frames }: Trial): string {
  return decoded > 0
    ? `${counted(decoded, 'frame')} decoded`
    : `${counted(frames.length, 'frame header')} could be read`;
}

/** For a signal that is like ours, although no header was read. */
export function likenessOf({ preambles }: Trial): string {
  if (preambles === 0) return 'there is OFDM with our symbol length, but no preamble of ours';
  return `there ${preambles > 1 ? 'are' : 'is'} ${counted(preambles, 'preamble')} of ours but no readable header`;
}

export function fewerLayers(header: FrameHeader): Step {
  const { symbols, slots } = codeShapeOf(header);
  return symbols > slots && `send with a ${setting('code')} of fewer layers`;
}
