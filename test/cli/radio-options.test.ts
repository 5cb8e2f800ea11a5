import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Command } from 'commander';
import { describe, expect, it } from 'vitest';
import { profileNames, readProfile } from '../../hardware/profile.js';
import { resolveSettings } from '../../hardware/settings.js';
import { addRadioOptions, radioSettingsFromOptions, wantsRadio } from '../../src/cli/flags/radio-options.js';
import { packageFile } from '../../src/common/package-files.js';
import { scratchFolder } from '../support/cli.js';

const FROZEN = packageFile('test/fixtures/frozen/station-v1.json');

async function settingsFrom(...args) {
  const command = addRadioOptions(new Command().exitOverride(), ['tx']);
  return resolveSettings(radioSettingsFromOptions(command.parse(args, { from: 'user' }).opts()));
}

function saved(text) {
  const path = join(scratchFolder(), 'station.json');
  writeFileSync(path, text);
  return path;
}

describe('radio flags', () => {
  it('describe each board and direction', async () => {
    const flags = '--radio driver=uhd,serial=A,role=TX --radio driver=lime --freq 915M --gain -3,4 --tx-channels 1,0';
    expect(await settingsFrom(...flags.split(' '))).toMatchObject({
      boards: [
        { args: { driver: 'uhd', serial: 'A' }, role: 'tx', txChannels: [1, 0] },
        { args: { driver: 'lime' }, role: undefined },
      ],
      tx: { frequencyHz: 915e6, gainDb: [-3, 4] },
    });
  });

  it.each([
    ['uhd', /"uhd" is not of the form key=value/],
    ['serial=A,serial=B', /gives serial twice/],
    ['driver=uhd,role=send', /unknown role "send"/],
  ])('refuse --radio %s', async (spec, message) => {
    await expect(settingsFrom('--radio', spec)).rejects.toThrow(message);
  });

  it('tell the simulated loopback from devices', () => {
    expect([{}, { radio: ['loopback'] }, { radio: [''] }, { station: 'x' }].map(wantsRadio)).toEqual([
      false,
      false,
      true,
      true,
    ]);
    expect(() => wantsRadio({ radio: ['loopback', 'driver=uhd'] })).toThrow(/cannot be combined/);
  });
});

