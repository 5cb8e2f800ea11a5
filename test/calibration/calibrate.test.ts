import { describe, expect, it } from 'vitest';
import { applyCalibration } from '../../calibration/apply.js';
import { calibrate } from '../../calibration/calibrate.js';
import { Sounding } from '../../calibration/sounding.js';
import { entriesOf } from '../../calibration/store.js';
import { LinkError } from '../../src/common/errors.js';
import { MAX_TX_ANTENNAS, TX_RMS } from '../../src/phy/frame/limits.js';
import { CABLES, loopbackWith, remainder, soundTones, SPLITTER } from '../support/calibration.js';
import { meanPower } from '../support/tones.js';

const IMBALANCE = { txIqGainDb: [1, -1], txIqPhaseDeg: [5, 5], rxIqGainDb: [-1, 2], rxIqPhaseDeg: [5, -10] };
const FAULTS = {
  ...IMBALANCE,
  txDcDb: -20,
  rxDcDb: -20,
  cfoHz: 49e3,
  clockOffsetPpm: 20,
  txGainDb: [0, 2],
  rxGainDb: [0, -1.5],
  txDelaySamples: [0, 0.37],
  rxDelaySamples: [0, -4.2],
};

const SINGLE = { txAntennas: 1, rxAntennas: 1 };

function beforeSending(radio, change) {
  const write = radio.write.bind(radio);
  radio.write = (block) => write(block.map((samples) => samples.map(change)));
}

function expectImagesGone({ chains }) {
  for (const { direction, antenna, faults, after } of chains) {
    const [iqGainDb, iqPhaseDeg] = ['IqGainDb', 'IqPhaseDeg'].map((key) => IMBALANCE[direction + key][antenna]);
    expect(remainder({ iqGainDb, iqPhaseDeg }, faults).imageDb).toBeLessThan(-50);
    expect(after.dcDb).toBeLessThan(-50);
  }
}

describe('the sounding', () => {
  it('has the power of a frame, room for corrections, and no two tones at one distance from the carrier', () => {
    const sounding = new Sounding(MAX_TX_ANTENNAS);
    for (const samples of sounding.block(1)) {
      expect(Math.sqrt(meanPower(samples))).toBeCloseTo(TX_RMS, 5);
      expect(Math.max(...samples.map(Math.abs))).toBeLessThan(0.7);
    }
    const tones = sounding.tones.flat();
    expect(new Set(tones.map(({ frequency }) => Math.abs(frequency))).size).toBe(tones.length);
  });
});

