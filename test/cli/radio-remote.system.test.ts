import { spawn } from 'node:child_process';
import { existsSync, readdirSync } from 'node:fs';
import { expect, it, onTestFinished } from 'vitest';
import { buildVirtualDriver } from '../../hardware/virtual/build.js';
import { scratchFolder } from '../support/cli.js';
import { eventually } from '../support/link-runs.js';
import { radioBench, TWO_TO_TWO } from '../support/radio-runs.js';
import { describeWithVirtualRadio, succeeds } from '../support/virtual-radio.js';

const ADDRESS = '127.0.0.1:55132';
const NAMESPACE = ['--map-root-user', '--net'];
const REMOTE_MODULE = (existsSync('/usr/lib') ? readdirSync('/usr/lib') : [])
  .map((folder) => `/usr/lib/${folder}/SoapySDR/modules0.8/libremoteSupport.so`)
  .find(existsSync);

async function startDaemon([program, ...args], env, readyText) {
  const daemon = spawn(program, args, { env: { ...process.env, ...env } });
  onTestFinished(() => void daemon.kill('SIGKILL'));
  let output = '';
  for (const stream of [daemon.stdout, daemon.stderr]) stream.on('data', (text) => (output += text));
  await eventually(() => expect(output).toContain(readyText));
  return daemon;
}

/** Serves the virtual driver in a network namespace that has only loopback, and gives a bench whose commands join it. */
async function remoteBench() {
  // The server exits without a system bus, and on the host's it would announce itself through Avahi.
  const bus = { DBUS_SYSTEM_BUS_ADDRESS: `unix:path=${scratchFolder()}/bus` };
  const script =
    'ip link set lo up && exec dbus-daemon --session --nofork --print-address --address="$DBUS_SYSTEM_BUS_ADDRESS"';
  const { pid } = await startDaemon(['unshare', ...NAMESPACE, 'sh', '-c', script], bus, 'guid=');
  const through = ['nsenter', `--target=${pid}`, '--user', '--net', '--preserve-credentials'];
  const serverEnv = { ...bus, SOAPY_SDR_PLUGIN_PATH: await buildVirtualDriver() };
  const server = await startDaemon([...through, 'SoapySDRServer', `--bind=${ADDRESS}`], serverEnv, 'Press Ctrl+C');

  const bench = radioBench({
    spec: (local) => `driver=remote,remote=tcp://${ADDRESS},${local.replace(/(^|,)/g, '$1remote:')}`,
    options: { through, env: { ...bus, SOAPY_SDR_PLUGIN_PATH: REMOTE_MODULE } },
  });
  return { ...bench, server };
}

describeWithVirtualRadio(
  'boards behind a SoapyRemote server',
  () => {
    it.each([
      ['uhd', 'lime', 'phi-2-2'],
      ['lime', 'bladerf', 'phi-2-2'],
      ['bladerf', 'pluto', 'alamouti'],
    ])('carry a file from %s to %s in %s', async (sender, receiver, code) => {
      const { carryRepeatedly } = await remoteBench();
      await carryRepeatedly({ serial: 'T', personality: sender, ppm: 4 }, { serial: 'R', personality: receiver }, code);
    });

    it('carry a file from two boards to two boards, over TCP', async () => {
      const { carryRepeatedly } = await remoteBench();
      await carryRepeatedly(TWO_TO_TWO.senders, TWO_TO_TWO.receivers, 'phi-4-2', '--stream-args remote:prot=tcp');
    });

    it('give one clear error when the server dies', async () => {
      const { listen, server } = await remoteBench();
      const rx = await listen({ serial: 'R' });
      server.kill('SIGKILL');
      const { code, stderr } = await rx.done;
      expect(stderr).toMatch(/^phimodem: the radio \(driver=remote.*(no usable samples|failed)/m);
      expect(code).toBe(1);
    });
  },
  {
    'soapyremote-server': succeeds('SoapySDRServer', '--help'),
    'dbus-daemon': succeeds('dbus-daemon', '--version'),
    'soapysdr0.8-module-remote': REMOTE_MODULE !== undefined,
    'iproute2, and leave to create network namespaces': succeeds('unshare', ...NAMESPACE, 'ip', 'link'),
  },
);
