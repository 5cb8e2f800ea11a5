import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { defaultCalibrationPath } from '../../src/settings/calibration.js';
import { readCalibration, storeCalibration } from '../../calibration/store.js';
import { packageFile } from '../../src/common/package-files.js';
import { entry } from '../support/calibration.js';
import { scratchFolder } from '../support/cli.js';

const FROZEN = packageFile('test/fixtures/frozen/calibration-v1.json');

function saved(content) {
  const path = join(scratchFolder(), 'calibration.json');
  writeFileSync(path, content);
  return path;
}

describe('the calibration file', () => {
  it('of version 1 still opens', () => {
    const entries = readCalibration(FROZEN);
    expect(entries.map(({ direction, serial, channel }) => `${direction} ${serial} ${channel}`)).toEqual([
      'tx A 0',
      'tx A 1',
      'rx B 0',
      'rx B 1',
    ]);
    expect(entries[3]).toMatchObject({
      frequencyHz: 2.45e9,
      sampleRateHz: 1e6,
      iqGainDb: expect.closeTo(1, 1),
      iqPhaseDeg: expect.closeTo(-5, 1),
      dc: [expect.closeTo(0.02, 3), expect.closeTo(0, 3)],
      delaySamples: expect.closeTo(-0.25, 2),
      frequencyErrorPpm: expect.closeTo(8, 2),
      referenceSerial: 'A',
    });
  });

  it('of version 2 still opens, and is written only for an oscillator offset', () => {
    const [aside] = readCalibration(packageFile('test/fixtures/frozen/calibration-v2.json'));
    expect(aside).toMatchObject({ direction: 'tx', frequencyHz: 2.45e9, loOffsetHz: 2e6 });
    const path = saved(readFileSync(FROZEN));
    const versionAfter = (fresh) => (storeCalibration(path, [fresh]), JSON.parse(readFileSync(path, 'utf8')).version);
    const [first] = readCalibration(FROZEN);
    expect([first, { ...first, loOffsetHz: 2e6 }].map(versionAfter)).toEqual([1, 2]);
    expect(readCalibration(path)).toEqual(expect.arrayContaining(readCalibration(FROZEN)));
  });

  it('opens as people save and edit it', () => {
    const text = readFileSync(FROZEN, 'utf8');
    const edited = `// bench 2\n${text}`
      .replaceAll('2450000000', '"2.45 GHz"')
      .replaceAll('"tx"', "' TX'")
      .replaceAll('\n', '\r\n');
    for (const content of [edited, `\ufeff${text}`, Buffer.from(`\ufeff${text}`, 'utf16le')]) {
      expect(readCalibration(saved(content))).toEqual(readCalibration(FROZEN));
    }
  });

  it('replaces entries for the same settings, keeps the rest, and makes its folder', () => {
    const folder = join(scratchFolder(), 'new');
    const path = join(folder, 'calibration.json');
    const others = [
      { serial: 'B' },
      { channel: 1 },
      { frequencyHz: 2.4e9 },
      { sampleRateHz: 2e6 },
      { gainDb: 1 },
      { direction: 'tx' },
    ].map((key) => entry('rx', 0, key));
    storeCalibration(path, [entry('rx', 0), ...others]);
    const fresh = entry('rx', 0, { iqGainDb: 1, frequencyHz: 2.45e9 + 3 });
    storeCalibration(path, [fresh]);
    expect(readCalibration(path)).toEqual([...others, fresh]);
    expect(readdirSync(folder)).toEqual(['calibration.json']);
  });

  it.each([
    ['{"version": 3, "chains": []}', /version 3 calibration file.*update phimodem/],
    ['{"version": 1, "entries": [', /not valid JSON/],
    [JSON.stringify({ version: 1, entries: [entry('rx', 0, { iqPhaseDeg: 90 })] }), /entries\[0\].iqPhaseDeg/],
    [JSON.stringify({ version: 1, entries: [entry('rx', 0, { measuredAt: '01/02/2025' })] }), /expected a date/],
  ])('%s is refused, and not overwritten', (content, message) => {
    const path = saved(content);
    expect(() => storeCalibration(path, [entry('rx', 0)])).toThrow(message);
    expect(readFileSync(path, 'utf8')).toBe(content);
  });

  it('takes no entry that it could not read back', () => {
    const path = saved(readFileSync(FROZEN));
    expect(() => storeCalibration(path, [entry('rx', 0, { iqGainDb: NaN })])).toThrow(/iqGainDb/);
    expect(readCalibration(path)).toHaveLength(4);
  });

  it('lies where the environment says', () => {
    expect(defaultCalibrationPath({ XDG_CONFIG_HOME: 'config' })).toBe(join('config', 'phimodem', 'calibration.json'));
    expect(defaultCalibrationPath({ XDG_CONFIG_HOME: 'config', PHIMODEM_CALIBRATION: 'a.json' })).toBe('a.json');
  });
});
