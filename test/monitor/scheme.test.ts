import { describe, expect, it } from 'vitest';
import { FrameView } from '../../src/monitor/frame-view.js';
import { decodingSteps } from '../../src/monitor/page/decoding-steps.js';
import { latticePoints } from '../../src/monitor/page/ideal-points.js';
import { schemeOf, swampedEntries } from '../../src/monitor/scheme.js';
import { codeByName } from '../../src/stbc/catalogue.js';
import { steeredReports } from '../support/monitor.js';

const phi = codeByName('phi-4-2');

describe('the scheme', () => {
  it("counts the candidates of the paper's Table I", () => {
    expect(schemeOf(phi, 64, 'pic')).toMatchObject({ searches: 8, candidates: 512, mlCandidates: 64 ** 8 });
    expect(schemeOf(codeByName('c-4-6-2'), 64, 'pic').candidates).toBe(33_554_432);
  });

  it('cancels the other layer, or subtracts it once it is decided', () => {
    const roles = (decoder) =>
      decodingSteps(schemeOf(phi, 16, decoder)).map((step) => step.roles.map((role) => role[0]).join(''));
    expect(roles('pic')).toEqual(['ddddcccc', 'ccccdddd']);
    expect(roles('pic-sic')).toEqual(['ddddcccc', 'ssssdddd']);
    expect(roles('zf')).toEqual(['mmmmmmmm']);
  });

  it('finds entries swamped only when too few antennas hear the signal', () => {
    expect(swampedEntries(phi, 'pic', [30])).toEqual([[1], [0]]);
    expect(swampedEntries(phi, 'pic', [30, -5, -5, -5])).toEqual([[1], [0]]);
    expect(swampedEntries(phi, 'pic-sic', [30])).toEqual([[1], []]);
    expect(swampedEntries(phi, 'pic', [30, 25])).toEqual([[], []]);
  });
});

describe("a frame's pictures", () => {
  async function viewOf(changes) {
    const [report] = await steeredReports([{ snrDb: 50, qam: 4, ...changes }]);
    const view = new FrameView();
    return { ...view.of(report, report.detail), hasSymbols: view.hasSymbols(report) };
  }

  it.each([
    ['pic', true],
    ['zf', false],
  ])('with %s have a rotated lattice: %s', async (decoder, hasRotated) => {
    expect((await viewOf({ decoder })).frame.hasRotated).toBe(hasRotated);
  });

  it('with one antenna show only what survives cancellation, and no EVM', async () => {
    const { frame, arrays, hasSymbols } = await viewOf({ decoder: 'pic', deadRx: [1, 2, 3] });
    expect(frame).toMatchObject({ decoded: true, swampedLayers: [0, 1] });
    expect(hasSymbols).toBe(false);
    const levels = latticePoints(4, frame.rotation).grids.flatMap(({ real, imaginary }) => [...real, ...imaginary]);
    const offLattice = arrays.rotated.values.filter((value) => levels.every((level) => Math.abs(value - level) > 0.1));
    expect(offLattice.length / arrays.rotated.values.length).toBeLessThan(0.02);
  });
});
