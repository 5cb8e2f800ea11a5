// Defaults and checks that keep a comparison fair, for sweeps and measurements alike.
import { InputError } from '../common/errors.js';
import { counted } from '../common/plural.js';
import { setting } from '../common/settings.js';
import { DECODER_NAMES, traitsOf } from '../detect/decoders.js';
import { checkDecoder, type DecoderChoice } from '../detect/feasibility.js';
import type { ComparisonSettings } from '../settings/comparison.js';
import {
  DECODING,
  SINGLE_PASS,
  decodingOf,
  iterationsOf,
  type EstimatorChoice,
  type NamedDecoding,
  type Tuning,
} from '../settings/decoding.js';
import { listOf } from './choices.js';

type Receivers = Pick<ComparisonSettings, 'decoder' | 'estimator'> & Tuning;

/** What sets one receiver of a comparison apart from the others. */
export type ReceiverName = Required<Pick<NamedDecoding, 'decoder'>> & Pick<NamedDecoding, 'estimator'>;

/** The receivers to compare, each of which gets the same samples. */
export function receiversOf({ decoder = DECODING.decoder.default, estimator }: Receivers): ReceiverName[] {
  return listOf(decoder).flatMap((oneDecoder) =>
    listOf<EstimatorChoice | undefined>(estimator).map(
      (each) => decodingOf({ decoder: oneDecoder, estimator: each }) as ReceiverName,
    ),
  );
}

/** A receiver with another estimator, or a decoder of the user's own, is there to be compared, even if it runs alone. */
function comparesReceivers(settings: Receivers): boolean {
  const receivers = receiversOf(settings);
  return receivers.length > 1 || iterationsOf(receivers[0]) === SINGLE_PASS.iterations;
}

/** Later passes are the same for every decoder, and hide how they differ. So a comparison has one, unless told. */
export function withComparablePasses<Settings extends Receivers>(settings: Settings): Settings {
  return comparesReceivers(settings) && settings.iterations === undefined ? { ...settings, ...SINGLE_PASS } : settings;
}

/**
 * What to tell someone who left the number of passes open, if it is not the usual one or may mislead.
 * @param stored that of the stored sweep which is being added to
 */
export function describePasses(settings: Receivers, stored?: number): string | undefined {
  if (settings.iterations !== undefined) return undefined;
  const flag = setting('iterations');
  if (stored !== undefined && stored !== (withComparablePasses(settings).iterations ?? DECODING.iterations.default)) {
    const caveat = stored > 1 && comparesReceivers(settings) ? ' Later passes hide how the receivers differ.' : '';
    return `Keeping the stored sweep's ${flag} ${stored}.${caveat}`;
  }
  if (!comparesReceivers(settings)) return undefined;
  return `Comparing on a single pass, because later passes hide how the receivers differ; ${flag} allows more.`;
}

function canDecode(choice: DecoderChoice): boolean {
  try {
    checkDecoder(choice);
    return true;
  } catch (error) {
    if (error instanceof InputError) return false;
    throw error;
  }
}

/**
 * Whether mixing onto `tx` antennas leaves the decoder too few equations. The channel from the code's columns then has
 * a rank of at most `tx`, so further receive antennas add power but no equations.
 */
function isStarvedByMixing(choice: DecoderChoice, tx: number): boolean {
  return !canDecode({ ...choice, rxAntennas: tx }) && canDecode({ ...choice, rxAntennas: choice.code.antennas });
}

function describeMixed({ code }: DecoderChoice, tx: number): string {
  return `${code.name} through ${counted(tx, 'transmit antenna')}`;
}

/** As `checkDecoder`, for a code that may be mixed onto `tx` antennas. */
export function checkLink(choice: DecoderChoice, tx: number | undefined, snrDb?: number): void {
  if (tx !== undefined && isStarvedByMixing(choice, tx)) {
    throw new InputError(
      `${choice.decoder} cannot decode ${describeMixed(choice, tx)}: however many antennas receive, there are too ` +
        `few equations for its symbols; raise ${setting('txAntennas')}, or use a code of a lower rate or another decoder`,
    );
  }
  checkDecoder(choice, snrDb);
}

/** Where zero forcing has too few equations, its MMSE form still answers, but never gets rid of the other symbols. */
export function describeErrorFloor(choice: DecoderChoice, tx: number | undefined): string | undefined {
  const { mmse, decides, successive } = traitsOf(choice.decoder);
  const zeroForcing = DECODER_NAMES.find((name) => {
    const other = traitsOf(name);
    return mmse && !other.mmse && other.decides === decides && other.successive === successive;
  });
  if (tx === undefined || !zeroForcing || !isStarvedByMixing({ ...choice, decoder: zeroForcing }, tx)) return undefined;
  return `${choice.decoder} has too few equations for ${describeMixed(choice, tx)}, so it makes raw errors at any SNR`;
}
