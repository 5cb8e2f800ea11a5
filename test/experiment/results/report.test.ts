import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { packageFile } from '../../../src/common/package-files.js';
import { formatResult, plotResults, readMeasurement, readSweep, resultCsv } from '../../../src/entry/experiment.js';
import { receiveMeasurement, sweep } from '../../../src/entry/experiment.js';
import { openRecording } from '../../../src/entry/recording.js';

const frozen = (name) => packageFile(`test/fixtures/frozen/${name}`);
const stored = (name) => JSON.parse(readFileSync(frozen(name), 'utf8'));
const nearly = (name) =>
  JSON.parse(readFileSync(frozen(name), 'utf8'), (_, value) =>
    typeof value === 'number' ? expect.closeTo(value, 9) : value,
  );
const legendOf = (svg) => [...svg.matchAll(/font-size="13">([^<]*)</g)].map(([, label]) => label);
const markersOf = (svg) => [...svg.matchAll(/<path transform="translate\((\S+) (\S+)\)"/g)].map(([, x, y]) => [+x, +y]);

describe('what version 2 stored', () => {
  it.each(['sweep-uncoded-v2.json', 'sweep-modem-v2.json'])('opens whole: %s', (name) => {
    expect(readSweep(frozen(name))).toMatchObject(nearly(name));
  });

  it("has the counts that its seed gives today, in the paper's model", async () => {
    const { points } = await sweep({
      ...{ txAntennas: [2, 4], rotation: ['best', 'paper'], rxAntennas: 2, snrDb: 12, estimateErrorDb: -20 },
      ...{ channel: { kind: 'rayleigh', txCorrelation: 0.5 }, threads: 1 },
    });
    expect(points).toEqual(nearly('sweep-uncoded-v2.json').points);
  });

  it('opens a measurement whole', () => {
    expect(readMeasurement(frozen('measure-v2.json'))).toEqual(stored('measure-v2.json'));
    expect(formatResult(frozen('measure-v2.json'))).toMatch(/up to 3 iterations.*phi-4-2 through 2 tx/s);
  });

  it("measures a recorded run of a mixed code and one of the user's", async () => {
    const recording = await openRecording(frozen('measure-run-v2.ci8'), { channels: 2 });
    const { points, complete } = await receiveMeasurement(recording, { code: frozen('code-v1.json') });
    expect(complete).toBe(true);
    const codes = [{ code: 'phi-4-2', tx: 2 }, { code: stored('code-v1.json').name }];
    expect(points).toMatchObject(codes.map((code) => ({ ...code, blocks: 2, bler: 0 })));
  });
});

describe('what version 3 stored', () => {
  it('opens whole', () => {
    expect(readSweep(frozen('sweep-modem-v3.json'))).toMatchObject(nearly('sweep-modem-v3.json'));
    expect(readMeasurement(frozen('measure-v3.json'))).toEqual(stored('measure-v3.json'));
  });

  it("measures a recorded run that is shaped, and announces the sender's radio", async () => {
    const { complete, link, settings, points } = await receiveMeasurement(
      await openRecording(frozen('measure-run-v3.ci8'), { channels: 1 }),
    );
    expect({ complete, settings, points }).toMatchObject({
      complete: true,
      settings: { shape: true },
      points: [{ blocks: 2, bler: 0 }],
    });
    expect(link.sender).toMatchObject({ driver: 'virtual', gainDb: [40], underflows: 0 });
  });
});

describe('a plot of several results', () => {
  const uncoded = readSweep(frozen('sweep-uncoded-v1.json'));
  const estimated = { ...uncoded, settings: { ...uncoded.settings, estimateErrorDb: -20 } };

  it('names them by the settings in which they differ, or else by their files or labels', () => {
    const curves = ['phi-4-2, 5.33 bits/use', 'alamouti, 4 bits/use'];
    const legend = [...curves, ...curves.map((curve) => `${curve}, estimate error -20 dB`)];
    expect(legendOf(plotResults([uncoded, estimated]))).toEqual(legend);
    const shards = [1, 2].map((index) => frozen(`sweep-shard-${index}-v1.json`));
    expect(legendOf(plotResults(shards))).toContain('alamouti, 4 bits/use, sweep-shard-2-v1');
    expect(legendOf(plotResults(shards, { labels: ['one', 'two'] }))).toContain('alamouti, 4 bits/use, two');
  });

  it('takes sweeps and measurements of either version together', () => {
    const names = ['sweep-v1.json', 'sweep-uncoded-v2.json', 'measure-v1.json', 'measure-v2.json'];
    const svg = plotResults(names.map(frozen), { axis: 'ebn0', metric: 'bler' });
    const points = names.flatMap((name) => stored(name).points).filter(({ snrDb }) => snrDb !== null);
    expect(markersOf(svg)).toHaveLength(points.length + legendOf(svg).length);
    expect(new Set(legendOf(svg)).size).toBe(legendOf(svg).length);
  });

  it('moves each curve by its own rate against Eb/N0', () => {
    // Φ carries 16/3 bits a slot and Alamouti 4, and each has points 12 dB apart.
    const [[phi], [phiLater], [alamouti]] = markersOf(plotResults(uncoded, { axis: 'ebn0' }));
    expect((12 * (alamouti - phi)) / (phiLater - phi)).toBeCloseTo(10 * Math.log10(4 / 3), 2);
  });

  it.each([
    [() => plotResults([]), /from 1 to 32 results/],
    [() => plotResults([uncoded, 5]), /results\[1\]› must be the result of a sweep/],
    [() => plotResults(uncoded, { metric: 'evm' }), /is a sweep, which has no evm/],
    [() => plotResults(uncoded, { labels: ['a', 'b'] }), /one text for each/],
    [() => resultCsv({ ...uncoded, points: [] }), /not a valid sweep result/],
  ])('refuses the arguments of case %#', (call, message) => expect(call).toThrow(message));
});
