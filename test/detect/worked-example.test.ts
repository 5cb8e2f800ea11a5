import { readFileSync } from 'node:fs';
import { compileFunction } from 'node:vm';
import { expect, it } from 'vitest';
import { packageFile } from '../../src/common/package-files.js';
import { Decoder, codeByName, encode, mapBits } from '../../src/entry/codes.js';

const page = readFileSync(packageFile('docs/worked-example.md'), 'utf8');

it("sends the codeword of the manual's worked example", () => {
  const bits = Uint8Array.from(/^\| Bits \|.*/m.exec(page)[0].match(/[01]/g), Number);
  const printed = [...page.matchAll(/^ {4}slot \d.*\[(.*)\]$/gm)].flatMap(([, row]) =>
    row.trim().split(/ +/).map(Number),
  );
  const realParts = [...encode(codeByName('phi-4-2'), mapBits(bits, 4))].filter((_, index) => index % 2 === 0);
  expect(realParts.map((value) => value * Math.sqrt(8 / 3))).toEqual(printed.map((value) => expect.closeTo(value, 2)));
});

it('gives the LLRs that it works out by hand', () => {
  let printed;
  const console = { log: (...values) => (printed = values) };
  const program = /```js\n.*?\n(.*?)```/s.exec(page)[1];
  compileFunction(program, ['Decoder', 'codeByName', 'console'])(Decoder, codeByName, console);
  expect(printed).toEqual([-82, 46]);
});
