import type { OwnName } from '../common/own/classes.js';
import type { SpaceTimeCode } from '../stbc/code.js';
import { independentBlocks } from '../stbc/gram.js';

interface Cancellation {
  /**
   * Treats the other groups of its schedule as noise (minimum mean square error), where zero forcing would project
   * them out. What happens within a group is up to its solver, which `SeparatedGroup` chooses.
   */
  readonly mmse: boolean;
  /** Subtracts what it has decided before it goes on: groups in the code's order of stages, symbols strongest first. */
  readonly successive: boolean;
}

/** Decides one group of the code at a time (partial interference cancellation, PIC). The code's stages tell its steps. */
interface GroupDecoder extends Cancellation {
  readonly decides: 'group';
}

/** Decides each real `symbol` alone, or together `all` symbols that interfere (maximum likelihood). */
interface UngroupedDecoder extends Cancellation {
  readonly decides: 'symbol' | 'all';
  /** What it does with a codeword, as the monitor's page tells it. */
  readonly description: string;
}

/** A decoder of the user's own, of whose method nothing is known. The receiver's frame model uses the code's groups. */
interface UnknownDecoder extends Cancellation {
  readonly decides: 'unknown';
  readonly description: string;
}

/** All that sets one decoder apart from another. Code asks for these, and never looks at a decoder's name. */
export type DecoderTraits = GroupDecoder | UngroupedDecoder | UnknownDecoder;

const OWN_DECODER: UnknownDecoder = {
  decides: 'unknown',
  mmse: true,
  successive: true,
  description: 'It is a decoder of your own. The constellations and the EVM are those of the linear mmse decoder.',
};

const DECODERS = {
  pic: { decides: 'group', mmse: false, successive: false },
  'pic-sic': { decides: 'group', mmse: false, successive: true },
  'mmse-pic': { decides: 'group', mmse: true, successive: false },
  'mmse-pic-sic': { decides: 'group', mmse: true, successive: true },
  zf: {
    decides: 'symbol',
    mmse: false,
    successive: false,
    description:
      'It cancels all other symbols for each symbol, those of its own group too. That needs no search, but raises the noise.',
  },
  mmse: {
    decides: 'symbol',
    mmse: true,
    successive: false,
    description: 'It suppresses all other symbols for each symbol, those of its own group too, and needs no search.',
  },
  blast: {
    decides: 'symbol',
    mmse: false,
    successive: true,
    description: 'It decides the strongest symbol by cancelling the rest, subtracts it, and goes on to the next.',
  },
  ml: {
    decides: 'all',
    mmse: false,
    successive: false,
    description: 'It cancels nothing, and searches together all symbols that interfere. No decoder makes fewer errors.',
  },
} as const satisfies Record<string, DecoderTraits>;

/**
 * `pic` projects the other groups out and searches one group at a time; `-sic` also subtracts each stage once it is
 * decided; `mmse-` treats the others as noise instead. `zf`, `mmse` and `blast` take one real symbol at a time, and
 * `ml` is maximum likelihood.
 */
export type BuiltInDecoder = keyof typeof DECODERS;
/** What reports and results call a decoder. */
export type DecoderName = BuiltInDecoder | OwnName;
/** Every built-in decoder. Any of them runs on any code. */
export const DECODER_NAMES = Object.keys(DECODERS) as readonly BuiltInDecoder[];
export const DEFAULT_DECODER: BuiltInDecoder = 'mmse-pic-sic';

export function traitsOf(decoder: DecoderName): DecoderTraits {
  return (DECODERS as Partial<Record<DecoderName, DecoderTraits>>)[decoder] ?? OWN_DECODER;
}

/** Whether it is ordered successive cancellation (V-BLAST), whose order of symbols depends on the channel. */
export function ordersSymbols(decoder: DecoderName): boolean {
  const { decides, successive } = traitsOf(decoder);
  return decides === 'symbol' && successive;
}

/** Stage by stage, the groups of real symbols that one solver is given. */
export type Schedule = readonly (readonly (readonly number[])[])[];

/** Every decoder is PIC-SIC with some schedule: ZF has a group for each real symbol, ML one for all that interfere. */
export function scheduleOf(code: SpaceTimeCode, decoder: DecoderName): Schedule {
  const { decides, successive } = traitsOf(decoder);
  if (decides === 'group' || decides === 'unknown') {
    const stages = code.stages.map((stage) => stage.map((group) => code.groups[group]));
    return successive ? stages : [stages.flat()];
  }
  const blocks = independentBlocks(code);
  // Symbols that are ordered for each channel stay in one block, and its solver orders them.
  return [decides === 'all' || successive ? blocks : blocks.flat().map((symbol) => [symbol])];
}
