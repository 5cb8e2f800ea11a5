import { readFileSync, writeFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { mean } from '../../src/dsp/statistics.js';
import { NO_FAULTS } from '../../calibration/correction.js';
import { readCalibration } from '../../calibration/store.js';
import { packageFile } from '../../src/common/package-files.js';
import { frontEndOf, remainder } from '../support/calibration.js';
import { linkFolder } from '../support/link-runs.js';
import { describeWithVirtualRadio, RADIO_FLAGS, virtualAir } from '../support/virtual-radio.js';

function meanEvmDb(folder) {
  const frames = String(folder.read('frames'))
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  return mean(frames.filter(({ ok }) => ok).map(({ evmDb }) => evmDb));
}

describeWithVirtualRadio('calibration of the virtual radio', () => {
  const TRUTH = [
    { iqGainDb: 1, iqPhaseDeg: 5, dc: [0.02, 0.01], delay: 0, gain: 0 },
    { iqGainDb: -1, iqPhaseDeg: 5, dc: [-0.01, 0.02], delay: 0.4, gain: 1.5 },
    { iqGainDb: 1, iqPhaseDeg: 5, dc: [-0.03, 0.01], delay: 0, gain: 0 },
    { iqGainDb: 1, iqPhaseDeg: -5, dc: [0.02, 0], delay: 2.75, gain: -1 },
  ];

  function faultArguments(side, chains) {
    const values = {
      iq_db: chains.map(({ iqGainDb }) => iqGainDb),
      iq_deg: chains.map(({ iqPhaseDeg }) => iqPhaseDeg),
      dc_i: chains.map(({ dc }) => dc[0]),
      dc_q: chains.map(({ dc }) => dc[1]),
      delay: chains.map(({ delay }) => delay),
      gain_db: chains.map(({ gain }) => gain),
    };
    return Object.fromEntries(Object.entries(values).map(([key, list]) => [`${side}_${key}`, list]));
  }

  /** Two faulty boards joined by a splitter, and commands that find the calibration file by themselves. */
  function bench() {
    const air = virtualAir({ channel: 'splitter' });
    const sender = air.board({ serial: 'A', role: 'tx', ppm: -3, ...faultArguments('tx', TRUTH.slice(0, 2)) });
    const receiver = air.board({ serial: 'B', role: 'rx', ppm: 5, ...faultArguments('rx', TRUTH.slice(2)) });
    const folder = linkFolder(15_000);
    const path = folder.path('calibration.json');
    return { sender, receiver, folder, path, options: { env: { PHIMODEM_CALIBRATION: path } } };
  }

  async function crossLink({ sender, receiver, folder, options }, rxGainDb, txFlags = []) {
    const send = 'tx --in in.bin --code alamouti --repeat forever';
    const tx = folder.start([send, '--radio', sender, ...RADIO_FLAGS.tx, ...txFlags], options);
    const receive = `rx --out copy --log frames --record air --freq 2.45G --rate 1M --rx-gain ${rxGainDb}`;
    const rx = await folder.json([receive, '--radio', receiver], 0, options);
    tx.child.kill('SIGINT');
    return { rx, tx: await tx.done, evmDb: meanEvmDb(folder) };
  }

  it('finds the faults that were injected, and tx and rx then remove them by themselves', async () => {
    const setup = bench();
    const { sender, receiver, folder, path, options } = setup;
    const command = ['calibrate --wiring splitter', '--radio', sender, '--radio', receiver, ...RADIO_FLAGS.tx];
    const { chains, suggestedRxGainDb, stderr } = await folder.json(command, 0, options);
    expect(stderr).toContain('30 dB of attenuation');
    expect(readCalibration(path)).toHaveLength(4);
    readCalibration(path).forEach((found, index) => {
      const { imageDb, dcDbc } = remainder(TRUTH[index], found);
      expect(imageDb).toBeLessThan(-50);
      expect(dcDbc).toBeLessThan(-50);
      expect(Math.abs(found.delaySamples - TRUTH[index].delay)).toBeLessThan(0.05);
      expect(found.relativeGainDb).toBeCloseTo(TRUTH[index].gain, 1);
      expect(chains[index].after.imageRejectionDb).toBeGreaterThan(50);
      expect(Math.abs(chains[index].after.alignment.delaySamples)).toBeLessThan(0.05);
    });
    expect(chains[3]).toMatchObject({ gainDb: suggestedRxGainDb, frequencyErrorPpm: expect.closeTo(8, 1) });

    const { tx, rx, evmDb } = await crossLink(setup, suggestedRxGainDb);
    for (const side of [tx, rx]) {
      expect(side.stderr).toContain('applied to 2 channels');
      expect(side.stderr).not.toContain('warning');
    }
    // Uncorrected, 8 ppm is 19.6 kHz.
    expect(Math.abs(rx.cfoHz)).toBeLessThan(100);
    // The recording shows what the stored result did, before any blind correction.
    for (const antenna of [0, 1]) {
      const found = await frontEndOf(folder.path('air'), antenna);
      expect(remainder(NO_FAULTS, found).imageDb).toBeLessThan(-35);
      expect(Math.hypot(...found.dc)).toBeLessThan(0.002);
    }
    // A receiver cannot undo the transmitter's image.
    const uncorrected = await crossLink(setup, suggestedRxGainDb, ['--no-calibration']);
    expect(evmDb).toBeLessThan(uncorrected.evmDb - 8);
  });

  it('tx and rx warn about a result that is old or for other settings, and apply only the old one', async () => {
    const setup = bench();
    const frozen = readFileSync(packageFile('test/fixtures/frozen/calibration-v1.json'), 'utf8');
    writeFileSync(setup.path, frozen.replaceAll(/"\d{4}-[^"]*"/g, '"2020-01-01"'));
    const { tx, rx } = await crossLink(setup, 40);
    expect(tx.stderr).toMatch(/warning: A, transmit channels 0, 1: the calibration is \d+ days old; it is applied/);
    expect(tx.stderr).toContain('applied to 2 channels');
    expect(rx.stderr).toMatch(/warning: B, receive channels 0, 1: .* for 45 dB of gain, not 40 dB .* is not applied/);
    expect(rx.cfoHz).toBeCloseTo(-19_600, -2);
    expect((await frontEndOf(setup.folder.path('air'), 0)).dc[0]).toBeCloseTo(TRUTH[2].dc[0], 2);
  });
});
