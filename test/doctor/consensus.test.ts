import { expect, it } from 'vitest';
import { doctorTrial } from '../../bench/support/doctor-trial.js';
import { agreedSymptoms } from '../../src/doctor/examine/consensus.js';

const FRAMES = {
  failed: { decoded: false, strained: true },
  strained: { decoded: true, strained: true },
  easy: { decoded: true, strained: false },
};
const frames = (count, fate, kind?, more = {}) =>
  Array(count).fill({ frame: FRAMES[fate], symptom: kind && { kind, power: 0.1, ...more } });

it.each([
  ['one failed frame shows a burst', [frames(1, 'failed', 'interference'), frames(4, 'easy')], ['interference']],
  ['one easy frame of five seems to', [frames(1, 'easy', 'interference'), frames(4, 'easy')], []],
  ['all decode, and two seem to drift', [frames(2, 'strained', 'transmit-clocks'), frames(1, 'easy')], []],
  ['one of three failed frames shows a step', [frames(1, 'failed', 'gain-change'), frames(2, 'failed')], []],
  ['all decode, and two of five seem to move', [frames(2, 'strained', 'movement'), frames(3, 'easy')], []],
  ['they are split', [frames(3, 'failed', 'movement'), frames(2, 'failed', 'distortion')], []],
  ['one dissents', [frames(4, 'failed', 'movement'), frames(1, 'failed', 'distortion')], ['movement']],
  [
    'slips were measured, and as many frames seem to move',
    [frames(2, 'failed', 'movement'), frames(2, 'strained', 'lost-samples', { lost: 40, proof: true })],
    ['lost-samples'],
  ],
  [
    'half of the overlaps are copies',
    [frames(2, 'failed', 'collision'), frames(2, 'failed', 'long-echoes', { foundAsFrame: true })],
    ['long-echoes'],
  ],
  [
    'overlaps only look like echoes',
    [frames(2, 'failed', 'collision'), frames(2, 'failed', 'long-echoes')],
    ['collision'],
  ],
])('weighs the frames when %s', (_, examined, kinds) => {
  expect(agreedSymptoms(examined.flat()).map(([{ symptom }]) => symptom.kind)).toEqual(kinds);
});

it.each([
  ['collision', 1001, ['collision']],
  ['collision', 1010, ['collision']],
  ['wrong setting', 1002, ['wrong-rate']],
  ['antenna: late or early', 1013, ['antenna-mismatch']],
  ['antenna: other faults', 1012, ['antenna-mismatch']],
  ['gain step', 1018, []],
  ['dead antenna', 2005, ['dead-antenna']],
  ['wrong setting', 2012, ['wrong-rate']],
  ['antenna: other faults', 2013, ['antenna-mismatch']],
  ['antenna: own carrier', 2017, ['antenna-mismatch']],
  ['antenna: slips', 2021, ['antenna-mismatch']],
  ['neighbour', 103, ['interference']],
  ['neighbour', 118, ['interference']],
  ['neighbour', 132, ['interference']],
  ['long echoes', 104, ['long-echoes']],
  ['long echoes', 112, ['long-echoes']],
  ['neighbour', 203, ['interference']],
  ['gain step', 214, ['gain-change']],
  ['antenna: other faults', 215, ['antenna-mismatch']],
  ['none', 201, ['low-snr']],
  ['collision', 149, ['collision']],
  ['dead antenna', 132, ['dead-antenna']],
])('does not take a side effect for a cause: %s, seed %i', async (fault, seed, kinds) => {
  const { findings } = await doctorTrial(fault, seed);
  expect(findings.map(({ kind }) => kind)).toEqual(kinds);
});
