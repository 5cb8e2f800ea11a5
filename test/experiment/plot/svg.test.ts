import fc from 'fast-check';
import { expect, it } from 'vitest';
import { linearScale, logScale } from '../../../src/experiment/plot/axis.js';
import { renderPlot } from '../../../src/experiment/plot/svg.js';

const plotOf = (series, log = true) =>
  renderPlot({ title: 'Title', x: { label: 'SNR (dB)' }, y: { label: 'BER', log }, series });
const markers = (svg) => [...svg.matchAll(/<path transform="translate\((\S+) (\S+)\)"/g)].map(([, x, y]) => [+x, +y]);
const widthOf = (svg) => Number(/width="(\d+)"/.exec(svg)[1]);

it('chooses round ticks', () => {
  const labels = (values) => linearScale(values).ticks.map((tick) => tick.label);
  expect(labels([-3, 11])).toEqual(['−4', '−2', '0', '2', '4', '6', '8', '10', '12']);
  expect(labels([0.1, 0.7])).toEqual(['0.1', '0.2', '0.3', '0.4', '0.5', '0.6', '0.7']);
  expect(logScale([0, 3e-4, 0.1])).toMatchObject({ least: expect.closeTo(1e-4, 9), most: expect.closeTo(0.1, 9) });
});

it('spends no tick on a measured value that is just beyond one', () => {
  const points = [-6.1, 2, 10.1].map((x) => ({ x, value: 0.1 }));
  const svg = plotOf([{ label: 'a', points }]);
  expect(svg).not.toMatch(/>(−8|12)</);
  const [[first], [middle], [last]] = markers(svg);
  expect(middle - first).toBeCloseTo(last - middle, 1);
});

it('puts equal ratios equally far apart on a logarithmic axis', () => {
  const points = [1e-1, 1e-2, 1e-3].map((value, index) => ({ x: 5 * index, value }));
  const [first, second, third] = markers(plotOf([{ label: 'a', points }]));
  expect(second[1]).toBeGreaterThan(first[1]);
  expect(second).toEqual([(first[0] + third[0]) / 2, (first[1] + third[1]) / 2]);
});

it('draws a rate of zero below every measured one, whatever its upper limit', () => {
  const points = [
    { x: 0, value: 0.1 },
    { x: 1, value: 1e-5 },
    { x: 2, value: 0, low: 0, high: 7e-2 },
  ];
  const [, lowest, zero] = markers(plotOf([{ label: 'a', points }]));
  expect(zero[1]).toBeGreaterThan(lowest[1] + 10);
});

it('moves the legend out of the frame when every corner has data', () => {
  const flat = (value) => ({ label: 'a', points: [0, 10].map((x) => ({ x, value })) });
  const free = plotOf([flat(0), flat(10)], false);
  expect(widthOf(plotOf([flat(0), flat(0.7), flat(9.3), flat(10)], false))).toBeGreaterThan(widthOf(free));
});

it('leaves a bar open where the frame cuts it', () => {
  const capsOf = (low) => {
    const points = [0.5, 0.02].map((value, x) => ({ x, value, low: x ? low : value, high: x ? 0.1 : value }));
    return plotOf([{ label: 'a', points }]).match(/h6/g).length;
  };
  expect(capsOf(0.015) - capsOf(0.001)).toBe(1);
});

it('needs no legend for a lone curve that the title names', () => {
  expect(markers(plotOf([{ label: 'Title', points: [{ x: 0, value: 0.1 }] }]))).toHaveLength(1);
});

it('keeps text as text', () => {
  const text = '</text><script>"&\u0000';
  const axis = { label: text };
  const svg = renderPlot({ title: text, caption: text, x: axis, y: axis, series: [{ label: `a${text}`, points: [] }] });
  expect(svg).not.toContain('<script');
  expect(svg.split('&#60;/text&#62;&#60;script&#62;&#34;&#38;\\x00')).toHaveLength(7);
});

it('gives finite coordinates for any data', () => {
  const point = fc.record({ x: fc.float(), value: fc.float(), low: fc.float(), high: fc.float() });
  const series = fc.array(fc.record({ label: fc.constant('a'), points: fc.array(point) }), { maxLength: 3 });
  fc.assert(fc.property(series, fc.boolean(), (all, log) => !/NaN|Infinity|undefined/.test(plotOf(all, log))));
});
