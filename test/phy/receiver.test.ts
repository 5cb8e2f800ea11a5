import { describe, expect, it } from 'vitest';
import { DECODER_NAMES } from '../../src/detect/decoders.js';
import { Random } from '../../src/dsp/random.js';
import { toDb } from '../../src/dsp/samples.js';
import { FEC_RATES } from '../../src/fec/rates.js';
import { FIXED_CODE_NAMES } from '../../src/stbc/catalogue.js';
import { planeRotation } from '../../src/stbc/rotations.js';
import { RATE_HZ, meanOf, overTheAir, receiveAll } from '../support/air.js';

function expectAll(link, settings = {}) {
  const { payloads, samples } = overTheAir(link);
  const received = receiveAll([samples], { ofdm: link.ofdm, ...settings });
  expect(received.payloads).toEqual(payloads);
  return received.reports;
}

const evmDb = (link) => meanOf(expectAll(link, { detail: true }), (report) => report.detail.evmDb);

describe('the receiver learns the mode from the frame', () => {
  const families = [
    'phi-2-1',
    'phi-3-2',
    'phi-4-8',
    'phi-5-1',
    'phi-7-3',
    'phi-8-2',
    'phi-12-2',
    'toeplitz-32',
    'oac-8',
    'sm-1',
    'sm-4',
  ];
  it.each([...FIXED_CODE_NAMES, ...families])('%s', (code) => {
    expect(expectAll({ code, qam: 4, frames: 2 })[1].header).toMatchObject({ code, qam: 4, sequence: 1 });
  });

  it.each([1, 2, 3, 5, 8])('%i receive antennas', (rx) => void expectAll({ rx, snrDb: 25 }));
  it.each([4, 16, 64, 256].flatMap((qam) => FEC_RATES.map((fec) => [qam, fec])))('%i-QAM, FEC %s', (qam, fec) => {
    expectAll({ qam, fec, snrDb: 40, frames: 2 });
  });
  it.each([0, 1, 8192])('%i bytes', (bytes) => void expectAll({ bytes, frames: 3 }));
  it.each(DECODER_NAMES)('with %s', (decoder) => void expectAll({ frames: 2 }, { decoder }));
  it.each([
    [64, 4],
    [64, 32],
    [128, 16],
    [256, 64],
    [512, 32],
    [1024, 512],
  ])('FFT of %i, prefix %i', (fftSize, prefix) => {
    expectAll({ ofdm: { fftSize, prefix }, frames: 3, rx: 5, impairments: { cfoHz: -1.9e6, clockOffsetPpm: 30 } });
  });

  it('follows a change of mode from frame to frame', () => {
    const links = [{ code: 'phi-8-2' }, { code: 'alamouti', qam: 64 }, { rotation: 'paper' }].map((link) =>
      overTheAir({ ...link, frames: 1 }),
    );
    expect(receiveAll(links.map((link) => link.samples)).payloads).toEqual(links.flatMap((link) => link.payloads));
  });

  it("needs to be given the sender's own rotation", () => {
    const rotation = { thetaA: planeRotation(0.4), thetaB: planeRotation(0.9) };
    expectAll({ rotation }, { customRotation: rotation });
    expect(receiveAll([overTheAir({ rotation }).samples]).reports[0].failure).toMatch(/customRotation/);
  });

  it('says why when its decoder cannot serve a frame', () => {
    const { reports } = receiveAll([overTheAir({ code: 'sm-4', rx: 1, frames: 1 }).samples], { decoder: 'zf' });
    expect(reports[0].failure).toMatch(/antenna/);
  });

  it('gives up on a frame that would take many seconds to search', () => {
    const { samples } = overTheAir({ code: 'tast-4', qam: 4, bytes: 8192, frames: 1, snrDb: 40 });
    const random = new Random(1);
    const noisy = samples.map((antenna) => antenna.map((value, i) => (i < 2200 ? value : 0.4 * random.gaussian())));
    expect(receiveAll([noisy]).reports[0].failure).toMatch(/too long/);
  });
});