describe('calibrate', () => {
  it('finds every fault through a splitter, and what it stores removes them', async () => {
    const bare = loopbackWith({ ...FAULTS, txDriftHz: [0, 10] }, { model: SPLITTER });
    const result = await calibrate(bare, { wiring: 'splitter' });
    expectImagesGone(result);
    const [, tx, , rx] = result.chains;
    expect(tx.before.imageRejectionDb).toBeCloseTo(22.8, 1);
    expect([tx.faults.relativeGainDb, rx.faults.relativeGainDb]).toEqual([
      expect.closeTo(2, 1),
      expect.closeTo(-1.5, 1),
    ]);
    expect([tx.faults.delaySamples, rx.faults.delaySamples]).toEqual([
      expect.closeTo(0.37, 2),
      expect.closeTo(-4.2, 2),
    ]);
    expect(rx.frequencyErrorPpm).toBeCloseTo(-20, 2);
    expect(bare.channels('tx').map(({ gainDb }) => gainDb)).toEqual([0, 0]);
    expect(bare.channels('rx')[0]).toMatchObject({ frequencyHz: 2.45e9, gainDb: result.suggestedRxGainDb });

    // The stored frequency error takes out 49 kHz, which leaves 10 kHz to part the two sides' spurs.
    bare.update({ impairments: { ...FAULTS, cfoHz: 59e3, clockOffsetPpm: 0 } });
    const { radio, warnings } = await applyCalibration(bare, entriesOf(result));
    expect(warnings).toEqual([]);
    const line = await soundTones(radio, [0.1, 0.25]);
    const level = line(0, 0.11).db;
    expect(level).toBeGreaterThan(-12);
    for (const antenna of [0, 1]) {
      for (const tone of [0.11, 0.26]) expect(Math.abs(line(antenna, tone).db - level)).toBeLessThan(0.1);
      for (const spur of [0, 0.01, -0.09, -0.24, -0.11, -0.26])
        expect(line(antenna, spur).db - level).toBeLessThan(-50);
    }
    const skew = (tone) => line(1, tone).degrees - line(0, tone).degrees;
    expect(Math.cos(((skew(0.26) - skew(0.11)) * Math.PI) / 180)).toBeGreaterThan(Math.cos(2 * Math.PI * 0.15 * 0.02));
  });

  it('reports phases, and leaves the gains that were set out of the gain errors', async () => {
    const radio = loopbackWith({ txPhaseDeg: [0, 170] }, { model: SPLITTER });
    await radio.setGain('tx', 1, -6);
    await radio.setGain('rx', 0, -9);
    await radio.setGain('rx', 1, -5);
    const { chains, suggestedRxGainDb } = await calibrate(radio, { wiring: 'splitter', keepRxGain: true });
    expect(chains.map(({ channel }) => channel.gainDb)).toEqual([0, -6, -9, -5]);
    expect(suggestedRxGainDb).toBe(-4);
    for (const { faults } of chains) expect(faults.relativeGainDb).toBeCloseTo(0, 1);
    expect(chains[1].before.alignment.phaseDeg).toBeCloseTo(170, 0);
    const line = await soundTones(radio, [0.1, 0.2]);
    const phase = line(1, 0.1).degrees - line(0, 0.1).degrees - chains[3].before.alignment.phaseDeg;
    expect(Math.cos((phase * Math.PI) / 180)).toBeCloseTo(1, 4);
  });

  it('corrects images and leakage through multipath, but blames no path on the radio', async () => {
    const result = await calibrate(loopbackWith(FAULTS, { model: { kind: 'tdl-a', delaySpreadNs: 1500 } }));
    expectImagesGone(result);
    for (const { faults } of result.chains)
      expect(Object.keys(faults).sort()).toEqual(['dc', 'iqGainDb', 'iqPhaseDeg']);
  });

  it('keeps delays, but not gains, from a single path through the air', async () => {
    const { chains } = await calibrate(loopbackWith({ ...FAULTS, toneDb: -5 }));
    expect(chains[1].faults.delaySamples).toBeCloseTo(0.37, 2);
    expect(chains[1].faults.relativeGainDb).toBeUndefined();
  });

  it('gives whole links for separate cables, with little SNR to spare', async () => {
    const result = await calibrate(loopbackWith(FAULTS, { model: CABLES, snrDb: 17 }), { wiring: 'cables' });
    expectImagesGone(result);
    expect(result.links).toMatchObject([
      { tx: 0, rx: 0, delaySamples: 0 },
      { tx: 1, rx: 1, delaySamples: expect.closeTo(0.37 - 4.2, 2) },
    ]);
    expect(result.chains[1].faults.delaySamples).toBeUndefined();
  });

  it.each([-35, 40])('finds headroom when the signal is %i dB off', async (rxGainDb) => {
    const radio = loopbackWith({ rxGainDb, clipLevel: 1, adcBits: 12 }, SINGLE);
    const { suggestedRxGainDb } = await calibrate(radio);
    expect(Math.abs(suggestedRxGainDb + rxGainDb + 3)).toBeLessThanOrEqual(6);
    expect(suggestedRxGainDb + rxGainDb).toBeLessThanOrEqual(-1);
  });

  it('backs an overdriven amplifier off until it is linear', async () => {
    const radio = loopbackWith({}, SINGLE);
    // I and Q saturate at 0.7 after the gain, which the sounding stays under at 0 dB.
    beforeSending(radio, (value) => {
      const limit = 0.7 * 10 ** (-radio.channels('tx')[0].gainDb / 20);
      return Math.max(-limit, Math.min(limit, value));
    });
    await radio.setGain('tx', 0, 12);
    const { chains, txBackOffDb } = await calibrate(radio);
    expect([txBackOffDb, chains[0].channel.gainDb]).toEqual([12, 0]);
  });

  it('keeps the transmit gain when distortion does not depend on it', async () => {
    const radio = loopbackWith({}, SINGLE);
    beforeSending(radio, (value) => Math.round(value * 64) / 64);
    const { chains, txBackOffDb } = await calibrate(radio);
    expect([txBackOffDb, chains[0].channel.gainDb]).toEqual([0, 0]);
  });

  it('lowers the transmit gain when the receiver clips at its lowest', async () => {
    const radio = loopbackWith({ rxGainDb: 75, clipLevel: 1 }, { ...SINGLE, snrDb: 60 });
    expect((await calibrate(radio)).txBackOffDb).toBe(16);
  });

  it('names swapped I and Q', async () => {
    const radio = loopbackWith({}, SINGLE);
    beforeSending(radio, (_, i, samples) => samples[i ^ 1]);
    await expect(calibrate(radio)).rejects.toThrow(/I and Q are swapped/);
  });

  it.each([
    ['no signal', { deadTx: [0, 1] }, {}, {}, /no signal arrives/],
    ['silence', { deadTx: [0, 1] }, { snrDb: Infinity }, {}, /no signal arrives/],
    ['a tone alone', { deadTx: [0, 1], toneDb: 0 }, {}, {}, /no signal arrives/],
    ['an offset out of range', { cfoHz: 300e3 }, {}, {}, /no signal arrives/],
    ['a dead transmitter', { deadTx: [1] }, {}, {}, /no signal comes from transmit antenna 1/],
    ['a dead receiver', { deadRx: [0] }, {}, {}, /no signal reaches receive antenna 0/],
    ['a weak signal', {}, { snrDb: 10 }, {}, /too weak: its SNR is [67]\.\d dB/],
    ['clipping at the gain given', { rxGainDb: 6, clipLevel: 1 }, {}, { keepRxGain: true }, /clips; lower .rx.gainDb/],
    ['clipping below full scale', { clipLevel: 0.4 }, {}, { keepRxGain: true }, /clips/],
    ['clipping at any gain', { rxGainDb: 110, clipLevel: 1 }, {}, {}, /even at the lowest gains/],
    ['fading', {}, { model: { kind: 'rayleigh', dopplerHz: 50 } }, {}, /keeps changing/],
    ['cables called a splitter', {}, { model: CABLES }, { wiring: 'splitter' }, /check the wiring/],
    ['air called a splitter', {}, {}, { wiring: 'splitter' }, /check the wiring/],
  ])('refuses %s', async (_, impairments, settings, request, message) => {
    const error = await calibrate(loopbackWith(impairments, settings), request).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(LinkError);
    expect(error.message).toMatch(message);
  });

  it('refuses when no antenna can be turned down to tell whose leakage is whose', async () => {
    const radio = loopbackWith({ txGainDb: 60, txDcDb: -20 }, { model: SPLITTER });
    for (const antenna of [0, 1]) await radio.setGain('tx', antenna, -60);
    await expect(calibrate(radio)).rejects.toThrow(/cannot be told from the others/);
    expect(radio.channels('rx')[0].frequencyHz).toBe(2.45e9);
  });
});
