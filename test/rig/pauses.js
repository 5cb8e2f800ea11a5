// Sends one frame after each of the pauses given in milliseconds, through a LimeSDR that hears itself, and prints each SNR.
import { setTimeout } from 'node:timers/promises';
import { readFrames } from '../../dist/src/entry/link.js';
import { openRadio } from '../../dist/src/entry/radio.js';
import { Transmitter } from '../../dist/src/index.js';

const PATIENCE_MS = 5000;
const pauses = process.argv.slice(2).map(Number);
const tuning = { frequencyHz: 915e6, sampleRateHz: 1e6, tx: { gainDb: 40 }, rx: { gainDb: 40 } };
const radio = await openRadio({ ...tuning, boards: ['driver=lime'], txAntennas: 2, rxAntennas: 2 });
const transmitter = new Transmitter({ code: 'phi-2-2', qam: 16, fec: '1/2' });
const stop = new AbortController();

async function send() {
  for (const pause of pauses) {
    await setTimeout(pause);
    await radio.write(transmitter.transmit(new Uint8Array(100)));
    await radio.endBurst();
  }
  // Only a frame that was lost makes it wait this long.
  void setTimeout(PATIENCE_MS, undefined, { ref: false }).then(() => stop.abort());
}

const sending = send();
const snrsDb = [];
for await (const { payload, snrDb } of readFrames(radio, { signal: stop.signal })) {
  if (snrsDb.push(payload ? snrDb : null) === pauses.length) stop.abort();
}
await sending;
await radio.close();
console.log(JSON.stringify(snrsDb));
