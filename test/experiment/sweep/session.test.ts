import { describe, expect, it } from 'vitest';
import { packageFile } from '../../../src/common/package-files.js';
import { fromDb } from '../../../src/dsp/samples.js';
import { checkSweep, formatResult, loadCode, resultCsv, sweep } from '../../../src/entry/experiment.js';
import { InputError } from '../../../src/index.js';

const OWN_CODE = packageFile('test/fixtures/frozen/code-v1.json');
const ROTATION = packageFile('test/fixtures/frozen/rotation-v1.json');
const run = (settings) => sweep({ threads: 1, ...settings });

describe("the paper's model", () => {
  const QPSK = { qam: 4, decoder: 'ml', modem: false, minErrors: 20_000, maxBits: 1e7 };
  async function expectBer(settings, expected) {
    const [{ ber }] = (await run({ ...QPSK, ...settings })).points;
    expect(Math.abs(ber / expected - 1)).toBeLessThan(0.04);
  }

  /** The BER of QPSK after maximal-ratio combining of independent Rayleigh branches of distinct mean SNRs. */
  function combinedBer(snrs) {
    const weight = (snr) =>
      snrs.reduce((product, other) => (other === snr ? product : (product * snr) / (snr - other)), 1);
    return snrs.reduce((sum, snr) => sum + (weight(snr) * (1 - Math.sqrt(snr / (2 + snr)))) / 2, 0);
  }

  it('agrees with theory for correlated antennas at either end', async () => {
    // Two antennas with correlation r are two independent ones with gains 1 + r and 1 - r.
    const branches = [1.8, 0.2].map((gain) => gain * fromDb(10));
    const channel = (correlation) => ({ snrDb: 10, channel: { kind: 'rayleigh', ...correlation } });
    await expectBer({ code: 'sm-1', rxAntennas: 2, ...channel({ rxCorrelation: 0.8 }) }, combinedBer(branches));
    const halved = branches.map((snr) => snr / 2);
    await expectBer({ code: 'alamouti', rxAntennas: 1, ...channel({ txCorrelation: 0.8 }) }, combinedBer(halved));
  });

  it('agrees with theory for an error in the channel estimate', async () => {
    const [error, noise] = [fromDb(-10), fromDb(-20)];
    await expectBer(
      { code: 'sm-1', rxAntennas: 1, snrDb: 20, estimateErrorDb: -10 },
      combinedBer([(1 - error) / (error + noise)]),
    );
  });

  it('draws each codeword from the snapshots of a measured channel, at a mean gain of 1', async () => {
    // One snapshot is dead, so the other has a gain of 2. Q(sqrt(2)) is 0.0786.
    const channel = { kind: 'measured', name: 'two', shape: [2, 1, 1, 1], taps: Float32Array.of(0, 3, 0, 0) };
    await expectBer({ code: 'sm-1', snrDb: 0, channel }, (0.0786 + 0.5) / 2);
  });

  it('gives a mixed code the power of the whole, and the diversity of the real antennas', async () => {
    // Alamouti through one antenna is one Rayleigh branch, as long as the mixing keeps the power on every subcarrier.
    await expectBer({ code: 'alamouti', txAntennas: 1, rxAntennas: 1, snrDb: 15 }, combinedBer([fromDb(15)]));
  });

  it('mixes the default code by itself for a channel with fewer antennas, and says so', async () => {
    const taps = Float32Array.of(1, 0, 0, 1, 0, -1, -1, 0.5);
    const result = await run({
      modem: false,
      snrDb: 40,
      maxBits: 1e4,
      channel: { kind: 'measured', name: 'x', shape: [1, 2, 2, 1], taps },
    });
    expect(result).toMatchObject({ version: 2, points: [{ code: 'phi-4-2', tx: 2, rx: 2 }] });
    expect(formatResult(result)).toMatch(/phi-4-2 through 2 tx.*diversity is that of 2/s);
  });
});

it('makes a curve of each combination, with the counts that it has alone', async () => {
  const common = { code: ['phi-4-2', 'alamouti'], snrDb: 12, maxBits: 3e4 };
  const { points } = await run({
    ...common,
    rxAntennas: [1, 2],
    txAntennas: [2, 4],
    rotation: ['best', 'paper', ROTATION],
  });
  expect(points.filter(({ code }) => code === 'alamouti').map(({ rx, tx, rotation }) => [rx, tx, rotation])).toEqual([
    [1, undefined, undefined],
    [2, undefined, undefined],
  ]);
  expect(points).toHaveLength(2 + 3 * 2 * 2);
  const [alone] = (await run({ ...common, rxAntennas: 2, txAntennas: 2, rotation: ROTATION })).points;
  expect(alone).toMatchObject({ rotation: 'rotation-v1.json', tx: 2 });
  expect(points).toContainEqual(alone);
});

it('reckons Eb/N0 from the bits of a slot, or from all the samples of a frame', async () => {
  const quick = { code: 'sm-1', rxAntennas: 1, snrDb: 20, maxBits: 1 };
  expect((await run(quick)).points[0].ebN0Db).toBeCloseTo(20 - 10 * Math.log10(4), 9);
  const result = await run({ ...quick, fec: ['1/2', 'none'] });
  const [coded, uncoded] = result.points.map(({ ebN0Db }) => ebN0Db);
  // 48 data tones in 80 samples leave 2.4 bits a sample, less a little for the preamble.
  expect(uncoded - (20 - 10 * Math.log10(2.4))).toSatisfy((db) => db > 0 && db < 0.8);
  expect(coded - uncoded).toSatisfy((db) => db > 2.6 && db < 3.02);
  expect(resultCsv(result).split('\n')[0]).toMatch(
    /,phimodemVersion,ebN0Db,rotation,fec,tx,receiver,iterations,codeRate,rawBer,/,
  );
});

it.each([
  ["a code from the user's file", { code: OWN_CODE }],
  ['other groups', { groups: 'complex' }],
  ['a built-in code that comes with its own rotation', { code: loadCode('guo-xia', { rotation: ROTATION }) }],
  ['a code through fewer antennas', { txAntennas: 2, rxAntennas: 2 }],
])('sends %s through the whole modem', async (_, settings) => {
  const { points } = await run({ ...settings, fec: '1/2', frameBytes: 100, snrDb: 30, maxBits: 3200 });
  expect(points).toMatchObject([{ blocks: 4, blockErrors: 0 }]);
});

it.each([
  [{ snr: 10 }, /unknown key "snr".*snrDb/],
  [{ snrDb: '10' }, /snrDb› must be a number/],
  [{ snrDb: [] }, /snrDb› must be a list of 1 or more/],
  [{ snrDb: [NaN] }, /snrDb/],
  [{ maxBits: 0 }, /maxBits/],
  [{ qam: 32 }, /qam› must be one of/],
  [{ shard: { index: 3, count: 2 } }, /shard.index/],
  [{ impairments: { cfo: 1000 } }, /unknown key "cfo"/],
  [{ code: 'sm-4', decoder: 'zf', rxAntennas: 1 }, /zf cannot decode sm-4/],
  [{ frameBytes: 100, estimateErrorDb: -20 }, /estimates the channel itself/],
  [{ snrDb: Array.from({ length: 1001 }, (_, index) => index / 20), qam: [4, 16] }, /at most 2000 points/],
])('refuses the settings of case %#', (settings, message) => {
  expect(() => checkSweep(settings)).toThrow(InputError);
  expect(() => checkSweep(settings)).toThrow(message);
});
