import { expect, it } from 'vitest';
import { createBlock, sliceBlock } from '../../src/dsp/samples.js';
import { carry, IDEAL, pattern, STEP } from '../support/radio-signals.js';
import { largestDifference } from '../support/tones.js';
import { describeWithVirtualRadio, virtualAir } from '../support/virtual-radio.js';

const PAIR = [
  { serial: 'A', ppm: 12 },
  { serial: 'B', ppm: -9, port: 2 },
];

describeWithVirtualRadio('an array of boards', () => {
  it('sends and receives on four antennas in step, on one reference', async () => {
    const air = virtualAir(IDEAL);
    const radio = await air.open(PAIR, { txAntennas: 4, rxAntennas: 'all', sampleRateHz: 5e5 });
    const sent = pattern(4, 20_000);
    expect(largestDifference(await carry(radio, radio, [sent]), sent)).toBeLessThan(STEP);
    expect(radio.channels('rx').map(({ serial, channel }) => serial + channel)).toEqual(['A0', 'A1', 'B0', 'B1']);
    for (const board of radio.boards) {
      expect(board).toMatchObject({ clockSource: 'external', timeSource: 'external', locked: true, aligned: true });
    }
  });

  it('brings the boards back in step after one of them underflows', async () => {
    const boards = [PAIR[0], { ...PAIR[1], underflow_every: 0.3 }];
    const radio = await virtualAir(IDEAL).open(boards, { txAntennas: 4, rxAntennas: 4, sampleRateHz: 2e5 });
    const [frame] = pattern(1, 2000);
    // A letter for each 2000 samples that are on the air: o if the boards are in step, or else x.
    let inStep = '';
    const seenEnough = () => /xo{10}|x{15}|o{500}/.test(inStep);
    const sending = async () => {
      while (!seenEnough()) await radio.write(Array(4).fill(frame));
    };
    const listening = async () => {
      const block = createBlock(4, 2000);
      while (!seenEnough()) {
        for (let filled = 0; filled < 2000;) filled += (await radio.read(sliceBlock(block, filled))).count;
        if (block[0][0] !== 0) inStep += largestDifference([block[0]], [block[2]]) < STEP ? 'o' : 'x';
      }
    };
    await Promise.all([sending(), listening()]);
    expect(inStep).toMatch(/^o+x{1,14}o{10}/);
    expect(radio.counters().underflows).toBeGreaterThan(0);
  });

  it('needs no shared clock for one sending and one receiving board', async () => {
    const boards = [
      { serial: 'A', role: 'rx' },
      { serial: 'B', role: 'tx' },
    ];
    const radio = await virtualAir({ ...IDEAL, personality: 'lime' }).open(boards, {
      txAntennas: 2,
      rxAntennas: 'all',
    });
    const sent = pattern(2, 1000);
    expect(largestDifference(await carry(radio, radio, [sent]), sent)).toBeLessThan(STEP);
    expect([radio.channels('tx')[0].serial, radio.channels('rx')[0].serial]).toEqual(['B', 'A']);
  });

  it.each([
    [{ personality: 'lime' }, {}, /cannot transmit as one array: board 0 .* cannot set its time from a shared PPS/],
    [{ personality: 'bladerf' }, {}, /cannot set its time from a shared PPS/],
    [{ settings: { clockSource: 'internal' } }, {}, /on internal clock sources they drift apart/],
    [{}, { pps: 0 }, /board 1 \(driver=virtual,serial=B\) sees no PPS/],
    [{}, { serial: 'A' }, /are the same device/],
  ])('is refused with %j and %j', async (both, second, message) => {
    const air = virtualAir();
    const opening = air.open(
      [
        { serial: 'A', ...both },
        { serial: 'B', ...both, ...second },
      ],
      { txAntennas: 4 },
    );
    await expect(opening).rejects.toMatchObject({ name: 'InputError', message: expect.stringMatching(message) });
    expect(air.log()).not.toContain('tx start');
    expect(air.log().at(-1)).toBe('close');
  });
});
