import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { sliceBlock } from '../../src/dsp/samples.js';
import { Receiver } from '../../src/phy/receiver.js';
import { codeByName } from '../../src/stbc/catalogue.js';
import { FrameLog } from '../../src/stream/exports/frame-log.js';
import { RATE_HZ, overTheAir, receiveAll } from '../support/air.js';
import { scratchFolder } from '../support/cli.js';
import { DENSE, burst, lose, spoiltFrames, step } from '../support/faults.js';

const HOPELESS = { qam: 256, fec: '5/6', snrDb: 14 };
const SYMBOL = 80;
const NO_CHANGE = { gainSteps: [], lostSamples: 0, slips: [], dopplerHz: 0 };

/** Each frame's evidence, with the place where it was spoilt. */
function evidenceOf(link, spoil = undefined) {
  const { blocks, places } = spoiltFrames(link, spoil);
  const { reports } = receiveAll(blocks);
  expect(reports).toHaveLength(places.length);
  return reports.map(({ evidence }, index) => ({ ...evidence, place: places[index] }));
}

/** The step lasts beyond the frame, whose last symbol would otherwise hold a second one. */
function evidenceOfStep(link, dbs, place) {
  const { samples } = overTheAir({ bytes: 1500, frames: 1, ...link });
  step(dbs)(samples, place);
  return receiveAll([samples]).reports[0].evidence;
}

const near = (value, tolerance) => expect.toSatisfy((found) => Math.abs(found - value) <= tolerance);

describe('evidence', () => {
  it.each([
    [5, DENSE],
    [-5, DENSE],
    [5, HOPELESS],
  ])('reads a step of %i dB at its place: %j', (db, link) => {
    for (const place of [1500, 2230, 3000]) {
      const evidence = evidenceOfStep(link, [db, db, db, db], place);
      expect(evidence).toMatchObject({
        ...NO_CHANGE,
        gainSteps: [{ atSample: near(place, SYMBOL), db: near(db, 0.3) }],
      });
      expect(evidence.interference).toBeUndefined();
    }
  });

  it('says which antennas stepped', () => {
    const { gainSteps } = evidenceOfStep(DENSE, [6, 0, -9, 0], 1500);
    expect(gainSteps).toMatchObject([{ db: near(-9, 0.3), antennaDb: [6, 0, -9, 0].map((db) => near(db, 0.3)) }]);
  });

  it.each([1, 7, 34, 300])('counts %i lost samples, and places them', (samples) => {
    for (const { place, ...evidence } of evidenceOf({ frames: 2 }, lose(samples))) {
      const slips = [{ samples, atSample: near(place, Math.max(2 * SYMBOL, samples)) }];
      expect(evidence).toMatchObject({ ...NO_CHANGE, lostSamples: samples, slips });
    }
  });

  it('takes no wandering phase for a slip', () => {
    const link = { qam: 64, rx: 2, snrDb: 20, bytes: 1500, frames: 16, impairments: { phaseNoiseHz: 3e4 } };
    const { reports } = receiveAll([overTheAir(link).samples], { iterations: 2 });
    expect(reports.length).toBeGreaterThan(8);
    expect(reports.flatMap(({ evidence }) => evidence?.slips ?? [])).toEqual([]);
  });

  it.each([2500, 4000, 12000])('reads %i Hz of Doppler to within a fifth', (dopplerHz) => {
    for (const evidence of evidenceOf({ snrDb: 15, qam: 64, model: { kind: 'rayleigh', dopplerHz } }))
      expect(evidence).toMatchObject({ ...NO_CHANGE, dopplerHz: near(dopplerHz, dopplerHz / 5) });
  });

  it('gives the span and the power of a burst, and maps it', () => {
    for (const { place, interference, ...evidence } of evidenceOf({}, burst(10, 520))) {
      expect(evidence).toMatchObject({ ...NO_CHANGE, savedBy: 'model' });
      expect(interference).toMatchObject({
        fromSample: near(place, 2 * SYMBOL),
        toSample: near(place + 520, 2 * SYMBOL),
        overSignalDb: near(9, 2),
      });
      const { fromSample, rowSamples, columns, levelsDb } = interference.map;
      const row = (sample) =>
        levelsDb.slice(Math.floor((sample - fromSample) / rowSamples) * columns).slice(0, columns);
      expect(levelsDb.length).toBeLessThanOrEqual(32 * columns);
      expect(Math.min(...row(place + 260))).toBeGreaterThan(25);
      expect(Math.max(...row(place + 1500))).toBeLessThan(6);
      expect(structuredClone(interference)).toEqual(interference);
    }
  });

  it("gives the band and the power of a narrow signal, from the sender's carrier", () => {
    const sweep = (frame) => {
      for (const samples of frame) {
        for (let i = 1100; i < samples.length / 2; i++) {
          const phase = (2 * Math.PI * -3e6 * i) / RATE_HZ + 10 * Math.sin(i / 100);
          samples[2 * i] += 2 * Math.cos(phase);
          samples[2 * i + 1] += 2 * Math.sin(phase);
        }
      }
    };
    for (const { narrowband } of evidenceOf({ ...DENSE, impairments: { cfoHz: 5e5 } }, sweep))
      expect(narrowband).toEqual({ lowHz: near(-3.8e6, 2e5), highHz: near(-3.2e6, 2e5), overSignalDb: near(11, 3) });
  });

  it('names an antenna that turns to noise', () => {
    const spoil = (frame, at, random) => burst(20, frame[0].length / 2 - at)([frame[2]], at, random);
    expect(evidenceOf({}, spoil).map(({ suspectAntenna }) => suspectAntenna)).toEqual([2, 2, 2]);
  });

  it.each([{ snrDb: 0 }, HOPELESS, { rx: 1, snrDb: 13 }, { code: 'sm-2', rx: 2, snrDb: 8 }, { fec: 'none', snrDb: 9 }])(
    'invents nothing in plain noise: %j',
    (link) => {
      const modelled = evidenceOf({ ...link, frames: 12 }).filter((evidence) => evidence.modelled);
      expect(modelled.length).toBeGreaterThan(2);
      for (const evidence of modelled) {
        expect(evidence).toMatchObject(NO_CHANGE);
        expect([evidence.interference, evidence.narrowband, evidence.suspectAntenna]).toEqual(Array(3).fill(undefined));
      }
    },
  );

  it('says that nothing was searched for when there was only one pass', () => {
    const { reports } = receiveAll(spoiltFrames({ frames: 1 }, lose(7)).blocks, { iterations: 1 });
    expect(reports[0].evidence).toEqual({ ...NO_CHANGE, iterations: 1, modelled: false });
  });
});

