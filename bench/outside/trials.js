// Puts the outside faults to the doctor. Every other one is kept aside, so that its score is not one that was tuned for.
import { writeFileSync } from 'node:fs';
import { examineSignal } from '../../dist/src/entry/experiment.js';
import { openRecording } from '../../dist/src/entry/recording.js';
import { scratch } from '../support/command.js';
import { AIR_FAULTS } from './air-faults.js';
import { EQUIPMENT_FAULTS, fileOf } from './equipment-faults.js';
import { faultyAir } from './link.js';

const FAULTS = [...AIR_FAULTS, ...EQUIPMENT_FAULTS];
export const HALVES = {
  development: FAULTS.filter((_, index) => index % 2 === 0),
  'kept aside': FAULTS.filter((_, index) => index % 2 === 1),
};
const TOLERATED_LOSS = 0.1;

/**
 * `due` says that the doctor has a name for the fault, and either owed a finding or gave one. `right` says that the
 * first finding was true, and `wrong` that it was false; `unknown` and silence are neither.
 */
export async function outsideTrial([name, truths, fault], seed) {
  const { signals, frames } = faultyAir(fault, seed + FAULTS.findIndex(([other]) => other === name));
  const file = fileOf(signals, fault);
  // A whole number of samples, however they are read.
  writeFileSync(scratch('outside.iq'), file.subarray(0, file.length - (file.length % 64)));
  const reading = { format: 'cf32', channels: signals.length, sampleRateHz: 5e6, ...fault.read };
  const recording = await openRecording(scratch('outside.iq'), reading);
  const { findings, signal } = await examineSignal(recording, {
    ofdm: (fault.told ?? fault).ofdm,
    durationSeconds: 1000,
  }).finally(() => recording.close());
  const first = findings[0]?.kind;
  const due =
    !fault.unnamed && truths.length > 0 && (first !== undefined || signal.framesOk < (1 - TOLERATED_LOSS) * frames);
  const right = truths.includes(first);
  const wrong = first !== undefined && first !== 'unknown' && !right;
  const mark = wrong ? 'FALSE' : due && !right ? 'MISSED' : 'ok';
  const line = `${mark.padEnd(7)}${name}: ${signal.framesOk} of ${frames} frames, ${findings.map(({ kind }) => kind).join(', ') || 'no finding'}`;
  return {
    due,
    right,
    wrong,
    line:
      mark === 'ok' ? line : `${line}\n         true: ${truths.join(', ') || 'unknown'}. Said: ${findings[0]?.message}`,
  };
}
