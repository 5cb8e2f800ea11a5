import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { ArrayOutput } from '../../src/recording/arrays/array-output.js';
import { RAMP, saveSamples } from '../support/array-files.js';
import { scratchFolder } from '../support/cli.js';
import { readAll } from '../support/recordings.js';

it('a changed byte among the samples of an uncompressed .npz is caught', async () => {
  const path = join(scratchFolder(), 'x.npz');
  await saveSamples(path, RAMP);
  const bytes = readFileSync(path);
  bytes[1000] ^= 1;
  writeFileSync(path, bytes);
  await expect(readAll(path)).rejects.toThrow(/"iq" fails its checksum/);
});

describe.each(['npz', 'mat'])('a .%s file', (kind) => {
  it.each([
    [0, /fs is 0; give ‹recordingRateHz›/],
    [NaN, /fs is NaN/],
    [[1e6, 2e6], /fs has shape \(2/],
  ])('whose fs is %s needs to be told its rate', async (fs, message) => {
    const path = join(scratchFolder(), `x.${kind}`);
    const output = new ArrayOutput(path, 'samples');
    output.append(output.add('iq', 'complex64'), RAMP[0]);
    output.append(output.add('fs', 'float64'), [fs].flat());
    await output.commit();
    await expect(readAll(path)).rejects.toThrow(message);
    expect((await readAll(path, { recordingRateHz: 3e6 })).recording.sampleRateHz).toBe(3e6);
    const warnings = [];
    await readAll(path, { sampleRateHz: 3e6, onWarning: (warning) => warnings.push(warning) });
    expect(warnings).toEqual([expect.stringMatching(/no usable sample rate.*read at 3 MHz/)]);
  });
});
