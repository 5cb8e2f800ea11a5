import type { SpaceTimeCode } from '../stbc/code.js';
import { independentBlocks } from '../stbc/gram.js';
import type { DecoderName } from './detector.js';

export const PIC_DECODERS = ['pic', 'pic-sic', 'mmse-pic', 'mmse-pic-sic'] as const;

/** Stage by stage, the groups of real symbols that are decided together. */
export type Schedule = readonly (readonly (readonly number[])[])[];

/** Every decoder is PIC-SIC with some schedule: ZF has a group for each real symbol, ML one for all that interfere. */
export function scheduleOf(code: SpaceTimeCode, decoder: DecoderName): Schedule {
  switch (decoder) {
    case 'pic':
    case 'mmse-pic':
      return [code.stages.flat().map((group) => code.groups[group])];
    case 'pic-sic':
    case 'mmse-pic-sic':
      return code.stages.map((stage) => stage.map((group) => code.groups[group]));
    case 'zf':
    case 'mmse':
      return [independentBlocks(code).flatMap((block) => block.map((symbol) => [symbol]))];
    case 'blast':
    case 'ml':
      return [independentBlocks(code)];
  }
}

export function isMmse(decoder: DecoderName): boolean {
  return decoder.startsWith('mmse');
}
