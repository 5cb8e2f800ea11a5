import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { packageFile } from '../../src/common/package-files.js';
import { Transmitter, codeByName } from '../../src/index.js';
import { packHeader } from '../../src/phy/frame/header.js';
import { fingerprintOf } from '../../src/phy/frame/own-codes.js';
import { readCodeFile } from '../../src/stbc/code-file.js';
import { overTheAir, receiveAll } from '../support/air.js';

const mine = readCodeFile(packageFile('test/fixtures/frozen/code-v1.json'));
/** The same name and size, with the two symbols exchanged. */
const edited = { ...mine, dispersion: [1, 0, 3, 2].map((symbol) => mine.dispersion[symbol]) };

describe("a code of the user's own, over the air", () => {
  const { samples, payloads } = overTheAir({ code: mine, frames: 3 });

  it('arrives when the receiver has it, among others and under any name', () => {
    const { payloads: received, reports } = receiveAll([samples], { customCodes: [edited, { ...mine, name: 'hers' }] });
    expect(received).toEqual(payloads);
    expect(reports[0].header).toMatchObject({ code: 'hers', fingerprint: fingerprintOf(mine) });
  });

  it('arrives through fewer antennas too', () => {
    const mixed = overTheAir({ code: mine, txAntennas: 1, frames: 2 });
    expect(receiveAll([mixed.samples], { customCodes: [mine] }).payloads).toEqual(mixed.payloads);
  });

  it('is asked for by a receiver that lacks it', () => {
    const { reports } = receiveAll([samples]);
    expect(reports).toHaveLength(3);
    expect(reports[0].failure).toMatch(/own code \(fingerprint \w{5}\); give the receiver .*‹customCodes›/);
  });

  it('is told apart from a code of the same name', () => {
    const [{ failure }] = receiveAll([samples], { customCodes: [edited] }).reports;
    expect(failure).toContain(`${fingerprintOf(mine)}), which differs from turned-pair (${fingerprintOf(edited)})`);
  });

  it('may not pass for a built-in code', () => {
    const code = { ...mine, name: codeByName('alamouti').name };
    expect(() => new Transmitter({ code, qam: 4, fec: '1/2' })).toThrow(/rename it/);
  });

  it('decodes from a frozen recording, whose header has the bits that the manual gives', () => {
    const recorded = Int8Array.from(readFileSync(packageFile('test/fixtures/frozen/own-code-v1.ci8')));
    const [{ header, payload }] = receiveAll([[recorded]], { customCodes: [mine] }).reports;
    expect(new TextDecoder().decode(payload)).toBe('a code of my own');
    expect([header.fingerprint, Buffer.from(packHeader(header)).toString('hex')]).toEqual([
      '580d2',
      '22b0024010000005d2',
    ]);
  });
});
