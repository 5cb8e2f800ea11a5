import { expect, it } from 'vitest';
import { summaryOf } from '../support/radio-runs.js';
import { describeWithRig, rigBench } from '../support/rig.js';

/** Its transmitter reaches its receiver 36 dB stronger than a peer's would. */
const LEAKY = { model: 'b210', isolation_db: 50 };
const STATION = '--rate 500k --tx-freq 905M --rx-freq 915M --tx-gain 40 --rx-gain 40 --duration 0.2 --json';
const selfInterference = ({ findings }) => findings.filter(({ kind }) => kind === 'self-interference');

describeWithRig('a B210 whose transmitter leaks into its receiver', () => {
  it('is named by link with a wide filter, and cured by the usual one', async () => {
    const [wide, usual] = await Promise.all(
      [' --bandwidth 16M', ''].map(async (flags) => (await rigBench().start(`link ${STATION}${flags}`, LEAKY)).done),
    );
    expect(wide.stderr).toMatch(
      /warning:\n- This station's own transmitter deafens it.*\n.*filter of 16 MHz with --bandwidth/,
    );
    expect(selfInterference(summaryOf(wide, 1))).toHaveLength(1);
    expect(usual.stderr).not.toMatch(/deafens/);
  });

  it('is named by doctor, which sends only when it is given a gain', async () => {
    const close = STATION.replace('905M', '914.4M').replace('--rx-gain', '--gain');
    const report = await rigBench().json(`doctor ${close}`, LEAKY, 1);
    expect(report.selfInterference).toBe(true);
    expect(selfInterference(report)).toMatchObject([
      { remedy: expect.stringMatching(/further apart than 600 kHz, lower/) },
    ]);
  });
});
