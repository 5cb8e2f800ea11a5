import { ChannelSimulator } from '../../src/channel/simulator.js';
import { Random } from '../../src/dsp/random.js';
import { concatBlocks } from '../../src/dsp/samples.js';
import { Receiver } from '../../src/phy/receiver.js';
import { Transmitter } from '../../src/phy/transmit/transmitter.js';
import { codeByName } from '../../src/stbc/catalogue.js';

export const RATE_HZ = 20e6;

/** Frames of random bytes through the simulator. Returns what was sent and the samples that arrived. */
export function overTheAir({
  code = 'phi-4-2',
  rotation = undefined,
  txAntennas = undefined,
  qam = 16,
  fec = '1/2',
  ofdm = undefined,
  bytes = 400,
  frames = 6,
  gap = 0,
  rx = 4,
  snrDb = 20,
  model = { kind: 'tdl-a' },
  impairments = {},
  seed = 1,
} = {}) {
  if (typeof code === 'string') code = codeByName(code, rotation);
  const transmitter = new Transmitter({ code, qam, fec, ofdm, txAntennas });
  const channel = new ChannelSimulator({
    txAntennas: transmitter.antennas,
    rxAntennas: rx,
    sampleRateHz: RATE_HZ,
    snrDb,
    seed,
    model,
    impairments,
  });
  const random = new Random(seed);
  const payloads = Array.from({ length: frames }, () => random.bytes(bytes));
  const blocks = payloads.flatMap((payload) => [channel.idle(gap), channel.process(transmitter.transmit(payload))]);
  const samples = concatBlocks([...blocks, channel.idle(channel.tailSamples)]);
  return { payloads, samples, channel, frameSamples: transmitter.frameSamples(bytes) };
}

/** Everything that a new receiver reports for these blocks. */
export function receiveAll(blocks, settings = {}) {
  const reports = [];
  const receiver = new Receiver({
    antennas: blocks[0].length,
    sampleRateHz: RATE_HZ,
    onFrame: (report) => reports.push(report),
    ...settings,
  });
  for (const block of blocks) receiver.push(block);
  receiver.flush();
  return {
    reports,
    payloads: reports.flatMap(({ payload }) => (payload ? [payload] : [])),
    counters: receiver.counters,
  };
}

export function meanOf(items, value) {
  return items.reduce((sum, item) => sum + value(item), 0) / items.length;
}
