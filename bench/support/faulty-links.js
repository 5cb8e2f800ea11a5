// Random links, each with one fault of random strength, as the samples that a receiver would record.
import { existsSync, readFileSync } from 'node:fs';
import { ChannelSimulator, Transmitter, codeByName } from '../../dist/src/index.js';
import { leastSnrDb } from '../../dist/src/doctor/measure/needed-snr.js';
import { Oscillator } from '../../dist/src/dsp/oscillator.js';
import { Random } from '../../dist/src/dsp/random.js';
import { Resampler } from '../../dist/src/dsp/resampler.js';
import { blockLength, concatBlocks, createBlock, fromDb, sliceBlock, swapIq } from '../../dist/src/dsp/samples.js';

const CODES = [
  'phi-4-2',
  'phi-4-2',
  'phi-4-2',
  'phi-2-2',
  'phi-3-2',
  'phi-4-1',
  'phi-8-2',
  'alamouti',
  'ciod',
  'sm-1',
  'sm-2',
  'sm-4',
];
const OFDM_SIZES = [
  ...Array(8).fill({ fftSize: 64, prefix: 16 }),
  { fftSize: 128, prefix: 16 },
  { fftSize: 256, prefix: 32 },
];
const STREAM_SAMPLES = 60_000;
const WIFI = ['wifi-11n-6m5-20msps.ci16', 'wifi-11n-26m-20msps.ci16']
  .map((name) => new URL(`../../../shared/data/iq/${name}`, import.meta.url))
  .filter((file) => existsSync(file));

class Dice extends Random {
  between = (low, high) => low + (high - low) * this.uniform();
  /** Evenly spread on a logarithmic scale. */
  spanning = (low, high) => low * (high / low) ** this.uniform();
  pick = (choices) => choices[this.below(choices.length)];
  either = (value) => this.pick([value, -value]);
}

/** A link that would work, with ordinary radios: 10 to 22 dB over the least that its mode could need. */
function drawLink(dice, { leastRx = 1, leastTx = 1, fading = false }) {
  const code = codeByName(dice.pick(CODES.filter((name) => codeByName(name).antennas >= leastTx)));
  const mode = {
    code: code.name,
    qam: dice.pick([4, 16, 16, 16, 64, 64, 256]),
    fec: dice.pick(['1/2', '1/2', '2/3', '3/4', '5/6']),
  };
  const rxAntennas = dice.pick(
    [1, 2, 2, 3, 4, 4, 4].filter((count) => count >= Math.max(leastRx, Math.round(code.symbols / code.slots))),
  );
  const sampleRateHz = dice.pick([1e6, 5e6, 20e6]);
  const kind = dice.pick([...(fading ? [] : ['awgn']), 'rayleigh', 'tdl-a', 'tdl-a', 'tdl-c', 'tdl-d']);
  const model = {
    kind,
    ...(kind.startsWith('tdl') && { delaySpreadNs: (dice.between(0.1, 1.2) * 1e9) / sampleRateHz }),
    // Half of the rooms stand nearly still, and the others change from frame to frame.
    ...(kind !== 'awgn' && dice.below(2) && { dopplerHz: dice.spanning(1e-8, 5e-7) * sampleRateHz }),
  };
  const impairments = {
    cfoHz: dice.between(-0.02, 0.02) * sampleRateHz,
    clockOffsetPpm: dice.pick([0, 0, dice.between(-25, 25)]),
    phaseNoiseHz: dice.spanning(1e-8, 1e-6) * sampleRateHz,
    rxDcDb: dice.between(-45, -22),
    txDcDb: dice.between(-50, -35),
    rxIqGainDb: dice.between(-0.2, 0.2),
    rxGainDb: Array.from({ length: rxAntennas }, () => dice.between(-2, 2)),
  };
  const leastDb = leastSnrDb(mode, rxAntennas);
  const channel = { txAntennas: code.antennas, rxAntennas, sampleRateHz, model, impairments, seed: dice.uint32() };
  return {
    mode,
    ofdm: dice.pick(OFDM_SIZES),
    leastDb,
    channel: { ...channel, snrDb: Math.max(leastDb, 0) + dice.between(10, 22) },
    bytes: dice.pick([500, 1000, 1500, 1500, 1500]),
    frames: dice.pick([3, 6, 10, 10]),
    gap: dice.pick([0, 200, 2000]),
    seed: dice.uint32(),
  };
}

