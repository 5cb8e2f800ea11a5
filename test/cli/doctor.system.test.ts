import { expect, it } from 'vitest';
import { buildVirtualDriver } from '../../hardware/virtual/build.js';
import { linkFolder } from '../support/link-runs.js';
import { radioBench, summaryOf, TWO_TO_TWO } from '../support/radio-runs.js';
import { describeWithVirtualRadio } from '../support/virtual-radio.js';

const kinds = ({ findings }) => findings.map(({ kind }) => kind);

describeWithVirtualRadio('doctor', () => {
  it('lists the library, modules and devices, and reports a broken module', async () => {
    const { json, run, write, path } = linkFolder();
    write('broken.so', 'not a module');
    const env = { SOAPY_SDR_PLUGIN_PATH: `${await buildVirtualDriver()}:${path('broken.so')}` };
    expect((await run('doctor', { env })).stdout).toMatch(
      /^Device +Virtual radio.*--radio driver=virtual,serial=virtual$/m,
    );
    expect(await json('doctor', 1, { env })).toMatchObject({
      library: { abi: expect.stringMatching(/^0\.[78]/) },
      modules: [{ drivers: ['virtual'] }, { path: path('broken.so') }],
      devices: [{ driver: 'virtual', serial: 'virtual' }],
      findings: [{ kind: 'installation', message: expect.stringContaining('broken.so') }],
    });
  });

  it('checks the locks, alignment and rate of two arrays, and sends nothing', async () => {
    const { start, air } = radioBench();
    const boards = [
      ...TWO_TO_TWO.senders.map((board) => ({ ...board, role: 'tx' })),
      ...TWO_TO_TWO.receivers.map((board) => ({ ...board, role: 'rx' })),
    ];
    const report = summaryOf(await start('doctor --rate 250k --duration 0.2 --json', boards).done);
    const ready = { locked: true, aligned: true };
    expect(report).toMatchObject({ transmitBoards: [ready, ready], boards: [ready, ready], sustainedRateHz: 250e3 });
    expect(report.channels.map(({ serial, channel }) => serial + channel)).toEqual(['R10', 'R11', 'R20', 'R21']);
    expect([...air.log('T1'), ...air.log('R1')].filter((line) => line.startsWith('tx'))).toEqual([]);
  });

  it('finds a lower rate at which nothing is lost', async () => {
    const board = { link_rate: 600e3 };
    const report = summaryOf(await radioBench().start('doctor --rate 1M --duration 0.5 --json', board).done, 1);
    expect(report).toMatchObject({
      sustainedRateHz: 500e3,
      findings: [{ remedy: expect.stringContaining('--rate 500000') }],
    });
  });

  it('tells a silent band from a good link, and finds a dead antenna', async () => {
    const { start, send, logged } = radioBench();
    const examine = (board) => start('doctor TUNING --gain 40 --duration 0.5 --json', board).done;
    expect(kinds(summaryOf(await examine({ serial: 'R' }), 1))).toEqual(['no-signal']);

    await logged('T', 'tx burst timed', send({ serial: 'T' }, '--code phi-2-2 --repeat forever'));
    const [good, deaf] = await Promise.all([examine({ serial: 'R' }), examine({ serial: 'S', rx_gain_db: [0, -200] })]);
    expect(summaryOf(good).signal.framesOk).toBeGreaterThan(0);
    expect(kinds(summaryOf(deaf, 1))).toEqual(['dead-antenna']);
  });
});
