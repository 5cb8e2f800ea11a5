import { expect, it } from 'vitest';
import { summaryOf } from '../support/radio-runs.js';
import { describeWithRig, rigBench } from '../support/rig.js';
import { driverOf, MODELS } from './rig.js';

/** How fast this host decodes is no concern of these tests. */
const aboutTheBoard = ({ findings }) => findings.filter(({ message }) => !/decod/i.test(message));

const BOARDS = [
  ['b210', 'USRP B210', 2],
  ['x310', 'USRP X310', 2],
  ['n310', 'USRP N310', 4],
  ['x410', 'USRP X410', 4],
  ['limesdr', 'LimeSDR', 2],
  ['limemini', 'LimeSDR', 1],
  ['bladerf', 'bladeRF 2.0', 2],
  ['rtlsdr', 'RTL-SDR', 1],
  ['hackrf', 'HackRF', 1],
];

/** What a board's report must hold besides. */
const MORE = {
  b210: {
    survey: [
      { args: { num_recv_frames: '256' }, hardwareInfo: { mboard_serial: 'A' }, sensors: { ref_locked: 'false' } },
    ],
    modules: [{ drivers: ['uhd'], version: expect.stringMatching(/^\d/) }],
    timestamped: true,
  },
  rtlsdr: { channels: [{ frequencyHz: 915e6 }], timestamped: false },
  // Above 51 dB it would switch its amplifier in.
  hackrf: {
    channels: [{ gainDb: 32 }],
    driverLog: expect.arrayContaining([expect.stringContaining('Opening HackRF')]),
  },
};

describeWithRig('doctor on the real drivers', () => {
  it('lists every module, and a --radio for every board', async () => {
    const boards = MODELS.map((model, index) => ({ model, serial: `${index + 1}` }));
    const report = summaryOf(await (await rigBench().attached(boards, 'doctor --json')).done);
    expect(report.modules.flatMap(({ drivers }) => drivers)).toEqual(['uhd', 'lime', 'bladerf', 'rtlsdr', 'hackrf']);
    expect(report.devices.map(({ driver, serial }) => `${Number(serial)} ${driver}`).sort()).toEqual(
      boards.map(({ model, serial }) => `${serial} ${driverOf(model)}`),
    );
  });

  it.each(BOARDS)('finds nothing wrong with a %s on its defaults, and sends nothing', async (model, profile, count) => {
    const { start, log } = rigBench();
    const { stdout, stderr } = await (await start('doctor --duration 0.3 --json', { model })).done;
    const report = JSON.parse(stdout);
    expect(report, stderr).toMatchObject({ boards: [{ profile: expect.stringContaining(profile) }], ...MORE[model] });
    expect(aboutTheBoard(report)).toEqual([]);
    expect(report.channels).toHaveLength(count);
    expect(stdout.length, 'a bug report is short enough to paste').toBeLessThan(12_000);
    expect(report.sustainedRateHz / 1e6).toBeCloseTo(1, 2);
    expect(log()).not.toContain('tx burst');
    expect(log().at(-1)).toBe('close');
  });

  it('still gives its report for a board that it refuses', async () => {
    const report = await rigBench().json('doctor --rate 500k', { model: 'rtlsdr' }, 2);
    expect(report).toMatchObject({
      survey: [{ profile: 'RTL-SDR' }],
      error: expect.stringMatching(/sample rate must be from 225.* to 300 kHz or from 900.* to 3.2 MHz, not 500 kHz/),
    });
  });

  it.each(['b210', 'limesdr', 'bladerf', 'rtlsdr', 'hackrf'])(
    'says that a board was not found, and lists the %s that was',
    async (model) => {
      const command = `doctor --radio driver=${driverOf(model)},serial=F00D`;
      const { code, stderr } = await (await rigBench().attached([{ model, serial: 'BEEF' }], command)).done;
      expect(stderr).toMatch(/^phimodem: .*F00D\) was not found, but these were: .*BEEF/im);
      expect(code).toBe(2);
    },
  );
});
