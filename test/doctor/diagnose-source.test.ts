import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { diagnoseSource } from '../../src/doctor/diagnose-source.js';
import { blockLength, sliceBlock } from '../../src/dsp/samples.js';
import { openRecording } from '../../src/recording/recording.js';
import { scratchFolder } from '../support/cli.js';
import { encodeSamples } from '../support/recordings.js';
import { describeWithSharedData, sharedData } from '../support/requirements.js';
import { scene } from '../support/scenes.js';

async function diagnoseFile(path, settings) {
  const recording = await openRecording(path, settings);
  return diagnoseSource(recording, { seconds: 100 }).finally(() => recording.close());
}

it.each([
  ['ci16_le', 'cf32', 'wrong-format'],
  ['cf32_le', 'ci16', 'wrong-format'],
  ['ci16_be', 'ci16', 'wrong-format'],
  ['ci16_le', 'ci16', undefined],
])('judges %s that is read as %s', async (stored, format, kind) => {
  const path = join(scratchFolder(), 'raw');
  const block = scene({ rx: 1, qam: 4, model: { kind: 'awgn' } });
  writeFileSync(path, encodeSamples(block, stored, { fullScale: stored === 'cf32_le' ? 1 : 2048 }));
  const { findings, framesOk } = await diagnoseFile(path, { format });
  expect(findings.map((finding) => finding.kind)).toEqual(kind ? [kind] : []);
  expect(framesOk).toBe(kind ? 0 : 6);
});

it.each([
  [0, []],
  [150, ['lost-samples']],
])('judges a radio that loses %i samples before each block', async (lost, kinds) => {
  const block = scene({ frames: 8, lead: 150_000 });
  let position = 0;
  const read = async (into) => {
    const part = sliceBlock(block, position + lost, (position += 7000));
    part.forEach((antenna, index) => into[index].set(antenna));
    return { count: blockLength(part), lost, ended: position >= blockLength(block) };
  };
  const { findings, framesOk } = await diagnoseSource({ rxAntennas: 2, sampleRateHz: 5e6, read }, { seconds: 100 });
  expect(findings.map(({ kind }) => kind)).toEqual(kinds);
  expect(framesOk === 8).toBe(lost === 0);
});

describeWithSharedData("other people's captures", () => {
  it.each([
    ['iq/noise-832mhz-640ksps.ci16', { sampleRateHz: 640e3 }, /no signal: there is only noise/],
    ['iq/adsb-1090mhz-2msps.cu8', { sampleRateHz: 2e6 }, /not ours: it is in bursts, across the band/],
    ['iq/wifi-11n-26m-20msps.ci16', {}, /not ours: it is OFDM/],
    ['iq/ofdm-8antenna-5msps.cf32', { sampleRateHz: 5e6, channels: 8 }, /not ours: it is OFDM/],
    ['iq/ofdm-8antenna-5msps.cf32', { sampleRateHz: 5e6 }, /not ours: it is in bursts/],
    ['sigmf/recordings/V16-beacon-NB-IoT-uplink', {}, /not ours: it is in bursts, strongest in a band about 2\d0 kHz/],
  ])('%s gets one true finding', async (name, settings, text) => {
    const { findings } = await diagnoseFile(sharedData(name), settings);
    expect(findings.map(({ message }) => message)).toEqual([expect.stringMatching(text)]);
  });
});
