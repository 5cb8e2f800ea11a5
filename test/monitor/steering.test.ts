import { describe, expect, it } from 'vitest';
import { latticePoints } from '../../src/monitor/page/ideal-points.js';
import { FrameView } from '../../src/monitor/frame-view.js';
import { steeredRadio, steeredReports } from '../support/monitor.js';

describe('Steering', () => {
  it('applies each change to the very next frame', async () => {
    const [first, noisy, offset, recoded, dead] = await steeredReports([
      { channel: 'awgn' },
      { snrDb: 15 },
      { snrDb: 35, cfoHz: 50e3 },
      { code: 'alamouti', qam: 64, fec: '3/4' },
      { deadRx: [2] },
    ]);
    expect(Math.abs(first.snrDb - 30)).toBeLessThan(2);
    expect(Math.abs(noisy.snrDb - 15)).toBeLessThan(2);
    expect(offset.cfoHz).toBeCloseTo(50e3, -3);
    expect(recoded.header).toMatchObject({ code: 'alamouti', qam: 64, fec: '3/4' });
    expect(dead.antennaSnrDb.map((snrDb) => snrDb > 10)).toEqual([true, true, false, true]);
    expect(dead.payload).toHaveLength(600);
  });

  it('measures EVM against what was sent, also when the frame fails', async () => {
    const [{ payload, detail }] = await steeredReports([{ snrDb: 6, qam: 256, decoder: 'pic' }]);
    expect(payload).toBeUndefined();
    // Against the nearest of 256 points, it could hardly be above -15 dB.
    expect(Math.abs(detail.evmDb + Math.min(...detail.groupSnrDb))).toBeLessThan(3);
  });

  it('can send and decode every code that it offers', async () => {
    const { code: codes } = steeredRadio().steering.choices;
    const reports = await steeredReports(codes.map((code) => ({ code, qam: 4, snrDb: 40 })));
    expect(reports.filter(({ payload }) => payload).map(({ header }) => header.code)).toEqual(codes);
  });

  it('refuses what cannot work, and then changes nothing', () => {
    const { steering } = steeredRadio({ rxAntennas: 1 });
    const before = steering.state;
    expect(() => steering.change({ snrDb: 3, code: 'sm-4', decoder: 'zf' })).toThrow(/zf cannot decode sm-4/);
    expect(() => steering.change({ deadRx: [1] })).toThrow(/dead receive antenna/);
    expect(steering.state).toEqual(before);
  });

  it('forgets a dead antenna that the new code does not have', () => {
    const { steering } = steeredRadio({ impairments: { deadTx: [1, 3] } });
    steering.change({ code: 'alamouti' });
    expect(steering.state).toMatchObject({ txAntennas: 2, deadTx: [1] });
  });
});

it("the page's ideal lattice is where the decoder's points fall", async () => {
  const [report] = await steeredReports([{ snrDb: 50, code: 'phi-6-2', qam: 4 }]);
  const { frame, arrays } = new FrameView().of(report, report.detail);
  const { grids } = latticePoints(frame.qam, frame.rotation);
  const { values } = arrays.rotated;
  const near = (levels, value) => levels.some((level) => Math.abs(level - value) < 0.03);
  expect(arrays.rotated.shape).toEqual([2, 384, 2]);
  for (let at = 0; at < values.length; at += 2) {
    expect(grids.some(({ real, imaginary }) => near(real, values[at]) && near(imaginary, values[at + 1]))).toBe(true);
  }
});
