import { InputError } from '../../common/errors.js';
import { formatBytes } from '../../common/units.js';
import type { ByteOutput } from '../byte-output.js';
import { RECORDING_VERSION } from '../version.js';
import type { StreamFacts } from '../writer.js';
import { ArrayOutput } from './array-output.js';

/** Takes cf32 and stores it as `iq`, shaped (samples, antennas), with what is known of it in variables beside it. */
export function arraySampleOutput(
  path: string,
  { antennas, sampleRateHz, frequencyHz, ofdm }: StreamFacts,
  signal?: AbortSignal,
): ByteOutput {
  const output = new ArrayOutput(path, 'samples', signal);
  const iq = output.add('iq', 'complex64', [antennas]);
  output.addScalars({ phimodemVersion: RECORDING_VERSION, sampleRateHz, frequencyHz, ...ofdm });
  return {
    write(bytes) {
      if (output.bytes + bytes.length > output.maxBytes) {
        const limit = `a .${output.kind} file holds at most ${formatBytes(output.maxBytes)}`;
        throw new InputError(`cannot write more to ${path}: ${limit}; .npy and SigMF have no limit`);
      }
      output.append(iq, new Float32Array(bytes.buffer, bytes.byteOffset, bytes.length / 4));
    },
    commit: (replace) => output.commit(replace),
    discard: () => output.discard(),
  };
}