describe('the frame log', () => {
  it('carries the kind of failure, and the evidence without its map', async () => {
    const path = join(scratchFolder(), 'frames.jsonl');
    const log = new FrameLog(path, RATE_HZ);
    const { blocks } = spoiltFrames({ frames: 1 }, burst(10, 520));
    for (const iterations of [1, 2]) log.onFrame(receiveAll(blocks, { iterations }).reports[0]);
    await log.finish();
    const [failed, saved] = readFileSync(path, 'utf8')
      .trimEnd()
      .split('\n')
      .map((line) => JSON.parse(line));
    expect(failed).toMatchObject({ version: 1, failureKind: 'crc', evidence: { iterations: 1, modelled: false } });
    expect(saved).toMatchObject({
      failureKind: null,
      evidence: { ...NO_CHANGE, interference: { overSignalDb: near(9, 2) } },
    });
    expect(saved.evidence.interference).not.toHaveProperty('map');
  });
});

describe('failureKind', () => {
  const kindsOf = (blocks, settings = {}) => receiveAll(blocks, settings).reports.map(({ failureKind }) => failureKind);

  it('tells the ways in which samples can fall short', () => {
    const { samples } = overTheAir({ bytes: 1500, frames: 1 });
    const half = sliceBlock(samples, 0, 4000);
    expect(kindsOf([half])).toEqual(['truncated']);
    expect(kindsOf([half, samples])).toEqual(['overlapped', undefined]);
    const kinds = [];
    const receiver = new Receiver({
      antennas: 4,
      sampleRateHz: RATE_HZ,
      onFrame: (report) => kinds.push(report.failureKind),
    });
    receiver.push(half);
    receiver.skip(100);
    expect(kinds).toEqual(['samples-lost']);
  });

  it('tells a frame that was tried from one that could not be', () => {
    const { thetaA, thetaB } = codeByName('phi-4-2', 'paper').phi;
    const one = (link) => [overTheAir({ frames: 1, ...link }).samples];
    expect(kindsOf(one(HOPELESS))).toEqual(['crc']);
    expect(kindsOf(one({ rotation: { thetaA, thetaB } }))).toEqual(['unknown-code']);
    expect(kindsOf(one({ code: 'phi-8-8', qam: 256 }), { decoder: 'ml' })).toEqual(['unsupported']);
  });
});
