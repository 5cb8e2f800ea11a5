import { ChannelSimulator } from '../../src/channel/simulator.js';
import { SignalCollector } from '../../src/doctor/collect/collector.js';
import { diagnose } from '../../src/doctor/diagnose.js';
import { Random } from '../../src/dsp/random.js';
import { Resampler } from '../../src/dsp/resampler.js';
import { blockLength, concatBlocks, sliceBlock } from '../../src/dsp/samples.js';
import { Receiver } from '../../src/phy/receiver.js';
import { Transmitter } from '../../src/phy/transmit/transmitter.js';
import { codeByName } from '../../src/stbc/catalogue.js';

export const SCENE_RATE_HZ = 5e6;

export function scenePayloads({ frames = 6, bytes = 300, seed = 1 } = {}) {
  const random = new Random(seed);
  return Array.from({ length: frames }, () => random.bytes(bytes));
}

/** What a receiver hears of a few frames: `lead` idle samples, then each frame and `gap` idle samples. */
export function scene({
  code = 'phi-4-2',
  qam = 16,
  fec = '1/2',
  ofdm = undefined,
  rx = 2,
  snrDb = 25,
  model = { kind: 'rayleigh' },
  impairments = {},
  bend = (frame) => frame,
  frames = 6,
  bytes = 300,
  lead = 2000,
  gap = 200,
  seed = 1,
} = {}) {
  const transmitter = new Transmitter({ code: codeByName(code), qam, fec, ofdm });
  const antennas = { txAntennas: transmitter.antennas, rxAntennas: rx };
  const channel = new ChannelSimulator({ ...antennas, sampleRateHz: SCENE_RATE_HZ, snrDb, seed, model, impairments });
  const blocks = [channel.idle(lead)];
  for (const payload of scenePayloads({ frames, bytes, seed })) {
    blocks.push(channel.process(bend(transmitter.transmit(payload))), channel.idle(gap));
  }
  return concatBlocks([...blocks, channel.idle(channel.tailSamples + 100)]);
}

export function resampled(block, ratio) {
  const resampler = new Resampler({ antennas: block.length, ratio });
  return concatBlocks([resampler.process(block), resampler.flush()]);
}

/** Runs a receiver and a collector side by side, as `rx` does. `lose(start)` gives the samples to drop from a chunk. */
export function diagnoseBlock(
  block,
  { sampleRateHz = SCENE_RATE_HZ, chunk = 5000, lose = undefined, run = { kind: 'recording', inUse: [] } } = {},
) {
  const settings = { antennas: block.length, sampleRateHz };
  const collector = new SignalCollector(settings);
  const receiver = new Receiver({
    ...settings,
    iterations: run.iterations,
    onFrame: (report) => collector.addFrame(report),
  });
  for (let start = 0; start < blockLength(block); start += chunk) {
    const lost = lose?.(start) ?? 0;
    for (const consumer of [collector, receiver]) {
      if (lost > 0) consumer.skip(lost);
      consumer.push(sliceBlock(block, start + lost, start + chunk));
    }
  }
  receiver.flush();
  const evidence = collector.evidence();
  const findings = diagnose(evidence, run);
  return { ...receiver.counters, evidence, findings, kinds: findings.map(({ kind }) => kind) };
}
