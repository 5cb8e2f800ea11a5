// Every socket here is in a network namespace of the test's own, whose interfaces lead only to each other.
import { describe, expect, it, onTestFinished } from 'vitest';
import { packageFile } from '../../src/common/package-files.js';
import { BIN } from '../support/cli.js';
import { MAY_MAKE_HOSTS, makeHost } from '../support/hosts.js';
import { eventually, expectRefusal } from '../support/link-runs.js';
import { describeWithPackages } from '../support/requirements.js';
import { succeeds } from '../support/virtual-radio.js';

async function host() {
  const made = await makeHost();
  onTestFinished(() => made.close());
  const commands = [
    'link add lan-0 type veth peer name lan-1',
    'address add 10.7.0.1/24 broadcast 10.7.0.255 dev lan-0',
    'address add fe80::1/64 dev lan-0 nodad',
    'link set lan-1 up',
    'link set lan-0 up',
  ];
  for (const command of commands) expect(await made.run(`ip ${command}`)).toMatchObject({ code: 0 });
  const phimodem = (words) => made.start([process.execPath, BIN, ...words.split(' ')]);
  const script = async (source) => {
    const { code, stdout, stderr } = await made.start([process.execPath, '--input-type=module', '-e', source]).done;
    expect(code, stderr).toBe(0);
    return stdout;
  };
  /** Sends datagrams of so many bytes, one after another. */
  const flood = (count, bytes, address) =>
    script(`const socket = (await import('node:dgram')).createSocket('udp4');
      for (let n = 0; n < ${count}; n++) await new Promise((sent) => socket.send(Buffer.alloc(${bytes}), 5000, '${address}', sent));
      socket.close();`);
  return { ...made, phimodem, script, flood };
}

/** Sends while the run is frozen, as on a host that is far too busy, and then stops it. */
async function overwhelm({ child, output, done }, ready, send) {
  await eventually(() => expect(output.stderr).toContain(ready));
  await new Promise((resolve) => setTimeout(resolve, 500));
  child.kill('SIGSTOP');
  await send();
  child.kill('SIGCONT');
  child.kill('SIGINT');
  const { stdout, stderr } = await done;
  expect(stdout, stderr).not.toBe('');
  return JSON.parse(stdout);
}

const accounted = (status) =>
  status.packetsDelivered + status.packetsAbandoned + status.packetsDropped + status.packetsPending;

describeWithPackages(
  'packets in a network namespace',
  { 'iproute2, and leave to create network namespaces': succeeds(...MAY_MAKE_HOSTS) },
  () => {
    it('reach every kind of address, or it is refused by name', async () => {
      const pairs = [
        ['239.1.2.3', '239.1.2.3%lan-0'],
        ['[ff02::123%lan-0]', '[ff02::123%lan-0]'],
        ['[ff05::123]', '[ff05::123%lan-0]'],
        ['10.7.0.255', '10.7.0.255'],
        ['[fe80::1%lan-0]', '[fe80::1%lan-0]'],
        ['[::ffff:127.0.0.1]', '0.0.0.0'],
        ['*', '10.7.0.1'],
        ['[fe80::1]', '10.7.0.1'],
        ['239.1.2.3%absent', '10.7.0.1'],
        ['239.1.2.3', '239.1.2.3'],
        ['127.0.0.1', '10.8.0.1'],
      ];
      const { script } = await host();
      const outcomes = await script(`
        const { openUdp } = await import('${packageFile('dist/src/entry/link.js')}');
        for (const [index, [from, to]] of ${JSON.stringify(pairs)}.entries()) {
          try {
            const ports = [await openUdp({ udpIn: from + ':' + (5000 + index) }), await openUdp({ udpOut: to + ':' + (5000 + index) })];
            console.log(await new Promise((resolve) => {
              setTimeout(resolve, 5000, 'lost');
              ports[0].attach((packet) => resolve(String(packet)), resolve);
              ports[1].deliver(Buffer.from('arrived'));
            }));
          } catch (error) { console.log(error.message); }
        }
        process.exit();`);
      expect(outcomes.trim().split('\n')).toEqual([
        ...Array(7).fill('arrived'),
        expect.stringMatching(/link-local address, so it needs an interface/),
        expect.stringMatching(/no interface "absent".*lan-0/),
        expect.stringMatching(/no route.*name an interface/),
        expect.stringMatching(/cannot send to 10.8.0.1:5010: this machine has no route/),
      ]);
    });

    it('that would go round for ever are refused', async () => {
      const { phimodem } = await host();
      const { stderr, ...rest } = await phimodem('link --udp-in *:5000 --udp-out 10.7.0.255:5000').done;
      expectRefusal({ ...rest, stderr: stderr.replaceAll(/^UDP.*\n/gm, '') }, /round for ever/);
    });

    describe('that the system drops', () => {
      it('are counted by tx', async () => {
        const { phimodem, flood } = await host();
        const run = phimodem('tx --udp-in 5000 --out /dev/null --json');
        const { frames, datagrams } = await overwhelm(run, 'Listening', () => flood(6000, 1400, '127.0.0.1'));
        expect(datagrams.droppedBySystem).toBeGreaterThan(0);
        expect(frames + datagrams.unsent + datagrams.droppedQueueFull + datagrams.droppedBySystem).toBe(6000);
      });

      it('are counted by a link', async () => {
        const { phimodem, flood } = await host();
        const run = phimodem('link --udp-in 5000 --tx 1 --rx 1 --json');
        const status = await overwhelm(run, 'UDP', () => flood(6000, 1400, '127.0.0.1'));
        expect(status.droppedBySystem).toBeGreaterThan(0);
        expect(accounted(status)).toBe(6000);
      });

      it('are counted for a TUN device, apart from those that are too long', async () => {
        const { phimodem, flood, run, start } = await host();
        await start(['sh', '-c', 'echo 1 > /proc/sys/net/ipv6/conf/default/disable_ipv6']).done;
        const link = phimodem('link --tun near0,far0 --address 10.9.0.1/24 --tx 1 --rx 1 --json');
        const status = await overwhelm(link, 'far0', async () => {
          await run('ip link set near0 mtu 9000');
          await flood(3, 8500, '10.9.0.2');
          await flood(1000, 100, '10.9.0.2');
        });
        expect(status).toMatchObject({ droppedTooLong: 3, droppedBySystem: 503 });
        expect(accounted(status)).toBe(1003);
      });
    });
  },
);
