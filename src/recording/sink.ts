import { existsSync, statSync } from 'node:fs';
import { setImmediate } from 'node:timers/promises';
import { AtomicFile } from '../common/atomic-file.js';
import { InputError } from '../common/errors.js';
import type { SampleBlock } from '../dsp/samples.js';
import type { SampleSink } from '../dsp/stream.js';
import { Interleaver } from './interleaver.js';
import { formatFromName } from './raw.js';
import { SigmfWriter, type SigmfSettings } from './sigmf-writer.js';

/** A sink that is either completed by `close` or dropped by `discard`. */
export type RecordingSink = Pick<SigmfWriter, keyof SampleSink | 'annotate' | 'discard' | 'skip'>;

/** Bare cf32_le has no room for gaps and annotations. */
function rawSink(path: string, { antennas, sampleRateHz }: SigmfSettings): RecordingSink {
  const file = new AtomicFile(path);
  const interleaver = new Interleaver(antennas);
  let closed = false;
  return {
    txAntennas: antennas,
    sampleRateHz,
    async write(block: SampleBlock) {
      interleaver.process(block, (chunk) => file.write(chunk));
      await setImmediate();
    },
    async close() {
      if (!closed) file.commit();
      closed = true;
    },
    discard() {
      file.discard();
      closed = true;
    },
    endBurst: () => Promise.resolve(),
    annotate() {},
    skip() {},
  };
}

/** SigMF; or bare interleaved cf32_le for `-` (standard output), a pipe, a device or a name such as `x.cf32`. */
export function createRecording(path: string, settings: SigmfSettings): RecordingSink {
  const format = formatFromName(path);
  if (format && format.name !== 'cf32_le') {
    throw new InputError(`cannot record to ${path}: only cf32 is written; name it NAME.sigmf-meta or NAME.cf32`);
  }
  const stats = existsSync(path) ? statSync(path) : undefined;
  const stream = path === '-' || path === '/dev/stdout' || stats?.isFIFO() || stats?.isCharacterDevice();
  return format || stream ? rawSink(path, settings) : new SigmfWriter(path, settings);
}