describe('the receiver on an imperfect link', () => {
  it('loses at most 10% of frames at 3.2 dB, where a perfect receiver needs 1.2 dB', () => {
    const impairments = { cfoHz: 96e3, clockOffsetPpm: 40 };
    const { samples } = overTheAir({ bytes: 1500, frames: 100, snrDb: 3.2, model: { kind: 'awgn' }, impairments });
    expect(receiveAll([samples]).counters.framesOk).toBeGreaterThanOrEqual(90);
  });

  it('estimates the channel to within 0.7 dB of EVM, where raw least squares would cost 3', () => {
    // Alamouti into 4 antennas: the symbol SNR is 4 times that of a subcarrier.
    const ideal = -(15 + toDb((4 * 64) / 52));
    expect(evmDb({ code: 'alamouti', snrDb: 15, model: { kind: 'awgn' }, frames: 20 }) - ideal).toBeLessThan(0.7);
  });

  it.each([0, 1, 2, 3])('survives the loss of antenna %i on either side, or both', (antenna) => {
    for (const impairments of [
      { deadTx: [antenna] },
      { deadRx: [antenna] },
      { deadTx: [antenna], deadRx: [3 - antenna] },
    ]) {
      expectAll({ impairments, snrDb: 18 });
    }
    expectAll({ code: 'alamouti', rx: 2, impairments: { deadTx: [antenna % 2], deadRx: [antenna >> 1] }, snrDb: 25 });
  });

  it('has no blind direction: antennas in opposite phase do not cancel', () => {
    const model = {
      kind: 'measured',
      name: 'beam',
      shape: [1, 1, 4, 1],
      taps: Float32Array.of(1, 0, -1, 0, 1, 0, -1, 0),
    };
    expectAll({ code: 'phi-4-1', model, rx: 1, snrDb: 14 });
  });

  it('is not spoilt by a hot, noisy or silent antenna', () => {
    const threeGood = evmDb({ impairments: { deadRx: [2] } });
    expect(evmDb({ impairments: { rxNoiseDb: [0, 0, 40, 0] } })).toBeLessThan(threeGood + 0.3);
    expect(evmDb({ impairments: { rxGainDb: [60, 0, -60, 0] } })).toBeCloseTo(evmDb({}), 1);
    const { samples, payloads } = overTheAir();
    samples[0].fill(0);
    expect(receiveAll([samples]).payloads).toEqual(payloads);
  });

  // 96 kHz at 1 Msample/s is 0.096 of the rate.
  it.each([-0.1, -0.096, -1 / 32, -1 / 64, 0.004, 1 / 64, 3 / 64, 0.096, 0.1])(
    'measures a carrier offset of %f of the rate',
    (share) => {
      for (const report of expectAll({ snrDb: 10, impairments: { cfoHz: share * RATE_HZ } })) {
        expect(Math.abs(report.cfoHz - share * RATE_HZ)).toBeLessThan(500);
      }
    },
  );

  it.each([0.14, 0.2, -0.35, 0.5])('gives no wrong payload at an offset of %f, beyond its range', (share) => {
    const { samples, payloads } = overTheAir({ impairments: { cfoHz: share * RATE_HZ } });
    const received = receiveAll([samples]);
    expect(payloads).toEqual(expect.arrayContaining(received.payloads));
    expect(received.counters.samples).toBeGreaterThan(0);
  });

  it.each([-50, 50])('follows a clock offset of %i ppm that moves the symbols by 11 samples', (clockOffsetPpm) => {
    const link = { code: 'toeplitz-3', qam: 4, bytes: 8192, frames: 1, ofdm: { fftSize: 64, prefix: 12 }, snrDb: 25 };
    const [report] = expectAll({ ...link, impairments: { clockOffsetPpm } }, { detail: true });
    expect(report.sampleCount * 50e-6).toBeGreaterThan(10);
    expect(report.clockOffsetPpm).toBeCloseTo(clockOffsetPpm, 0);
    expect(report.detail.evmDb).toBeLessThan(evmDb(link) + 0.5);
  });

  it('removes the phase of each symbol', () => {
    expect(evmDb({ bytes: 1500, impairments: { phaseNoiseHz: 100 } })).toBeLessThan(evmDb({ bytes: 1500 }) + 2.5);
  });

  it('follows boards that drift apart and have delays of their own', () => {
    const impairments = {
      txDriftHz: [300, 300, -300, -300],
      rxDriftHz: [-400, -400, 400, 400],
      txDelaySamples: [0, 0, 3.4, 3.4],
      rxDelaySamples: [2.3, 2.3, 0, 0],
    };
    const reports = expectAll({ bytes: 4000, qam: 64, fec: '5/6', snrDb: 26, impairments });
    expect(Math.abs(meanOf(reports, ({ txDriftHz }) => txDriftHz[0] - txDriftHz[3]) - 600)).toBeLessThan(30);
  });

  it('reports transmit boards on separate clocks', () => {
    const { reports } = receiveAll([overTheAir({ snrDb: 25, impairments: { txDriftHz: [0, 0, 2e4, 2e4] } }).samples]);
    expect(Math.abs(meanOf(reports, ({ txDriftHz }) => txDriftHz[2] - txDriftHz[0]) - 2e4)).toBeLessThan(3e3);
  });

  it.each([0, 7e5])(
    'decodes 256-QAM at 5/6 and 38 dB with 2 dB and 10° of uncalibrated IQ imbalance, %i Hz off',
    (cfoHz) => {
      const link = { qam: 256, fec: '5/6', snrDb: 38, bytes: 1500 };
      expect(evmDb({ ...link, impairments: { cfoHz, rxIqGainDb: 2, rxIqPhaseDeg: 10, rxDcDb: 10 } })).toBeLessThan(
        evmDb(link) + 1,
      );
    },
  );

  it('adds no error of its own to a clean signal', () => {
    expect(
      evmDb({ qam: 256, fec: 'none', snrDb: Infinity, model: { kind: 'awgn' }, impairments: { cfoHz: 7e5 } }),
    ).toBeLessThan(-60);
  });

  it.each([-20, -10, 0, 20])('decodes beside DC and a tone of %i dB', (toneDb) => {
    expectAll({ gap: 777, frames: 12, impairments: { toneDb, toneHz: 2.34e6, rxDcDb: [20, 0, 30, -10], cfoHz: 4e5 } });
  });

  it.each([0, 10, 30])('measures an SNR of %i dB', (snrDb) => {
    const reports = expectAll({ qam: 4, snrDb, model: { kind: 'awgn' }, frames: 20 });
    expect(Math.abs(meanOf(reports, (report) => report.snrDb) - snrDb)).toBeLessThan(0.3);
  });

  it("reports the channel's true gains", () => {
    const { samples } = overTheAir({
      model: { kind: 'awgn' },
      snrDb: 40,
      frames: 1,
      impairments: { txGainDb: [0, -6, 0, 0], rxGainDb: [0, 0, 20, 0] },
    });
    const { channel } = receiveAll([samples], { detail: true }).reports[0].detail;
    const gainDb = (rx, tx) => toDb(channel[104 * (4 * rx + tx)] ** 2 + channel[104 * (4 * rx + tx) + 1] ** 2);
    expect([gainDb(0, 0), gainDb(0, 1), gainDb(2, 1)].map((db) => Math.round(db) + 0)).toEqual([0, -6, 14]);
  });

  it('counts raw errors in a failed frame against known data', () => {
    const { samples, payloads } = overTheAir({ fec: 'none', snrDb: 6, frames: 1 });
    const [report] = receiveAll([samples], {
      detail: true,
      keepDamaged: true,
      knownPayload: () => payloads[0],
    }).reports;
    const wrongBytes = payloads[0].filter((byte, i) => byte !== report.damagedPayload[i]).length;
    expect(report.payload).toBeUndefined();
    expect(wrongBytes).toBeGreaterThan(20);
    expect(report.detail.rawBitErrors).toBeGreaterThanOrEqual(wrongBytes);
    expect(report.detail.rawBitErrors).toBeLessThan(3 * wrongBytes);
  });
});
