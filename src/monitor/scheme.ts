import { decodingCost } from '../detect/cost.js';
import { traitsOf, type DecoderName } from '../detect/decoders.js';
import type { QamOrder } from '../dsp/qam.js';
import type { SpaceTimeCode } from '../stbc/code.js';
import { isZero, printCodeword, printedEntries } from '../stbc/codeword-entries.js';
import type { Scheme } from './protocol.js';

/** An antenna this far below the best is of no use for cancelling. Fading alone seldom parts them so far. */
const USELESS_BELOW_DB = 15;

/** What the page needs to draw a code and the way that a decoder takes it apart. */
export function schemeOf(code: SpaceTimeCode, qam: QamOrder, decoder: DecoderName): Scheme {
  const { entries } = printedEntries(code);
  const groupsIn = (cell: number): number[] =>
    code.groups.flatMap((members, group) => (members.some((k) => !isZero(entries[cell][k])) ? [group] : []));
  const cost = traitsOf(decoder).decides === 'unknown' ? undefined : decodingCost(code, qam, decoder);
  return {
    code: code.name,
    qam,
    decoder,
    codeword: printCodeword(code).rows.map((row, slot) =>
      row.map((text, antenna) => ({ text, groups: groupsIn(slot * code.antennas + antenna) })),
    ),
    stages: code.stages,
    layered: code.phi !== undefined,
    searches: cost?.groupSizes.length ?? null,
    candidates: cost?.candidates ?? null,
    mlCandidates: decodingCost(code, qam, 'ml').candidates,
  };
}

/**
 * For each layer of a Φ code under a PIC decoder, the entries of a rotated run that cannot be told from the other
 * layers. Entry m of layer p shares row p + m with them, and each one that is cancelled uses up a receive antenna.
 * The group's search still decides from the other entries, but the run cannot be rotated back.
 */
export function swampedEntries(code: SpaceTimeCode, decoder: DecoderName, antennaSnrDb: readonly number[]): number[][] {
  const { decides, successive } = traitsOf(decoder);
  if (!code.phi || decides !== 'group') return [];
  const antennas = antennaSnrDb.filter((snrDb) => snrDb > Math.max(...antennaSnrDb) - USELESS_BELOW_DB).length;
  const layers = [...Array(code.phi.layers).keys()];
  const run = [...code.phi.thetaA.keys()];
  return layers.map((layer) => {
    const others = layers.filter((other) => (successive ? other > layer : other !== layer));
    return run.filter((entry) => others.filter((other) => run.includes(layer + entry - other)).length >= antennas);
  });
}
