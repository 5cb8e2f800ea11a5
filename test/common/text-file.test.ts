import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { z } from 'zod';
import { parseLooseJson, quantitySchema, readJsonFile } from '../../src/common/text-file.js';
import { scratchFolder } from '../support/cli.js';

const FORMAT = {
  what: 'test file',
  newestVersion: 1,
  maxBytes: 1000,
  schema: z.strictObject({
    name: z.string(),
    boards: z.array(
      z.strictObject({ frequency: quantitySchema({ unit: 'Hz' }), gain: quantitySchema({ unit: 'dB', most: 70 }) }),
    ),
  }),
};
const VALUE = { name: 'Café 2M', boards: [{ frequency: 2.45e9, gain: -0.5 }] };
const TEXT = JSON.stringify(VALUE, null, 2);

function read(contents) {
  const path = join(scratchFolder(), 'x.json');
  writeFileSync(path, contents);
  return readJsonFile(path, FORMAT);
}

it.each([
  ['a byte-order mark', `\ufeff${TEXT}`],
  ['UTF-16', Buffer.from(`\ufeff${TEXT}`, 'utf16le')],
  ['big-endian UTF-16 without a mark', Buffer.from(TEXT, 'utf16le').swap16()],
  ['Latin-1', Buffer.from(TEXT, 'latin1')],
  ['comments and old Mac line ends', `// it's 5G\n${TEXT}\n\x1a`.replaceAll('\n', '\r')],
  ['bare keys, units and trailing commas', `{name: 'Café 2M', boards: [{frequency: 2.45 GHz, gain: −.5,},],}`],
  ['numbers as text', TEXT.replace('2450000000', '"2450M"').replace('-0.5', '"-0.5 dB"')],
  ['digit groups', TEXT.replace('2450000000', '+2_450_000_000.')],
])('reads a file with %s', (_, contents) => expect(read(contents)).toEqual(VALUE));

it.each([
  ['', /is empty/],
  [' '.repeat(1001), /the limit for a test file is 1 kB/],
  [Buffer.from([1, 2, 3, 4]), /not a JSON text file/],
  [TEXT.replace('-0.5', '-0,5'), /line 6.*decimal point/],
  [TEXT.replace('"name"', '“name”'), /straight quotes/],
  [TEXT.replace('gain', 'gian'), /unknown key "gian" in boards\[0\]; did you mean "gain"/],
  [TEXT.replace('-0.5', '71'), /boards\[0\].gain: expected a number of at most 70 dB/],
  [TEXT.replace('"gain": -0.5', '"gain": 1, "gain": 2'), /"gain" twice/],
  ['{"boards": []}', /name is missing/],
  ['{"version": 2}', /version 2 test file.*update phimodem/],
])('refuses case %#', (contents, message) => expect(() => read(contents)).toThrow(message));

it('stops reading an endless file', () => {
  expect(() => readJsonFile('/dev/zero', FORMAT)).toThrow(/too large/);
});

it('gives the same value with the forgiving parser as with the strict one', () => {
  fc.assert(
    fc.property(fc.json(), (text) => {
      expect(JSON.stringify(parseLooseJson(`/* 1k */ ${text}`, 'x'))).toBe(JSON.stringify(JSON.parse(text)));
    }),
  );
});

it.each([
  ['{name: \u202e}', /near \{name: \\u202e\}/],
  ['{"na\u202eme": 1}', /unknown key "na\\u202eme"/],
  [`{"version": "${'9'.repeat(300)}"}`, /is a version 1e\+300 test file/],
])('keeps a refusal short and printable (%#)', (text, message) => {
  const path = join(scratchFolder(), 'x.json');
  writeFileSync(path, text);
  expect(() => readJsonFile(path, FORMAT)).toThrow(message);
});

it('refuses too many values before it parses them', () => {
  expect(parseLooseJson('[[1], 2]', 'x', 3)).toEqual([[1], 2]);
  expect(() => parseLooseJson('[[1], 2, oops', 'x', 3)).toThrow('x is too large: the limit is 3 values');
});
