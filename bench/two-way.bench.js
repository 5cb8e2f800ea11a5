// Real ping, iperf3 and TCP between two network namespaces, over two 2 x 2 virtual radios. It takes about a minute.
import { spawnSync } from 'node:child_process';
import { createHash, randomBytes, randomUUID } from 'node:crypto';
import { buildVirtualDriver } from '../dist/hardware/virtual/build.js';
import { MAY_MAKE_HOSTS, iperf, makeHost, ping, transfer, waitUntilReachable } from '../test/support/hosts.js';
import { COMMAND } from './support/command.js';
import { MissingPeer } from './support/peers.js';
import { share } from './support/rows.js';

const RATE_HZ = 500e3;
const FAR = '10.9.0.2';
const PINGS = 50;
const FILE = randomBytes(2e6);

const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

/** Runs `work` with two hosts that a link joins. */
async function overLink(flags, work) {
  const hosts = [await makeHost(), await makeHost()];
  const air = randomUUID();
  const stations = hosts.map((host, side) => {
    const [tx, rx] = side === 0 ? ['2.41G', '2.47G'] : ['2.47G', '2.41G'];
    const radio = `--radio driver=virtual,serial=${'AB'[side]},air=${air} --rate ${RATE_HZ} --tx-gain 40 --rx-gain 40`;
    const words = `link ${radio} --tx-freq ${tx} --rx-freq ${rx} --tun phi0 --address 10.9.0.${side + 1}/24 ${flags}`;
    return host.start([process.execPath, COMMAND, ...words.trim().split(' '), '--duration', 600]);
  });
  try {
    await waitUntilReachable(hosts[0], FAR);
    return await work(...hosts);
  } finally {
    for (const { child } of stations) child.kill('SIGINT');
    const [near] = await Promise.all(stations.map(({ done }) => done));
    console.log(near.stdout || near.stderr);
    for (const host of hosts) host.close();
  }
}

async function sendFile(name, near, far) {
  const { sha256, seconds } = await transfer(near, far, FAR, FILE);
  const intact = sha256 === createHash('sha256').update(FILE).digest('hex');
  return { name, value: (8 * FILE.length) / seconds / 1e6, ...share(Number(intact), 1, 'files intact') };
}

async function pingRow(work, near, atMost) {
  const { times } = await ping(near, FAR, PINGS);
  return { work, unit: 'ms', ours: { value: median(times), ...share(times.length, PINGS, 'answered') }, atMost };
}

export async function run() {
  for (const [program, ...args] of [MAY_MAKE_HOSTS, ['iperf3', '-v'], ['ping', '-V']]) {
    if (spawnSync(program, args).status !== 0) {
      throw new MissingPeer('This needs iproute2, iputils-ping, iperf3, and leave to create network namespaces.');
    }
  }
  await buildVirtualDriver();
  const rows = [];
  const lossless = await overLink('', async (near, far) => {
    rows.push(await pingRow('Median round trip of ping', near, 60));
    const [received, loaded] = await Promise.all([
      iperf(near, far, FAR, '--time 10'),
      pingRow('The same beside iperf3', near),
    ]);
    const ours = { value: received.bits_per_second / RATE_HZ, correct: 'iperf3 ended well', right: received.bytes > 0 };
    rows.push(loaded, { work: 'TCP, by iperf3', unit: 'bits a sample', ours, atLeast: 2.5 });
    return sendFile('with none lost', near, far);
  });
  const lossy = await overLink('--frame-loss 0.2', (near, far) => sendFile('with 20% lost each way', near, far));
  return [...rows, { work: 'TCP, when frames are lost', unit: 'Mbit/s', ours: lossy, peer: lossless, atLeast: 0.6 }];
}
