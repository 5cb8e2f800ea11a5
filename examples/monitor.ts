// Serves the live page from your own program, here for a simulated link. Give it the seconds to run, such as 600.
import { loopback } from 'phimodem/link';
import { Steering, startMonitor } from 'phimodem/monitor';
import { LoopbackRadio } from 'phimodem/radio';

const durationSeconds = Number(process.argv[2] ?? 2);
const antennas = { txAntennas: 4, rxAntennas: 4 };
const radio = new LoopbackRadio({ ...antennas, sampleRateHz: 20e6, snrDb: 25, seed: 1, model: { kind: 'tdl-a' } });
const mode = { code: 'phi-4-2', qam: 16, fec: '1/2' } as const;
const steering = new Steering({ ...mode, radio, samplesPerSecond: 1e6 });

const monitor = await startMonitor({ port: 0, source: radio, steering });
console.log(`Open ${monitor.url}`);
try {
  const result = await loopback(radio, { ...mode, steering, observers: [monitor], repeat: Infinity, durationSeconds });
  console.log(`${result.framesOk} frames arrived`);
} finally {
  await Promise.all([monitor.close(), radio.close()]);
}
