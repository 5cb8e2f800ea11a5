import { describe, expect, it } from 'vitest';
import { Decoder, Ldpc, RayleighChannel, codeByName, encode, mapBits, randomBits } from '../../../src/entry/codes.js';
import { formatResult, plotResults, sweep } from '../../../src/entry/experiment.js';

describe("FEC in the paper's model", () => {
  it('loses as many frames as a chain built from the exported parts', async () => {
    // With its CRC, this payload fills one LDPC codeword of 1944 bits but for four.
    const [code, qam, rxAntennas, snrDb, frames] = [codeByName('alamouti'), 16, 2, 3.7, 300];
    const design = { code, qam, rxAntennas, snrDb, fec: '1/2', frameBytes: 117, modem: false, threads: 1 };
    const [point] = (await sweep({ ...design, maxBits: frames * 936, minErrors: 1e9 })).points;
    expect(point).toMatchObject({ blocks: frames, codeRate: 0.5 });
    expect(point.ebN0Db).toBeCloseTo(snrDb - 10 * Math.log10((936 / 1936) * 4), 6);

    const ldpc = new Ldpc();
    const sent = randomBits(frames * ldpc.infoBits);
    const heard = new RayleighChannel({ code, rxAntennas, snrDb }).process(
      encode(code, mapBits(ldpc.encode(sent), qam)),
    );
    const decoded = ldpc.decode(new Decoder({ code, qam, rxAntennas }).decodeSoft(heard));
    const failed = new Set([...sent.keys()].filter((i) => sent[i] !== decoded[i]).map((i) => Math.floor(i / 972)));
    expect(point.bler).toBeGreaterThan(0.1);
    expect(point.bler).toBeLessThan(0.9);
    expect(Math.abs(failed.size / frames - point.bler)).toBeLessThan(0.12);
  });

  it('adds coded curves to an uncoded sweep, and tells them apart', async () => {
    const design = { code: 'alamouti', snrDb: 5, maxBits: 2e4, modem: false, threads: 1 };
    const resume = await sweep(design);
    const grown = await sweep({ ...design, fec: ['none', '3/4'], resume });
    expect(grown.points).toEqual([resume.points[0], expect.objectContaining({ fec: '3/4', bits: 24000 })]);
    expect(formatResult(grown)).toMatch(/no FEC.*FEC 3\/4/s);
    expect(plotResults([grown])).not.toMatch(/all curves:[^<]*code rate/);
    await expect(sweep({ ...design, fec: '3/4', frameBytes: 100, resume: grown })).rejects.toThrow('frame size');
  });
});
