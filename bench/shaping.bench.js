// What shaping gains and costs: the spectrum beyond the band, the SNR for 10% frame loss, and the sender's speed.
//   node bench/shaping.bench.js docs/images/spectrum.svg    draws the manual's picture instead
import { writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { Periodogram } from '../dist/src/dsp/periodogram.js';
import { Random } from '../dist/src/dsp/random.js';
import { concatBlocks, createBlock, toDb } from '../dist/src/dsp/samples.js';
import { mean } from '../dist/src/dsp/statistics.js';
import { renderPlot } from '../dist/src/experiment/plot/svg.js';
import { SignalMeter } from '../dist/src/phy/transmit/signal-meter.js';
import { Transmitter } from '../dist/src/phy/transmit/transmitter.js';
import { Trials, thresholdDb } from './support/frame-loss.js';
import { callsPerCpuSecond, medianRound } from './support/timing.js';
import { MODE, PAYLOAD_BYTES, createStream, judgeSamples, receiverMeter } from './support/workload.js';

const BINS = 512;
const FRAMES = 100;
/** Each with the SNR that the search starts from. */
const LINKS = [
  [{ qam: 16, fec: '1/2', kind: 'tdl-a' }, 1.6],
  [{ qam: 256, fec: '5/6', kind: 'tdl-c' }, 17.8],
];

/** The density against the share of the sample rate, in dB over its mean in the band. Each frame is a burst of its own. */
function spectrumOf(emission, bins = BINS) {
  const transmitter = new Transmitter({ ...MODE, ...emission });
  const [random, periodogram] = [new Random(1), new Periodogram(bins)];
  for (let frame = 0; frame < FRAMES; frame++) {
    const silence = createBlock(transmitter.antennas, bins + random.below(bins));
    for (const samples of concatBlocks([silence, transmitter.transmit(random.bytes(PAYLOAD_BYTES)), silence])) {
      for (let start = 0; 2 * (start + bins) <= samples.length; start += bins / 2) periodogram.add(samples, start);
    }
  }
  const points = Array.from(periodogram.power, (power, bin) => ({ x: bin / bins - 0.5, power }));
  const inBand = mean(points.filter(({ x }) => Math.abs(x) < 0.4).map(({ power }) => power));
  return points.map(({ x, power }) => ({ x, value: toDb(power / inBand) }));
}

function spectrumRow() {
  const [plainDb, value] = [false, true].map((shape) =>
    Math.max(...spectrumOf({ shape }).flatMap(({ x, value }) => (Math.abs(x) >= 0.48 ? [value] : []))),
  );
  return {
    work: 'Highest density beyond 0.48 of the sample rate, over that in the band, in bursts of one frame',
    unit: 'dB',
    ours: { value, correct: `unshaped: ${plainDb.toFixed(1)} dB`, right: Number.isFinite(value) },
    atMost: -45,
  };
}

function sensitivityRow([link, fromDb]) {
  const [plainDb, shapedDb] = [false, true].map((shape) =>
    thresholdDb(new Trials({ ...link, shape }).ours(), fromDb, 0.2),
  );
  const value = shapedDb - plainDb;
  return {
    work: `More SNR needed for 10% frame loss: phi-4-2, 4 x 4, ${link.qam}-QAM, FEC ${link.fec}, ${link.kind}`,
    unit: 'dB',
    ours: { value, correct: `unshaped needs ${plainDb.toFixed(2)} dB`, right: Number.isFinite(value) },
    atMost: 0.2,
  };
}

function measureSender({ payloads }) {
  const transmitter = new Transmitter({ ...MODE, shape: true });
  const meter = new SignalMeter(transmitter.antennas);
  const samples = transmitter.frameSamples(PAYLOAD_BYTES);
  const block = createBlock(transmitter.antennas, samples);
  const send = (call) => {
    transmitter.transmitInto(block, payloads[call % payloads.length]);
    meter.add(block);
  };
  const value = (samples * callsPerCpuSecond(send, 0.5)) / 1e6;
  const frames = payloads.map((payload, sequence) => transmitter.transmit(payload, { sequence }));
  return { value, ...judgeSamples(concatBlocks(frames), payloads) };
}

export async function run() {
  const stream = createStream();
  const receiver = receiverMeter(stream, 0.5);
  const speeds = await medianRound(
    () => measureSender(stream),
    () => ({ name: 'our receiver', ...receiver() }),
    3,
  );
  return [
    spectrumRow(),
    { work: "Transmitter with shaping and tx's meter", unit: 'Msample/s', ...speeds, atLeast: 1 },
    ...LINKS.map(sensitivityRow),
  ];
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const curves = [
    ['--no-shape', { shape: false }],
    ['--shape --level -6, which clips', { shape: true, levelDb: -6 }],
    ['--shape', { shape: true }],
  ];
  const plot = {
    title: 'The transmitted spectrum',
    x: { label: 'Offset from the carrier, as a share of the sample rate' },
    y: { label: 'Power density (dB, relative to the band)' },
    series: curves.map(([label, emission]) => ({
      label,
      points: spectrumOf(emission, 256).filter(({ x }) => x >= 0.3),
    })),
    caption: `The upper edge of the band; the lower one mirrors it. ${FRAMES} bursts of one frame, under a Hann window of 256 samples.`,
  };
  writeFileSync(process.argv[2], renderPlot(plot));
}
