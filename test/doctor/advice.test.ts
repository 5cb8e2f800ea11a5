import { describe, expect, it } from 'vitest';
import { diagnose } from '../../src/doctor/diagnose.js';
import { createBlock, swapIq } from '../../src/dsp/samples.js';
import { diagnoseBlock, scene } from '../support/scenes.js';

const SHORT = { frames: 3, bytes: 200 };
const evidenceOf = (block) => diagnoseBlock(block, { run: { kind: 'radio', iterations: 1 } }).evidence;
const remedyFor = (evidence, run) => diagnose(evidence, { iterations: 1, ...run })[0].remedy;

describe('advice fits the run', () => {
  it.each([
    ['a low SNR', { snrDb: 0 }, 'snrDb'],
    ['a dead antenna', { impairments: { deadRx: [1] }, rx: 4 }, 'deadRx'],
    ['clipping', { impairments: { clipLevel: 0.2 } }, 'clipLevel'],
    ['movement', { model: { kind: 'rayleigh', dopplerHz: 3000 }, bytes: 600 }, 'dopplerHz'],
  ])('a simulation with %s is told of its settings, and a radio of its equipment', (_name, settings, name) => {
    const evidence = evidenceOf(scene({ ...SHORT, ...settings }));
    const equipment = /cable|antennas|gain/;
    expect(remedyFor(evidence, { kind: 'simulation' })).toContain(`‹${name}›`);
    expect(remedyFor(evidence, { kind: 'simulation' })).not.toMatch(equipment);
    expect(remedyFor(evidence, { kind: 'radio' })).toMatch(equipment);
    expect(remedyFor(evidence, { kind: 'radio' })).not.toContain(`‹${name}›`);
  });

  it('names only what can be adjusted, and no mode that is in use', () => {
    const evidence = evidenceOf(scene({ ...SHORT, snrDb: 0 }));
    expect(remedyFor(evidence, { kind: 'simulation' })).toBe('Raise ‹snrDb›; or send with a lower ‹qam›.');
    expect(remedyFor(evidence, { kind: 'simulation', adjustable: ['qam'] })).toBe('Send with a lower ‹qam›.');
    expect(remedyFor(evidence, { kind: 'simulation', adjustable: [] })).toMatch(/^No setting/);
  });

  it('does not ask for a setting that is given already', () => {
    const block = scene(SHORT);
    swapIq(block);
    const evidence = evidenceOf(block);
    expect(remedyFor(evidence, { kind: 'recording', inUse: [] })).toBe('Give ‹swapIq›.');
    expect(remedyFor(evidence, { kind: 'recording', inUse: ['swapIq'] })).toBe('Leave out ‹swapIq›.');
  });

  it.each([0, 5000])('a recording of %i zeros is about the file', (samples) => {
    const remedy = remedyFor(evidenceOf(createBlock(2, samples)), { kind: 'recording' });
    expect(remedy).toMatch(/right file/);
    expect(remedy).not.toMatch(/cable|antenna/);
  });
});
