import { describe, expect, it } from 'vitest';
import { packageFile } from '../../src/common/package-files.js';
import { checkSweep, formatResult, measure, plotResults, resultCsv, sweep } from '../../src/entry/experiment.js';

const PAIR = { code: ['phi-4-3', 'alamouti'], bitsPerUse: 6, fec: '1/2', frameBytes: 300, snrDb: 30 };
const ONE_FRAME = { maxBits: 1, threads: 1 };

const textOf = (svg) => Array.from(svg.matchAll(/>([^<\n]+)</g), ([, text]) => text.replaceAll('&#39;', "'")).join(' ');

function noticesOf(settings) {
  const notices = [];
  checkSweep({ ...settings, onWarning: (text) => notices.push(text), onNote: (text) => notices.push(text) });
  return notices;
}

describe('the code rate', () => {
  // 304 bytes with the CRC, in 3 blocks of 48 x 48 bits or in 9 of 48 x 12.
  const RATES = [{ codeRate: 2432 / 6912 }, { codeRate: 2432 / 5184 }];
  const WARNING = /0\.35 for phi-4-3.* 0\.47 for alamouti.*frameBytes› 284 they agree/;

  it.each([
    ['sweep', (settings) => sweep({ ...settings, ...ONE_FRAME })],
    ['measurement', (settings) => measure({ ...settings, frames: 1 })],
  ])('of a %s counts the padding, and shows in every output', async (_, run) => {
    const warnings = [];
    const onWarning = (text) => warnings.push(text);
    const result = await run({ ...PAIR, onWarning });
    expect(result.points).toMatchObject(RATES);
    expect(formatResult(result)).toMatch(/phi-4-3.*\(code rate 0\.35\)/);
    expect(resultCsv(result)).toContain(`,${RATES[1].codeRate}`);
    expect(plotResults(result, { onWarning })).toContain('>alamouti, 64-QAM, code rate 0.47<');
    expect(warnings).toEqual([expect.stringMatching(WARNING), expect.stringMatching(WARNING)]);
  });

  it.each([
    [PAIR],
    [{ code: ['phi-4-2', 'sm-1'], qam: 64, fec: ['2/3', '5/6'], frameBytes: 90 }],
    [{ qam: [4, 64], fec: '3/4', frameBytes: 1000, ofdm: { fftSize: 256, prefix: 32 } }],
  ])('agrees at the frame size that the warning names, %#', (settings) => {
    const [, frameBytes] = /frameBytes› (\d+) they agree/.exec(noticesOf(settings)[0]);
    expect(noticesOf({ ...settings, frameBytes: Number(frameBytes) })).toEqual([]);
  });

  it('may differ where different FEC rates were asked for, or none', () => {
    expect(noticesOf({ fec: ['1/2', '5/6'] })).toEqual([]);
    expect(noticesOf({ ...PAIR, fec: 'none' })).toEqual([]);
  });
});

describe('the number of passes', () => {
  const SMALL = { code: 'sm-2', fec: '1/2', frameBytes: 20, snrDb: 30 };
  const passesOf = ({ settings }) => (settings.modem ?? settings).iterations;

  it('is one for several decoders, unless it is given', async () => {
    const several = { ...SMALL, decoder: ['zf', 'ml'] };
    expect(noticesOf(several)).toEqual([expect.stringContaining('single pass')]);
    expect(noticesOf({ ...several, iterations: 3 })).toEqual([]);
    expect(passesOf(await measure({ ...several, frames: 1 }))).toBe(1);
    expect(passesOf(await measure({ ...several, frames: 1, iterations: 3 }))).toBe(3);
  });

  it.each([
    ['zf', ['zf', 'ml'], 12],
    [['zf', 'ml'], 'mmse', 1],
  ])('stays that of a stored sweep of %s', async (first, then, passes) => {
    const notes = [];
    const resume = await sweep({ ...SMALL, ...ONE_FRAME, decoder: first });
    const grown = await sweep({ ...SMALL, ...ONE_FRAME, decoder: then, resume, onNote: (text) => notes.push(text) });
    expect([passesOf(resume), passesOf(grown)]).toEqual([passes, passes]);
    expect(notes).toEqual([expect.stringContaining(`Keeping the stored sweep's ‹iterations› ${passes}`)]);
    expect(textOf(plotResults(grown)).includes('later passes narrow')).toBe(passes > 1);
  });
});

