import { expect } from 'vitest';
import { Random } from '../../src/dsp/random.js';
import { concatBlocks, createBlock, sliceBlock } from '../../src/dsp/samples.js';
import { Receiver } from '../../src/phy/receiver.js';
import { Transmitter } from '../../src/phy/transmit/transmitter.js';
import { phiCode } from '../../src/stbc/phi.js';

/** Arguments for a virtual board that passes samples on unchanged, but for its 12-bit converter. */
export const IDEAL = { channel: 'cable', loss_db: 80, noise_db: -200, tx_phase_deg: 0, rx_phase_deg: 0 };

/** Random values that are never near zero, so that the first sample of a burst can be found. */
export function pattern(antennas, samples, seed = 1) {
  const random = new Random(seed);
  const value = () => (random.below(2) - 0.5) * (0.2 + 0.6 * random.uniform());
  return createBlock(antennas, samples).map((antenna) => antenna.map(value));
}

/** Reads until `enough(samples so far, the last block)` holds. Returns the samples and the gaps among them. */
export async function readUntil(radio, enough) {
  const blocks = [];
  const gaps = [];
  for (let total = 0; ;) {
    const block = createBlock(radio.rxAntennas, 8192);
    const { count, lost } = await radio.read(block);
    if (lost > 0) gaps.push({ at: total, lost });
    blocks.push(sliceBlock(block, 0, count));
    total += count;
    if (enough(total, blocks.at(-1))) return { samples: concatBlocks(blocks), gaps };
  }
}

export function readSamples(radio, count) {
  return readUntil(radio, (total) => total >= count);
}

/** The index of the first sample that stands out from silence, or -1. */
export function onset(antenna) {
  return antenna.findIndex((value) => Math.abs(value) > 0.02) >> 1;
}

/** Sends the blocks as one burst, and returns what arrives from its first sample until `samples` later. */
export async function carry(
  sender,
  receiver,
  blocks,
  samples = blocks.reduce((sum, block) => sum + block[0].length / 2, 0),
) {
  const sending = (async () => {
    for (const block of blocks) await sender.write(block);
    await sender.endBurst();
  })();
  let start = Infinity;
  const receiving = readUntil(receiver, (total, block) => {
    const first = Math.min(...block.map(onset).filter((index) => index >= 0));
    start = Math.min(start, total - block[0].length / 2 + first);
    if (start === Infinity && total > 10 * receiver.sampleRateHz) throw new Error('nothing arrived');
    return total >= start + samples;
  });
  const [, received] = await Promise.all([sending, receiving]);
  return sliceBlock(received.samples, start, start + samples);
}

/** One step of the virtual radio's converter. */
export const STEP = 1 / 2048;

/** Sends seeded frames through the modem and the radios. Returns the reports of those that arrived, checked. */
export async function carryFrames(sender, receiver, frames, code = phiCode(sender.txAntennas, 2)) {
  const transmitter = new Transmitter({ code, qam: 16, fec: '1/2' });
  const payloadOf = (sequence) => new Random(sequence).bytes(300);
  const reports = [];
  const { rxAntennas: antennas, sampleRateHz } = receiver;
  const modem = new Receiver({ antennas, sampleRateHz, onFrame: (report) => report.payload && reports.push(report) });
  let sent = false;
  const sending = (async () => {
    for (let sequence = 0; sequence < frames; sequence++) {
      await sender.write(transmitter.transmit(payloadOf(sequence), { sequence }));
    }
    await sender.endBurst();
  })().finally(() => (sent = true));

  const block = createBlock(antennas, 8192);
  for (let afterwards = 0; reports.at(-1)?.header.sequence !== frames - 1 && afterwards < 5 * sampleRateHz;) {
    const { count, lost } = await receiver.read(block);
    if (lost > 0) modem.skip(lost);
    modem.push(sliceBlock(block, 0, count));
    if (sent) afterwards += count;
  }
  await sending;
  for (const { payload, header } of reports) expect(payload).toEqual(payloadOf(header.sequence));
  return reports;
}