/** `bend` changes each frame before it is sent. `spans` are where the frames lie. */
function record(link, { bend = (frame) => frame, lead = 1000, gapOf = () => link.gap } = {}) {
  const transmitter = new Transmitter({ ...link.mode, ofdm: link.ofdm });
  const channel = new ChannelSimulator(link.channel);
  const random = new Random(link.seed);
  const length = transmitter.frameSamples(link.bytes);
  const frames = Math.max(2, Math.min(link.frames, Math.floor(STREAM_SAMPLES / (length + link.gap))));
  const blocks = [channel.idle(lead)];
  const spans = [];
  for (let sequence = 0, start = lead; sequence < frames; sequence++) {
    const send = () => transmitter.transmit(random.bytes(link.bytes), { sequence });
    const gap = gapOf(length);
    blocks.push(channel.process(bend(send(), send)), channel.idle(gap));
    spans.push({ start, length });
    start += length + gap;
  }
  return { samples: concatBlocks([...blocks, channel.idle(channel.tailSamples + 300)]), spans };
}

const withChannel = (link, changes) => ({ ...link, channel: { ...link.channel, ...changes } });
const impaired = (link, more) => withChannel(link, { impairments: { ...link.channel.impairments, ...more } });
const frameSamples = (link) => new Transmitter({ ...link.mode, ofdm: link.ofdm }).frameSamples(link.bytes);
const nominalPower = (link) => link.channel.txAntennas / 16;

function addTo(samples, other, gain, delay = 0) {
  samples.forEach((antenna, rx) => {
    const count = Math.min(antenna.length - 2 * delay, other[rx].length);
    for (let i = 0; i < count; i++) antenna[i + 2 * delay] += gain * other[rx][i];
  });
}

function without(samples, cuts) {
  const ends = [...cuts.map(({ at }) => at), blockLength(samples)];
  return concatBlocks(
    ends.map((end, index) => sliceBlock(samples, index ? cuts[index - 1].at + cuts[index - 1].count : 0, end)),
  );
}

/** Real packets, whole or in pieces with silence between, over paths of their own. */
function addWifi(samples, link, dice) {
  const bytes = readFileSync(dice.pick(WIFI));
  const capture = Float32Array.from(new Int16Array(bytes.buffer, bytes.byteOffset, bytes.length / 2));
  const power = (2 * capture.reduce((sum, value) => sum + value * value, 0)) / capture.length;
  const [sent] = createBlock(1, blockLength(samples));
  const [piece, pause] = [
    dice.spanning(400, 6000),
    dice.pick([0, 1, 1, 1]) * dice.between(0.5, 2) * frameSamples(link),
  ];
  for (
    let at = 2 * dice.below(pause + 1);
    at < sent.length;
    at += 2 * Math.round(piece + pause * dice.between(0.5, 1.5))
  ) {
    const from = 2 * dice.below(capture.length / 2 - piece);
    sent.set(capture.subarray(from, from + Math.min(2 * Math.round(piece), sent.length - at)), at);
  }
  const paths = { ...link.channel, txAntennas: 1, snrDb: Infinity, seed: dice.uint32(), impairments: {} };
  addTo(
    samples,
    new ChannelSimulator(paths).process([sent]),
    Math.sqrt((nominalPower(link) * fromDb(dice.between(-5, 15))) / power),
  );
}

/** Spoils one antenna's samples in place. */
function oneAntenna(spoil, kinds = ['antenna-mismatch']) {
  return {
    kinds,
    leastRx: 2,
    make(link, dice) {
      const heard = record(link);
      const rx = dice.below(heard.samples.length);
      spoil(heard.samples[rx], dice, { ...heard, link, rx });
      return heard;
    },
  };
}

/** A fault that the channel simulator has. */
function simulated(kinds, faultsOf, needs = {}) {
  return { kinds, ...needs, make: (link, dice) => record(impaired(link, faultsOf(dice, link.channel, link))) };
}

const onOne = (count, dice, value) => Array(count).fill(0).with(dice.below(count), value);

