import { createHash } from 'node:crypto';
import { expect, it, onTestFinished } from 'vitest';
import { Random } from '../../src/dsp/random.js';
import { BIN } from '../support/cli.js';
import { MAY_MAKE_HOSTS, iperf, makeHost, ping, transfer, waitUntilReachable } from '../support/hosts.js';
import { eventually, expectRefusal } from '../support/link-runs.js';
import { describeWithVirtualRadio, succeeds, virtualAir } from '../support/virtual-radio.js';

const FAR = '10.9.0.2';
/** Runs a command with no capabilities, as an ordinary user's. */
const POWERLESS = ['setpriv', '--bounding-set=-all', '--inh-caps=-all'];

async function host() {
  const made = await makeHost();
  onTestFinished(() => made.close());
  return made;
}

const startLink = (on, flags, through = []) =>
  on.start([...through, process.execPath, BIN, 'link', ...flags.split(' ')]);

function station(air, on, side, flags = '') {
  const [tx, rx] = side === 0 ? ['2.41G', '2.47G'] : ['2.47G', '2.41G'];
  const radio = `--radio ${air.board({ serial: 'AB'[side] })} --rate 500k --tx-gain 40 --rx-gain 40`;
  return startLink(
    on,
    `${radio} --tx-freq ${tx} --rx-freq ${rx} --tun phi0 --address 10.9.0.${side + 1}/24 --json${flags}`,
  );
}

async function stop({ child, done }) {
  child.kill('SIGINT');
  const { code, stdout, stderr } = await done;
  expect(code, stderr).toBe(0);
  return JSON.parse(stdout);
}

describeWithVirtualRadio(
  'phimodem link between network namespaces',
  () => {
    it('carries ping and iperf3 over two radios, then TCP to a restarted peer that loses frames, and leaves no device', async () => {
      const [air, near, far] = [virtualAir(), await host(), await host()];
      const stations = [station(air, near, 0), station(air, far, 1)];
      await waitUntilReachable(near, FAR);
      expect((await ping(near, FAR, 8)).numbers).toEqual([1, 2, 3, 4, 5, 6, 7, 8]);
      expect((await iperf(near, far, FAR, '--bytes 300K')).bytes).toBeGreaterThan(0);
      expect((await stop(stations[1])).bytesReceived).toBeGreaterThan(100_000);
      expect((await far.run('ip link show phi0')).code).toBe(1);

      stations[1] = station(air, far, 1, ' --frame-loss 0.2');
      await waitUntilReachable(near, FAR);
      const file = new Random(1).bytes(200_000);
      expect((await transfer(near, far, FAR, file)).sha256).toBe(createHash('sha256').update(file).digest('hex'));
      const [result] = await Promise.all(stations.map(stop));
      expect(result).toMatchObject({ complete: true, connected: true });
      expect(result.retries).toBeGreaterThan(0);
    });

    it.each(['10.9.0.1/24', 'fd00::1/64'])(
      'names the commands that grant %s, and works once they have been run',
      async (address) => {
        const own = await host();
        const flags = `--tun near0,far0 --address ${address} --tx 1 --rx 1 --duration 1`;
        const refused = await startLink(own, flags, POWERLESS).done;
        expectRefusal(refused, /CAP_NET_ADMIN.*sudo ip tuntap add dev near0 mode tun user \$USER/);
        const [, advice] = /once: (.*)/.exec(refused.stderr);
        for (const command of advice.replaceAll('sudo ', '').replace('$USER', '0').split(' && ')) {
          for (const name of command.includes('address') ? ['near0'] : ['near0', 'far0']) {
            expect((await own.run(command.replace('near0', name))).code).toBe(0);
          }
        }
        expect(await startLink(own, flags, POWERLESS).done).toMatchObject({ code: 0 });
      },
    );

    it('takes an IPv6 address, and ends with a message if the device is removed', async () => {
      const own = await host();
      const link = startLink(own, '--tun near0,far0 --address fd00::1/64 --tx 1 --rx 1');
      await eventually(() => expect(link.output.stderr).toContain('far0'));
      expect((await own.run('ip address show near0')).stdout).toContain('fd00::1/64');
      await own.run('ip link delete near0');
      expect(await link.done).toMatchObject({ code: 1, stderr: expect.stringContaining('near0 was removed') });
    });
  },
  {
    'iproute2, and leave to create network namespaces': succeeds(...MAY_MAKE_HOSTS),
    'iputils-ping': succeeds('ping', '-V'),
    iperf3: succeeds('iperf3', '-v'),
  },
);
