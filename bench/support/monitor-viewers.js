// The monitor's viewers, in a process of their own. The first never reads until it is asked for the bytes.
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import WebSocket from 'ws';

const [port, count] = process.argv.slice(2).map(Number);

async function connect() {
  const viewer = { socket: new WebSocket(`ws://127.0.0.1:${port}/ws`), bytes: 0, updates: 0 };
  viewer.socket.on('message', (data, binary) => {
    viewer.bytes += data.length;
    if (binary) viewer.updates++;
  });
  await once(viewer.socket, 'open');
  return viewer;
}

const stalled = await connect();
stalled.socket.pause();
const readers = await Promise.all(Array.from({ length: count - 1 }, connect));
const startedAt = performance.now();
process.send('connected');

await once(process, 'message');
process.send((1000 * Math.min(...readers.map(({ updates }) => updates))) / (performance.now() - startedAt));

await once(process, 'message');
stalled.socket.resume();
await sleep(500);
process.send({ readerBytes: readers[0].bytes, stalledBytes: stalled.bytes }, () => process.exit());
