// A file sent through the benchmarks' channel, as a radio would have recorded it: SigMF, with 16-bit samples.
import { appendFileSync, createReadStream, existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { Random } from '../../dist/src/dsp/random.js';
import { Transmitter } from '../../dist/src/phy/transmit/transmitter.js';
import { scratch, start } from './command.js';
import { share } from './rows.js';
import { CHANNEL, MODE, PAYLOAD_BYTES, RATE_HZ } from './workload.js';

/** Counts for an amplitude of 1, which leaves room for the highest peaks. */
const SCALE = 4096;

async function convert(from, to) {
  let floatCount = 0;
  for await (const bytes of createReadStream(from, { highWaterMark: 2 ** 22 })) {
    const floats = new Float32Array(bytes.buffer, bytes.byteOffset, bytes.length / 4);
    const counts = new Int16Array(floats.length);
    for (let i = 0; i < floats.length; i++) counts[i] = Math.floor(SCALE * floats[i] + 0.5);
    appendFileSync(to, counts);
    floatCount += floats.length;
  }
  return floatCount / 2 / CHANNEL.rxAntennas;
}

/** Five seconds take 1.6 GB of $TMPDIR, and three times that while they are made. */
export async function recordAir(seconds, snrDb = CHANNEL.snrDb) {
  const frames = Math.ceil((seconds * RATE_HZ) / new Transmitter(MODE).frameSamples(PAYLOAD_BYTES));
  const sent = Buffer.from(new Random(1).bytes(frames * PAYLOAD_BYTES));
  writeFileSync(scratch('in'), sent);
  const { cfoHz, clockOffsetPpm } = CHANNEL.impairments;
  const channel = `--channel ${CHANNEL.model.kind} --snr ${snrDb} --cfo ${cfoHz} --clock-offset ${clockOffsetPpm}`;
  await start(`loopback --in in --fec ${MODE.fec} ${channel} --record floats.sigmf-meta`).summary;

  const [meta, data] = ['meta', 'data'].map((part) => scratch(`air.sigmf-${part}`));
  rmSync(data, { force: true });
  const samples = await convert(scratch('floats.sigmf-data'), data);
  rmSync(scratch('floats.sigmf-data'));
  const global = {
    'core:version': '1.2.0',
    'core:datatype': 'ci16_le',
    'core:sample_rate': RATE_HZ,
    'core:num_channels': CHANNEL.rxAntennas,
  };
  writeFileSync(meta, JSON.stringify({ global, captures: [{ 'core:sample_start': 0 }], annotations: [] }));
  return { meta, data, samples, frames, sent };
}

/** A lost frame leaves zeros in the file that is kept. Anything else that differs is a wrong payload. */
export function compareFrames(sent, kept) {
  const counts = { right: 0, lost: 0, wrong: 0 };
  for (let at = 0; at < sent.length; at += PAYLOAD_BYTES) {
    const frame = kept.subarray(at, at + PAYLOAD_BYTES);
    counts[frame.equals(sent.subarray(at, at + PAYLOAD_BYTES)) ? 'right' : frame.some(Boolean) ? 'wrong' : 'lost']++;
  }
  return counts;
}

/** A side's `correct` and `right`, from the file that `rx --out out` wrote. It removes the file, so that none counts twice. */
export function judgeReceived({ sent, frames }, { partial }, leastShare = 1) {
  const path = scratch(partial ?? 'out');
  const { right, wrong } = compareFrames(sent, existsSync(path) ? readFileSync(path) : Buffer.alloc(0));
  rmSync(path, { force: true });
  if (wrong > 0) return { correct: `${wrong} WRONG payloads`, right: false };
  return share(right, frames, 'frames intact in the file', leastShare);
}