/** `kinds` are the findings that are true of each. */
export const FAULTS = {
  none: { kinds: [], make: (link) => record(link) },
  bursts: simulated(['interference'], (dice, { sampleRateHz }, link) => {
    const length = dice.spanning(100, 2000);
    const interval = length + dice.between(0.5, 2) * frameSamples(link);
    return {
      burstDb: dice.between(-5, 20),
      burstSeconds: length / sampleRateHz,
      burstIntervalSeconds: interval / sampleRateHz,
    };
  }),
  neighbour: simulated(['interference'], (dice, { sampleRateHz }) => ({
    neighbourDb: dice.between(-8, 15),
    neighbourOffsetHz: dice.between(-0.35, 0.35) * sampleRateHz,
    neighbourWidthHz: dice.spanning(0.02, 0.15) * sampleRateHz,
    ...(dice.below(2) && { neighbourPacketSeconds: dice.spanning(1000, 6000) / sampleRateHz }),
  })),
  ...(WIFI.length > 0 && {
    'real Wi-Fi': {
      kinds: ['interference'],
      make(link, dice) {
        const heard = record(link);
        addWifi(heard.samples, link, dice);
        return heard;
      },
    },
  }),
  'gain step': simulated(['gain-change'], (dice, { rxAntennas }) => {
    const stepDb = dice.either(dice.spanning(2, 20));
    return { gainStepDb: dice.below(4) ? stepDb : onOne(rxAntennas, dice, stepDb) };
  }),
  movement: {
    kinds: ['movement'],
    fading: true,
    make(link, dice) {
      const { model, sampleRateHz } = link.channel;
      const dopplerHz = (dice.spanning(3e-5, 1.5e-3) * sampleRateHz * 64) / link.ofdm.fftSize;
      return record(withChannel(link, { model: { ...model, dopplerHz } }));
    },
  },
  'lost samples': {
    kinds: ['lost-samples'],
    make(link, dice) {
      const { samples, spans } = record(link);
      const share = dice.between(0.2, 1);
      const cuts = spans
        .filter((_, index) => index === 0 || dice.uniform() < share)
        .map(({ start, length }) => {
          const count = Math.round(dice.spanning(1, length / 3));
          return { at: start + Math.round(dice.between(0.1, 0.95) * (length - count)), count };
        });
      return { samples: without(samples, cuts), spans };
    },
  },
  collision: {
    kinds: ['collision'],
    make(link, dice) {
      const heard = record(link);
      const cfoHz = dice.between(-0.02, 0.02) * link.channel.sampleRateHz;
      const rival = withChannel(impaired({ ...link, seed: dice.uint32() }, { cfoHz }), {
        seed: dice.uint32(),
        snrDb: Infinity,
      });
      const lead = 1000 + Math.round(dice.between(0.1, 0.9) * frameSamples(link));
      const gapOf = dice.pick([() => link.gap, (length) => dice.below(length)]);
      addTo(heard.samples, record(rival, { lead, gapOf }).samples, Math.sqrt(fromDb(dice.between(-6, 6))));
      return heard;
    },
  },
  'long echoes': {
    kinds: ['long-echoes'],
    make(link, dice) {
      const { model, sampleRateHz } = link.channel;
      const { prefix } = link.ofdm;
      if (dice.below(2)) {
        const delaySpreadNs = (dice.spanning(0.4, 1.5) * prefix * 1e9) / sampleRateHz;
        return record(
          withChannel(link, { model: { ...model, kind: dice.pick(['tdl-a', 'tdl-b', 'tdl-c']), delaySpreadNs } }),
        );
      }
      const heard = record(link);
      const echo = record(withChannel(impaired(link, { phaseNoiseHz: 0 }), { seed: dice.uint32(), snrDb: Infinity }));
      const delay = Math.round(dice.spanning(1.5 * prefix, 600));
      addTo(heard.samples, echo.samples, Math.sqrt(fromDb(dice.between(-12, 0))), delay);
      return heard;
    },
  },
  'antenna: late or early': oneAntenna((samples, dice, { link }) => {
    const skew = 2 * Math.round(dice.spanning(1.5 * link.ofdm.prefix, 990));
    if (dice.below(2)) samples.copyWithin(skew, 0);
    else samples.copyWithin(0, skew);
  }),
  'antenna: slips': oneAntenna(
    (samples, dice, { spans }) => {
      const at = 2 * Math.round(spans[0].start + dice.between(0.3, 1.7) * spans[0].length);
      samples.copyWithin(at, at + 2 * Math.round(dice.spanning(2, 1000)));
    },
    ['antenna-mismatch', 'lost-samples'],
  ),
  'antenna: own carrier': oneAntenna((samples, dice, { link }) =>
    new Oscillator(dice.either(dice.spanning(0.04, 8)) / link.ofdm.fftSize).mix(samples),
  ),
  'antenna: other faults': oneAntenna((samples, dice, { samples: all, rx, link, spans }) =>
    dice.pick([
      () => swapIq([samples]),
      () => samples.set(all[(rx + 1) % all.length]),
      () => samples.forEach((_, index) => index % 2 && (samples[index] = 0)),
      () => {
        const deviation = Math.sqrt((nominalPower(link) * fromDb(dice.between(15, 40) - link.channel.snrDb)) / 2);
        samples.forEach((_, index) => (samples[index] += deviation * dice.gaussian()));
      },
      () => {
        for (const { start, length } of spans) {
          const rest = samples.subarray(2 * Math.round(start + dice.between(0.3, 0.8) * length));
          new Oscillator(0, dice.between(0.15, 0.85)).mix(rest);
        }
      },
    ])(),
  ),
  'low SNR': {
    kinds: ['low-snr'],
    make: (link, dice) => record(withChannel(link, { snrDb: Math.max(-3, link.leastDb + dice.between(-5, 4)) })),
  },
  clipping: simulated(['clipping'], (dice, _, link) => ({
    clipLevel: dice.spanning(0.2, 1.5) * Math.sqrt(nominalPower(link) / 2),
  })),
  'dead antenna': simulated(['dead-antenna'], (dice, { rxAntennas }) => ({ deadRx: [dice.below(rxAntennas)] }), {
    leastRx: 2,
  }),
  'dead transmit antenna': simulated(
    ['dead-transmit-antenna'],
    (dice, { txAntennas }) => ({ deadTx: [dice.below(txAntennas)] }),
    { leastTx: 2 },
  ),
  'transmit clocks': simulated(
    ['transmit-clocks'],
    (dice, { txAntennas, sampleRateHz }, link) => {
      const driftHz = (dice.either(dice.spanning(0.01, 0.15)) * sampleRateHz) / link.ofdm.fftSize;
      return { txDriftHz: Array.from({ length: txAntennas }, (_, tx) => (tx < txAntennas / 2 ? 0 : driftHz)) };
    },
    { leastTx: 2 },
  ),
  distortion: {
    kinds: ['distortion'],
    make(link, dice) {
      const phaseNoiseHz = (dice.spanning(0.002, 0.03) * link.channel.sampleRateHz) / link.ofdm.fftSize;
      if (dice.below(2)) return record(impaired(link, { phaseNoiseHz }));
      const limit = 0.25 * dice.between(0.5, 1.6);
      const saturate = (samples) =>
        samples.map((value, at) => value / (1 + (Math.hypot(samples[at & ~1], samples[at | 1]) / limit) ** 4) ** 0.25);
      return record(link, { bend: (frame) => frame.map(saturate) });
    },
  },
  'wrong setting': {
    kinds: ['swapped-iq', 'carrier-offset', 'wrong-rate'],
    make(link, dice) {
      const heard = record(link);
      const kind = dice.pick(this.kinds);
      if (kind === 'swapped-iq') swapIq(heard.samples);
      const offset = dice.either(dice.between(0.16, 0.4));
      if (kind === 'carrier-offset') for (const samples of heard.samples) new Oscillator(offset).mix(samples);
      if (kind !== 'wrong-rate') return { ...heard, kinds: [kind] };
      const resampler = new Resampler({ antennas: heard.samples.length, ratio: dice.pick([0.9, 1.024, 1.25, 2]) });
      return { ...heard, samples: resampler.process(heard.samples), kinds: [kind] };
    },
  },
  // The second half of each frame comes from another payload, which no test of the signal can see.
  'none of these': {
    kinds: ['unknown'],
    make(link) {
      const symbol = link.ofdm.fftSize + link.ofdm.prefix;
      const bend = (frame, send) => {
        const from = 2 * (blockLength(frame) - symbol * Math.floor(blockLength(frame) / (2 * symbol)));
        send().forEach((samples, tx) => frame[tx].set(samples.subarray(from), from));
        return frame;
      };
      return record(link, { bend });
    },
  },
};

/** `control` gives the same link without the fault. */
export function faultyLink(name, seed) {
  const fault = FAULTS[name];
  const dice = new Dice(seed, ...Buffer.from(name));
  const link = drawLink(dice, fault);
  return { link, kinds: fault.kinds, control: () => record(link), ...fault.make(link, dice) };
}
