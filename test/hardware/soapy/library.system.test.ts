import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import koffi from 'koffi';
import { expect, it, onTestFinished } from 'vitest';
import { SoapyDevice } from '../../../hardware/soapy/device.js';
import { findDevices, loadModule } from '../../../hardware/soapy/discovery.js';
import { SoapyLibrary } from '../../../hardware/soapy/library.js';
import { buildVirtualDriver } from '../../../hardware/virtual/build.js';
import { packageFile } from '../../../src/common/package-files.js';
import { parseDeviceArguments } from '../../../src/settings/device-arguments.js';
import { scratchFolder } from '../../support/cli.js';
import { carry, IDEAL, pattern, STEP } from '../../support/radio-signals.js';
import { largestDifference } from '../../support/tones.js';
import { describeWithVirtualRadio, virtualAir } from '../../support/virtual-radio.js';

let realLibrary;

function buildShim(abi) {
  // The real library comes first, or its own calls would go to the shim for the rest of the process.
  realLibrary ??= new SoapyLibrary();
  const shim = join(scratchFolder(), 'shim.so');
  const defines = [`-DABI="${abi}"`, ...(abi === '0.7' ? ['-DOLD'] : [])];
  const source = packageFile('test/hardware/soapy/abi-shim.cpp');
  execFileSync('c++', ['-shared', '-fPIC', ...defines, source, '-Wl,--no-as-needed', '-lSoapySDR', '-ldl', '-o', shim]);
  return shim;
}

async function openDevice(board = {}) {
  const library = new SoapyLibrary();
  loadModule(library, await buildVirtualDriver());
  const args = parseDeviceArguments(virtualAir().board(board));
  const device = SoapyDevice.open(library, args, 0, 'the board');
  onTestFinished(() => device.close());
  return { library, args, device };
}

describeWithVirtualRadio('the SoapySDR binding', () => {
  it.each(['0.7', '0.8-3'])('streams through ABI %s', async (abi) => {
    const radio = await virtualAir(IDEAL).open({}, { txAntennas: 1, rxAntennas: 1, library: buildShim(abi) });
    const sent = pattern(1, 1000);
    expect(largestDifference(await carry(radio, radio, [sent]), sent)).toBeLessThan(STEP);
  });

  it('refuses an unknown ABI and another library', () => {
    expect(() => new SoapyLibrary(buildShim('0.9'))).toThrow(/has SoapySDR ABI 0.9; phimodem works with 0.7/);
    expect(() => new SoapyLibrary('libm.so.6')).toThrow('libm.so.6 is not the SoapySDR library');
  });

  it('tells an exception from an answer of true or -1', async () => {
    const { device } = await openDevice();
    expect(() => device.call('getDCOffsetMode', 1, 7)).toThrow('the board: getDCOffsetMode failed: no channel 7');
    device.setTime(-5_000_000_000n);
    expect(device.timeNs()).toBeLessThan(0n);
  });

  it('keeps every nanosecond of a late time', async () => {
    const { device } = await openDevice();
    device.channel('rx', 0).set('SampleRate', 1e6);
    device.setTime(2n ** 60n + 1n);
    expect((device.timeNs() - 2n ** 60n) % 1000n).toBe(1n);
  });

  it('frees what the library allocates', async () => {
    const { library, args, device } = await openDevice();
    const counters = koffi.struct({
      before: koffi.array('size_t', 7),
      inUse: 'size_t',
      after: koffi.array('size_t', 2),
    });
    const mallinfo = koffi.load('libc.so.6').func('mallinfo2', counters, []);
    const channel = device.channel('rx', 0);
    const growth = Array.from({ length: 9 }, () => {
      const before = mallinfo().inUse;
      for (let call = 0; call < 500; call++) {
        device.identity();
        channel.antennas();
        channel.ranges('Frequency');
        findDevices(library, { driver: args.driver });
      }
      return mallinfo().inUse - before;
    });
    // The smallest leak would be 32 bytes a call. The median passes over what the engine allocates now and then.
    expect(growth.sort((a, b) => a - b)[4]).toBeLessThan(500 * 16);
  });
});
