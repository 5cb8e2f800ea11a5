import { wrongArgument } from '../common/arguments.js';
import { InputError } from '../common/errors.js';
import { counted } from '../common/plural.js';
import { setting } from '../common/settings.js';
import type { SampleBlock } from './samples.js';

/** Doubles lose nothing that matters on the way in or out. */
const FLOAT_ARRAYS = ['Float32Array', 'Float64Array'];

/**
 * Refuses anything but one array of I, Q pairs for each antenna, all of one length. It looks at no sample, so it is
 * cheap enough for every call.
 */
export function checkBlock(block: SampleBlock, name: string, antennas: number, kinds = FLOAT_ARRAYS): void {
  if (!Array.isArray(block as unknown)) throw wrongArgument(name, 'a list with a Float32Array for each antenna', block);
  if (block.length !== antennas) {
    throw new InputError(`${setting(name)} must have ${counted(antennas, 'antenna')}, not ${block.length}`);
  }
  for (let antenna = 0; antenna < antennas; antenna++) {
    const samples = block[antenna];
    if (!ArrayBuffer.isView(samples) || !kinds.includes(samples[Symbol.toStringTag])) {
      throw wrongArgument(`${name}[${antenna}]`, 'a Float32Array of I, Q pairs', samples);
    }
    if (samples.length % 2 !== 0) {
      throw new InputError(`${setting(name)} holds I, Q pairs, so an array cannot have ${samples.length} values`);
    }
    if (samples.length !== block[0].length) {
      const lengths = block.map((other) => other?.length).join(', ');
      throw new InputError(`the arrays of ${setting(name)} must have one length, not ${lengths}`);
    }
  }
}
