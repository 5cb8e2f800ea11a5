// Two stations talk over a simulated channel, and pick a new mode when the signal fades.
// On a radio, each station is `openLink(await openRadio(...))` instead.
import { simulateLink } from 'phimodem/link';

const channel = { txAntennas: 2, rxAntennas: 2, sampleRateHz: 20e6, seed: 1, model: { kind: 'tdl-a' } } as const;
const { near, far, update } = simulateLink({ ...channel, snrDb: 25 });

async function count(): Promise<number> {
  let bytes = 0;
  for await (const datagram of far) bytes += datagram.length;
  return bytes;
}
const counting = count();

for (const snrDb of [25, 8]) {
  update({ snrDb });
  for (let packet = 0; packet < 60; packet++) await near.send(new Uint8Array(1500));
  await near.drain();
  const { mode, retries } = near.status();
  console.log(`${snrDb} dB: ${mode.code}, ${mode.qam}-QAM, rate ${mode.fec}; ${retries} retries so far`);
}
await near.close();
console.log(`${await counting} of 180000 bytes arrived`);
