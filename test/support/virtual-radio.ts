import { spawnSync } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { existsSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, onTestFinished } from 'vitest';
import { SoapyRadio } from '../../hardware/soapy-radio.js';
import { buildVirtualDriver } from '../../hardware/virtual/build.js';
import { formatDeviceArguments, parseDeviceArguments } from '../../src/settings/device-arguments.js';
import { scratchFolder } from './cli.js';
import { describeWithPackages } from './requirements.js';

export function succeeds(command, ...args) {
  return spawnSync(command, args, { stdio: 'ignore' }).status === 0;
}

export function describeWithVirtualRadio(name, suite, morePackages = {}) {
  const headers = ['/usr', '/usr/local'].some((root) => existsSync(`${root}/include/SoapySDR/Device.hpp`));
  describeWithPackages(
    name,
    { 'g++': succeeds('c++', '--version'), 'libsoapysdr-dev': headers, ...morePackages },
    () => {
      beforeAll(() => buildVirtualDriver().then(() => {}));
      suite();
    },
  );
}

export const NO_FAULTS = { overflows: 0, lostSamples: 0, underflows: 0, lateBursts: 0 };

/** With the default loss, these gains bring a frame in at about -18 dBFS, 37 dB above the noise. */
export const RADIO_FLAGS = {
  tx: ['--freq', '2.45G', '--rate', '1M', '--tx-gain', '40'],
  rx: ['--freq', '2.45G', '--rate', '1M', '--rx-gain', '40'],
  both: ['--freq', '2.45G', '--rate', '1M', '--tx-gain', '40', '--rx-gain', '40'],
};

/**
 * An air of the current test's own. Boards take the arguments in docs/virtual-radio.md, with an array for a value
 * per channel; `common` goes to all of them.
 */
export function virtualAir(common = {}) {
  const air = randomUUID();
  const folder = scratchFolder();
  const logOf = (serial) => join(folder, `${serial}.log`);
  // A board that is killed leaves the air's file behind.
  onTestFinished(() => rmSync(`/dev/shm/phimodem-air-${process.getuid()}-${air}`, { force: true }));

  const seat = (serial) => ({ serial, air, log: logOf(serial) });

  /** The value for --radio. */
  function board({ serial = 'A', ...args } = {}) {
    const all = Object.entries({ driver: 'virtual', ...seat(serial), ...common, ...args });
    return formatDeviceArguments(Object.fromEntries(all.map(([key, value]) => [key, [value].flat().join(':')])));
  }

  const log = (serial = 'A') =>
    existsSync(logOf(serial)) ? readFileSync(logOf(serial), 'utf8').trimEnd().split('\n') : [];
  const stateOf = (line) =>
    Object.fromEntries(
      Object.entries(parseDeviceArguments(line.slice('rx state '.length))).map(([key, text]) => [
        key,
        key === 'antenna' ? text : Number(text),
      ]),
    );

  return {
    board,
    /** The arguments that put a board on this air. */
    seat,
    /** What a board has been told and has done, a line for each event. */
    log,
    /** What was really in force on each channel as its first samples moved, whatever the driver read back. */
    states: (direction, serial = 'A') =>
      log(serial)
        .filter((line) => line.startsWith(`${direction} state `))
        .map(stateOf),

    /** Opens boards in this process, tuned as in RADIO_FLAGS, until the test ends. */
    async open(boards, { txAntennas = 0, rxAntennas = 0, tx = {}, rx = {}, warn = undefined, ...settings }) {
      const chain = { frequencyHz: 2.45e9, gainDb: [40] };
      const radio = await SoapyRadio.open(
        {
          boards: [boards]
            .flat()
            .map(({ role, settings, ...args }) => ({ args: parseDeviceArguments(board(args)), role, ...settings })),
          tx: { ...chain, ...tx },
          rx: { ...chain, ...rx },
          ...settings,
        },
        { txAntennas, rxAntennas },
        warn,
      );
      onTestFinished(() => radio.close());
      return radio;
    },
  };
}
