import { join } from 'node:path';
import { Command } from 'commander';
import { describe, expect, it } from 'vitest';
import { addChannelOptions, channelFromOptions } from '../../src/cli/flags/channel-options.js';
import { writeNpy } from '../support/arrays.js';
import { scratchFolder } from '../support/cli.js';

function parse(line) {
  const command = addChannelOptions(new Command().exitOverride().configureOutput({ writeErr: () => {} }));
  return channelFromOptions(command.parse(line.split(' ').filter(Boolean), { from: 'user' }).opts());
}

describe('channel options', () => {
  it('default to four antennas on TDL-A', () => {
    expect(parse('')).toEqual({ rxAntennas: 4, model: { kind: 'tdl-a' }, impairments: {} });
  });

  it('take units, and one value or a list', () => {
    expect(
      parse('--channel TDL-C --rx 2 --doppler 30Hz --cfo -96k --rx-dc -20dB --tx-delay 0,0.3 --dead-rx 1'),
    ).toEqual({
      rxAntennas: 2,
      model: { kind: 'tdl-c', dopplerHz: 30 },
      impairments: { cfoHz: -96e3, rxDcDb: -20, txDelaySamples: [0, 0.3], deadRx: [1] },
    });
  });

  it.each(['30', '30ns', '30e-9', '0.03us'])('read a delay spread of %s', (text) => {
    expect(parse(`--delay-spread ${text}`).model.delaySpreadNs).toBe(30);
  });

  it('take the receive antennas from a file', () => {
    const path = join(scratchFolder(), 'flat.npy');
    writeNpy(path, { shape: [5, 3, 2], complex: true, values: new Float64Array(60).fill(1) });
    expect(parse(`--channel ${path}`)).toMatchObject({ rxAntennas: 3, model: { shape: [5, 3, 2, 1] } });
  });

  it.each([
    ['--channel raleigh', /did you mean "rayleigh"/],
    ['--channel missing.npy', /missing.npy/],
    ['--channel awgn --doppler 5', /--doppler needs a fading channel/],
    ['--channel rayleigh --delay-spread 50', /flat/],
    ['--tone-offset 1k', /needs --tone/],
    ['--tx-correlation 2', /--tx-correlation/],
  ])('refuse %s', (line, message) => {
    expect(() => parse(line)).toThrow(message);
  });
});