describe('a station file', () => {
  it('of version 1 still opens', async () => {
    const common = { timeSource: 'external', masterClockHz: 20e6 };
    expect(await settingsFrom('--station', FROZEN)).toEqual({
      boards: [
        {
          args: { driver: 'uhd', serial: '31A92F3' },
          profile: 'b210',
          rxChannels: [1, 0],
          clockSource: 'external',
          ...common,
        },
        {
          args: { driver: 'uhd', serial: '31A9305' },
          role: 'tx',
          clockSource: 'gpsdo',
          ppm: -0.5,
          txChannels: [0, 1],
          ...common,
        },
      ],
      sampleRateHz: 5e6,
      tx: {
        frequencyHz: 2.45e9,
        bandwidthHz: 6e6,
        gainDb: [20, 20, 21.5, 20],
        antenna: ['TX/RX'],
        dcOffset: [[0.01, -0.02]],
        iqBalance: [[0, 0.03]],
      },
      rx: {
        frequencyHz: 2.451e9,
        bandwidthHz: 6e6,
        gainDb: [35],
        streamArgs: { spp: '1000' },
        autoDc: true,
      },
      streamFormat: 'CS16',
      bufferSeconds: 2,
      openTimeoutSeconds: 90,
    });
  });

  it('may be typed loosely and saved by Windows', async () => {
    const typed = `// Room 3.14, 20 °C
      { frequency: 2.45GHz, rate: '5 MS/s', streamFormat: 'cs16', tx: { gain: [−3, '4 dB',] },
        boards: [{ args: 'driver=uhd, serial = 0012', role: 'TX', rxChannels: 1 }], }`.replaceAll('\n', '\r\n');
    for (const encoding of ['utf8', 'utf16le'] as const) {
      expect(await settingsFrom('--station', saved(Buffer.from(`\ufeff${typed}`, encoding)))).toMatchObject({
        boards: [{ args: { driver: 'uhd', serial: '0012' }, role: 'tx', rxChannels: [1] }],
        sampleRateHz: 5e6,
        streamFormat: 'CS16',
        tx: { frequencyHz: 2.45e9, gainDb: [-3, 4] },
      });
    }
  });

  it('gives way to flags', async () => {
    expect(await settingsFrom('--station', FROZEN, '--gain', '5', '--clock-source', 'internal')).toMatchObject({
      boards: [{ clockSource: 'internal' }, { clockSource: 'internal' }],
      tx: { frequencyHz: 2.45e9, gainDb: [5] },
    });
  });

  it('gives its common settings to boards that --radio names instead', async () => {
    expect((await settingsFrom('--station', FROZEN, '--radio', 'serial=C')).boards).toEqual([
      { args: { serial: 'C' }, clockSource: 'external', timeSource: 'external', masterClockHz: 20e6 },
    ]);
  });

  it('names profiles relative to itself', async () => {
    const path = saved('{version: 1, boards: [{args: "", profile: "mine.json"}]}');
    expect((await settingsFrom('--station', path)).boards[0].profile).toBe(join(path, '../mine.json'));
  });

  it.each([
    ['{"version": 3, "sites": []}', /version 3 station file.*update phimodem/],
    ['{"version": 1, "boards": [{"args": ""}], "frequncy": 1e9}', /did you mean "frequency"/],
    ['{"version": 1, "boards": [{"args": ""}], "tx": {"gian": 3}}', /did you mean "gain"/],
    ['{"version": 1, "boards": [{"args": ""}], "frequency": 2.45}', /frequency/],
    ['{"boards": [{"args": ""}], "tx": {"gain": "20,5"}}', /tx.gain/],
    ['{"version": 1, "boards": [{"args": "uhd"}]}', /key=value/],
  ])('is refused as %s', async (text, message) => {
    await expect(settingsFrom('--station', saved(text))).rejects.toThrow(message);
  });
});

it('ships a valid profile for each supported board', () => {
  expect(profileNames()).toEqual('b210 bladerf hackrf limesdr limesuiteng n310 pluto rtlsdr x310 x410'.split(' '));
  expect(profileNames().filter((name) => readProfile(name).receiveOnly)).toEqual(['rtlsdr']);
});

it('still opens a station file of version 2', async () => {
  const { tx, rx } = await settingsFrom('--station', packageFile('test/fixtures/frozen/station-v2.json'));
  expect([tx.loOffsetHz, rx.loOffsetHz]).toEqual([3e6, -2.5e6]);
});

it('still opens a profile of version 3', () => {
  expect(readProfile(packageFile('test/fixtures/frozen/profile-v3.json'))).toMatchObject({
    mixedStreamArgs: { stamps: 'off' },
    install: 'ask the workshop',
    onePerProcess: true,
  });
});

it('still opens a profile of version 2', () => {
  expect(readProfile(packageFile('test/fixtures/frozen/profile-v2.json'))).toEqual({
    version: 2,
    name: 'Bench radio',
    driver: 'bench',
    matches: ['bench'],
    args: { buffers: '64', mode: 'fast' },
    txAntennas: ['OUT'],
    rxAntennas: ['IN2'],
    antennaAliases: { RX2: 'IN2' },
    echoesSettings: true,
    keepBandwidth: true,
    equalChannelCounts: false,
    notes: [],
  });
});

it('still opens a profile of version 1', () => {
  expect(readProfile(packageFile('test/fixtures/frozen/profile-v1.json'))).toEqual({
    version: 1,
    name: 'Bench radio',
    driver: 'bench',
    matches: ['bench'],
    openTimeout: 45,
    txAntennas: ['OUT'],
    rxAntennas: ['IN2', 'IN1'],
    receiveOnly: 'it has no amplifier',
    timed: true,
    equalChannelCounts: true,
    maxMimoRate: 25e6,
    array: { clockSource: 'ref', timeSource: 'pps', maxMasterClock: 50e6 },
    notes: ['Warm it up first.'],
  });
});
