// Hosts for traffic over a TUN device: network namespaces that have no other interface, and so no way out.
import { spawn } from 'node:child_process';
import { once } from 'node:events';

const NAMESPACE = ['--user', '--map-root-user', '--net'];
/** A command that succeeds if this user may make such a host, and a TUN device in it. */
export const MAY_MAKE_HOSTS = ['unshare', ...NAMESPACE, 'ip', 'tuntap', 'add', 'dev', 'trial', 'mode', 'tun'];

/** A new host. `close` ends it and all that was started in it. */
export async function makeHost() {
  // The namespace lasts while `cat` does, which ends with this process at the latest.
  const holder = spawn('unshare', [...NAMESPACE, 'sh', '-c', 'ip link set lo up && echo ready && exec cat']);
  await once(holder.stdout, 'data');
  const through = ['nsenter', `--target=${holder.pid}`, '--user', '--net', '--preserve-credentials'];
  const children = [holder];

  /** A command is a list of words. `output` fills as it runs; `done` gives the exit code and all that it printed. */
  function start(command, options = {}) {
    const child = spawn(through[0], [...through.slice(1), ...command].map(String), options);
    children.push(child);
    const output = { stdout: '', stderr: '' };
    for (const stream of ['stdout', 'stderr']) child[stream].on('data', (text) => (output[stream] += text));
    return { child, output, done: once(child, 'close').then(([code]) => ({ code, ...output })) };
  }

  return {
    start,
    run: (words) => start(words.split(' ')).done,
    close: () => children.forEach((child) => child.kill('SIGKILL')),
  };
}

/** Resolves once the address answers, or throws after about so many seconds. */
export async function waitUntilReachable(host, address, seconds = 60) {
  for (let tries = 0; tries < seconds; tries++) {
    const { code, stderr } = await host.run(`ping -n -c 1 -W 1 ${address}`);
    if (code === 0) return;
    // There is no interface yet.
    if (stderr) await new Promise((resolve) => setTimeout(resolve, 1000));
  }
  throw new Error(`${address} did not answer`);
}

/** The round trips of the pings that were answered, in milliseconds, and the sequence numbers of the answers. */
export async function ping(host, address, count, flags = '-i 0.1') {
  const { stdout } = await host.run(`ping -n -c ${count} -w ${30 + count} ${flags} ${address}`);
  const answers = [...stdout.matchAll(/icmp_seq=(\d+) .*time=([\d.]+) ms/g)].filter(([, number]) => number <= count);
  return { numbers: answers.map(([, number]) => Number(number)), times: answers.map(([, , ms]) => Number(ms)) };
}

/** Runs iperf3 from one host to the other, and gives the receiving end's summary. */
export async function iperf(client, server, address, flags) {
  const serving = server.start(['iperf3', '--server', '--one-off', '--forceflush', '--bind', address]);
  await once(serving.child.stdout, 'data');
  const { stdout } = await client.run(`iperf3 --json --client ${address} ${flags}`);
  const { end, error } = JSON.parse(stdout);
  if (error) throw new Error(`iperf3: ${error}`);
  await serving.done;
  return end.sum_received;
}

const SEND = `require('net').connect(5300, process.argv[1], function () { process.stdin.pipe(this); });`;
const TAKE = `const server = require('net').createServer((socket) => {
  const [hash, started] = [require('crypto').createHash('sha256'), performance.now()];
  socket.on('data', (data) => hash.update(data)).on('end', () => {
    console.log(JSON.stringify({ sha256: hash.digest('hex'), seconds: (performance.now() - started) / 1e3 }));
    server.close();
  });
}).listen(5300, process.argv[1], () => console.error('ready'));`;

/** Sends bytes over TCP, and gives the `sha256` of what arrived and the `seconds` that it took. */
export async function transfer(client, server, address, bytes) {
  const taking = server.start([process.execPath, '-e', TAKE, address]);
  await once(taking.child.stderr, 'data');
  client.start([process.execPath, '-e', SEND, address]).child.stdin.end(bytes);
  return JSON.parse((await taking.done).stdout);
}
