import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { packageFile } from '../../../src/common/package-files.js';
import { formatResult, plotResults, readSweep, resultCsv } from '../../../src/entry/experiment.js';
import { scratchFolder } from '../../support/cli.js';

const FROZEN = packageFile('test/fixtures/frozen/sweep-v1.json');
const frozenText = readFileSync(FROZEN, 'utf8');

function readEdited(edit) {
  const path = join(scratchFolder(), 'edited.json');
  writeFileSync(path, edit(frozenText));
  return readSweep(path);
}

it('opens a version 1 result, and derives the same rates, intervals and slopes', () => {
  const nearly = (_, value) => (typeof value === 'number' ? expect.closeTo(value, 9) : value);
  expect(readSweep(FROZEN)).toMatchObject(JSON.parse(frozenText, nearly));
});

it.each([
  ['a newer version', (text) => text.replace('"version": 1', '"version": 4'), /version 4 .* update phimodem/],
  ['a cut file', (text) => text.slice(0, 900), /edited.json/],
  ['impossible counts', (text) => text.replace(/"bits": \d+/, '"bits": 1'), /counts contradict/],
  [
    'a point that was not asked for',
    (text) => text.replace(/"snrDb": \d+/, '"snrDb": 99'),
    /not those of its settings/,
  ],
])('refuses %s', (_, edit, message) => {
  expect(() => readEdited(edit)).toThrow(message);
});

it('states the settings in words, with their units', () => {
  const impairments = '"cfoHz": 20000, "rxIqGainDb": [0.5, 0], "adcBits": 8';
  const result = readEdited((text) => text.replace('"cfoHz": 20000', impairments).replace('"best"', '"paper"'));
  expect(formatResult(result)).toContain(
    "FFT 64, prefix 16, 20 Msample/s, channel tdl-a, CFO 20 kHz, rx IQ gain 0.5/0 dB, ADC bits 8, receiver revision 1, single pass; the paper's rotation.",
  );
});

it("keeps a code's name as text in every output", () => {
  const result = readEdited((text) => text.replaceAll('phi-4-2', '=1+<b>\\u001b'));
  expect(resultCsv(result)).toContain("\n'=1+<b>");
  expect(plotResults(result, { metric: 'bler' })).toContain('=1+&#60;b&#62;\\x1b');
  expect(formatResult(result)).toContain('=1+<b>\\x1b');
});