describe('a code through too few antennas', () => {
  it.each([
    { code: 'sm-4', txAntennas: 2, decoder: 'zf' },
    { code: 'sm-4', txAntennas: 3, decoder: 'pic-sic', rxAntennas: 8 },
    { code: 'golden', txAntennas: 1, decoder: 'blast', rxAntennas: 1 },
    { code: 'phi-4-3', txAntennas: 1, decoder: 'pic' },
  ])('is refused: %o', async (settings) => {
    expect(() => checkSweep(settings)).toThrow(/through \d transmit antenna/);
    await expect(measure(settings)).rejects.toThrow(/through \d transmit antenna/);
  });

  it('gets a warning from a decoder that answers all the same', () => {
    expect(noticesOf({ code: 'sm-4', txAntennas: 2 })).toEqual([expect.stringContaining('errors at any SNR')]);
    expect(noticesOf({ code: 'sm-4', txAntennas: 2, decoder: 'ml', qam: 4 })).toEqual([]);
    expect(noticesOf({ code: 'phi-4-2', txAntennas: 2 })).toEqual([]);
  });
});

describe('a plot', () => {
  const frozen = (name) => packageFile(`test/fixtures/frozen/${name}.json`);

  it('says what differs, whatever the labels are', () => {
    const text = textOf(
      plotResults(['sweep-v1', 'sweep-modem-v2', 'sweep-uncoded-v1'].map(frozen), { labels: ['a', 'b', 'c'] }),
    );
    expect(text).toMatch(/the results differ in .*number of iterations/);
    expect(text).toContain('the receiver is told the channel');
    expect(text).toContain('2 for alamouti');
  });

  it('has a title that names its figure', () => {
    const titleOf = (settings) => /<title>(.*)<\/title>/.exec(plotResults(frozen('measure-v2'), settings))[1];
    expect(titleOf({ metric: 'raw-ber' })).toMatch(/^Bit error rate before FEC against SNR: /);
    expect(titleOf({ metric: 'bler', axis: 'ebn0' })).toMatch(/^Frame loss against Eb\/N0: /);
  });

  it('draws the raw BER of a modem sweep, which is that of theory', async () => {
    const plain = { code: 'sm-1', qam: 4, rxAntennas: 1, channel: { kind: 'awgn' }, fec: '1/2', frameBytes: 200 };
    const result = await sweep({ ...plain, snrDb: 7, maxBits: 3e4, threads: 1 });
    // Q(sqrt(7.9 dB)) is 6.5e-3, and with 1 dB lost to the channel estimate 1.3e-2.
    expect(result.points[0].rawBer).toSatisfy((rate) => rate > 6.5e-3 && rate < 1.3e-2);
    expect(result.points[0].ber).toBe(0);
    expect(plotResults(result, { metric: 'raw-ber' })).not.toContain('row marked 0');
    expect(() => plotResults(frozen('sweep-v1'), { metric: 'raw-ber' })).toThrow('did not count the errors before FEC');
  });

  it("draws a program's points where it draws a result's", async () => {
    const result = await sweep({ snrDb: [4, 8], maxBits: 3e4, threads: 1 });
    const own = { label: '<mine>', points: result.points.map(({ snrDb, ber }) => ({ snrDb, ber })) };
    const svg = plotResults([result, own]);
    const places = Array.from(svg.matchAll(/<path transform="translate\(([^)]+)\)"/g), ([, place]) => place);
    expect(places.slice(2, 4)).toEqual(places.slice(0, 2));
    expect(svg).toContain('>&#60;mine&#62;<');
    expect(() => plotResults([result, own], { metric: 'bler' })).toThrow('has no bler');
    expect(() => plotResults({ points: [{ snrDb: 1, ber: NaN }] })).toThrow(/results\[0\].*points\[0\]\.ber/);
  });
});
