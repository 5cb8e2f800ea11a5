import { InputError } from '../common/errors.js';
import { isOwnName } from '../common/own/classes.js';
import { counted } from '../common/plural.js';
import { bitsPerAxis } from '../dsp/qam.js';
import { Random } from '../dsp/random.js';
import { fromDb } from '../dsp/samples.js';
import { realSymbolName } from '../stbc/linear-code.js';
import { decodingCost } from './cost.js';
import { ordersSymbols, traitsOf, type DecoderName } from './decoders.js';
import type { DetectorSettings } from './detector.js';
import { GeneralDetector } from './general-detector.js';
import { OwnDetector } from './own-detector.js';
import { PhiDetector, phiDetectorHandles } from './phi-detector.js';
import { randomChannel, randomCodewords } from './random-codewords.js';
import { MAX_HARD_NODES } from './sphere-search.js';

export type DecoderChoice = Omit<DetectorSettings, 'batches'>;

/** Beyond this many bits in one group, a search ends only where the link makes no errors worth counting. */
const MAX_SEARCH_BITS = 96;
/** Dimensions that the receiver does not see cannot be pruned at any SNR: every value of them must be tried. */
const MAX_BLIND_BITS = 16;
/** A tree of this many bits has too few nodes to reach the search's limit. */
const ALWAYS_FINISHED_BITS = Math.log2(MAX_HARD_NODES) - 1;
const TRIAL_BATCHES = 8;

function describe({ code, decoder, rxAntennas }: DecoderChoice): string {
  return `${decoder} cannot decode ${code.name} with ${counted(rxAntennas, 'receive antenna')}`;
}

function cancelledError(choice: DecoderChoice, lost: string): InputError {
  const { decides, successive } = traitsOf(choice.decoder);
  const instead: DecoderName = decides === 'group' && successive ? 'ml' : 'mmse-pic-sic';
  return new InputError(
    `${describe(choice)}: cancelling the other symbols leaves nothing of ${lost}; add receive antennas or use ${instead}`,
  );
}

/** A layer survives in a row that it shares with fewer layers than there are antennas. Under SIC it always has one. */
function checkPhiLayers(choice: DecoderChoice, layers: number): void {
  const sharing = Math.min(Math.floor((layers - 1) / 2), Math.ceil(choice.code.antennas / 2) - 1);
  const { mmse, successive } = traitsOf(choice.decoder);
  if (!mmse && !successive && sharing >= choice.rxAntennas)
    throw cancelledError(choice, `layer ${choice.rxAntennas + 1}`);
}

/** Counts what cancellation leaves of each group on a typical channel. */
function checkRanks(choice: DecoderChoice): void {
  const { code, qam, decoder } = choice;
  const settings = { ...choice, batches: 1 };
  const detector = new GeneralDetector(settings);
  // Any noise keeps the MMSE forms from cancelling a group along with its interferers.
  detector.setChannel(randomChannel(settings, new Random(0)), traitsOf(decoder).mmse ? 1 : 0);
  for (const { members, rank } of detector.ranks()) {
    const unseen = members.length - rank;
    if (rank === 0) throw cancelledError(choice, realSymbolName(code.symbols, members[0]));
    const shortfall = `${describe(choice)}: it has ${rank} real equations for ${members.length} real symbols`;
    if (ordersSymbols(decoder) && unseen > 0)
      throw new InputError(`${shortfall}; add receive antennas or use mmse-pic-sic`);
    if (unseen * bitsPerAxis(qam) > MAX_BLIND_BITS) {
      throw new InputError(
        `${shortfall}, so at ${qam}-QAM it must try 2^${unseen * bitsPerAxis(qam)} candidates for each codeword (the limit is 2^${MAX_BLIND_BITS}); add receive antennas or use a smaller QAM`,
      );
    }
  }
}

function checkSearchEnds(choice: DecoderChoice, snrDb: number): void {
  const settings = { ...choice, batches: 1 };
  const detector = new GeneralDetector(settings);
  const noiseVariance = fromDb(-snrDb);
  for (let trial = 0; trial < TRIAL_BATCHES; trial++) {
    const { channel, received, sent } = randomCodewords(settings, noiseVariance, new Random(trial));
    detector.setChannel(channel, noiseVariance);
    detector.detectHard(received, sent);
    if (detector.truncatedSearches === 0) continue;
    throw new InputError(
      `${describe(choice)} at ${snrDb} dB: with ${choice.qam}-QAM a trial search needed more than ${MAX_HARD_NODES} steps; start at a higher SNR, or use a smaller QAM or smaller groups`,
    );
  }
}

/**
 * Throws an `InputError` with the reason if the combination cannot work, or if its search would not end in useful time.
 * @param snrDb the paper's rho; if given, a few codewords are also tried at it, since a search grows as the SNR falls
 */
export function checkDecoder(choice: DecoderChoice, snrDb?: number): void {
  const { code, qam, decoder } = choice;
  if (isOwnName(decoder)) return void new OwnDetector({ ...choice, batches: 1 }, decoder);
  if (code.phi && phiDetectorHandles(choice)) {
    // Only the user's rotations reach sizes that its constructor refuses.
    if (code.phi.rotation === 'custom') new PhiDetector({ ...choice, batches: 1 });
    return checkPhiLayers(choice, code.phi.layers);
  }
  const largest = Math.max(...decodingCost(code, qam, decoder).groupSizes);
  const bits = largest * bitsPerAxis(qam);
  if (bits > MAX_SEARCH_BITS) {
    throw new InputError(
      `${decoder} would search ${largest} real symbols of ${code.name} at once: 2^${bits} candidates at ${qam}-QAM, which could take days (the limit is 2^${MAX_SEARCH_BITS}); use a smaller QAM, smaller groups or blast`,
    );
  }
  checkRanks(choice);
  if (snrDb !== undefined && bits > ALWAYS_FINISHED_BITS) checkSearchEnds(choice, snrDb);
}
