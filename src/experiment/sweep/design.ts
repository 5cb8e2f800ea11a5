// From what a program asks for to the curves of a plan.
import { basename } from 'node:path';
import { InputError } from '../../common/errors.js';
import { setting } from '../../common/settings.js';
import { MAX_SNR_DB } from '../../settings/comparison.js';
import { FORMAT } from '../../settings/format.js';
import { IMPORTANCE_STOP, SWEEP, type SweepDesign } from '../../settings/sweep.js';
import { chooseCodes, chooseRotation, groupedAs, rotationOf } from '../../stbc/choose.js';
import { antennaLimit, defaultRxAntennas, listOf, qamsFor, rotationTag } from '../choices.js';
import { receiversOf, withComparablePasses } from '../equal-terms.js';
import { settingConditions } from '../results/conditions.js';
import { settingBeyondSinglePass, withDefaultTuning } from '../results/receiver-record.js';
import { MAX_POINTS, PAPER_FRAME_BYTES, type StopRule } from '../results/sweep-file.js';
import type { FlatChannel } from './flat-channel.js';
import { bitsPerBlock, type Curve, type ModemSettings, type SweepPlan } from './plan.js';

function isCoded({ fec = SWEEP.fec.default }: SweepDesign): boolean {
  return listOf(fec).some((rate) => rate !== 'none');
}

/** The first thing asked for that means nothing without a waveform. */
function waveformNeed(design: SweepDesign): string | undefined {
  const { channel, impairments = {} } = design;
  if (channel?.kind.startsWith('tdl')) return `the channel ${channel.kind}`;
  const dopplerHz = channel?.kind === 'rayleigh' ? channel.dopplerHz : undefined;
  const { estimator, sampleRateHz, ofdm } = design;
  const frameBytes = isCoded(design) ? undefined : design.frameBytes;
  const waveform = { estimator, frameBytes, sampleRateHz, 'ofdm.fftSize': ofdm, dopplerHz };
  const [name] = Object.entries(waveform).find(([, value]) => value !== undefined) ?? [];
  const [impairment] = settingConditions(impairments);
  return name ? setting(name) : impairment && `the ${impairment.name}`;
}

/** Whether a channel that the paper's model could take is all that chose the whole modem. */
export function couldStayUncoded(design: SweepDesign): boolean {
  const { modem, channel, estimateErrorDb } = design;
  const isOwn = channel?.kind === 'measured' || (channel?.kind === 'rayleigh' && flatChannelOf(design).channel);
  return (
    modem === undefined && estimateErrorDb === undefined && Boolean(isOwn) && !isCoded(design) && !waveformNeed(design)
  );
}

function modemOf(design: SweepDesign): ModemSettings | undefined {
  const need = waveformNeed(design);
  const estimated = design.estimateErrorDb !== undefined;
  const wanted =
    design.modem ?? (need !== undefined || ((design.channel !== undefined || isCoded(design)) && !estimated));
  if (!wanted && need) throw new InputError(`${need} needs a waveform, which the paper's model does not have`);
  const tuned = wanted ? undefined : settingBeyondSinglePass(design);
  if (tuned) {
    const remedy = isCoded(design) ? `use ${setting('modem')}` : `add ${setting('fec')} or ${setting('modem')}`;
    throw new InputError(`${setting(tuned)} is for the whole modem, as the paper's model decodes once; ${remedy}`);
  }
  if (!wanted) return undefined;
  if (estimated) {
    const cause = need ? `, which ${need} needs,` : '';
    throw new InputError(
      `${setting('estimateErrorDb')} is for the paper's model; the whole modem${cause} estimates the channel itself`,
    );
  }
  const { frameBytes = SWEEP.frameBytes.default, ofdm = SWEEP.ofdm.default, impairments = {} } = design;
  const { sampleRateHz = SWEEP.sampleRateHz.default, channel = { kind: 'rayleigh' } } = design;
  return { frameBytes, ofdm, sampleRateHz, channel, impairments, ...withDefaultTuning(withComparablePasses(design)) };
}

/** Rayleigh fading without correlation is the paper's own channel, however it was asked for. */
function flatChannelOf({ channel, estimateErrorDb }: SweepDesign): FlatChannel {
  if (channel?.kind !== 'rayleigh') return { channel, estimateErrorDb };
  const [txCorrelation, rxCorrelation] = [channel.txCorrelation || undefined, channel.rxCorrelation || undefined];
  const correlated = txCorrelation ?? rxCorrelation;
  return { channel: correlated ? { kind: 'rayleigh', txCorrelation, rxCorrelation } : undefined, estimateErrorDb };
}

type Variant = Pick<Curve, 'code' | 'rotation' | 'customRotation' | 'tx'>;

/** Each code with each rotation. A code that has no choice of rotation comes once. */
function codeVariants({ code = FORMAT.code.default, rotation = 'best', groups }: SweepDesign): Variant[] {
  const byRotation = listOf(rotation).map((given) => {
    const choice = chooseRotation(given);
    const customRotation = typeof choice === 'string' ? undefined : choice;
    const ownName = typeof given === 'string' ? basename(given) : rotationTag(choice);
    return chooseCodes(listOf(code), choice).map((each): Variant => {
      const kind = rotationOf(each);
      const own = kind === 'custom' && customRotation;
      return { code: groupedAs(each, groups), rotation: own ? ownName : kind, ...(own && { customRotation }) };
    });
  });
  return byRotation[0].flatMap((_, index) => {
    const variants = byRotation.map((codes) => codes[index]);
    const isRepeat = (variant: Variant, place: number): boolean =>
      !variant.customRotation && variants.findIndex((other) => other.rotation === variant.rotation) < place;
    return variants.filter((variant, place) => !isRepeat(variant, place));
  });
}

/** Each variant through each number of transmit antennas. One that needs no mixing comes once. */
function withAntennas(variants: readonly Variant[], { txAntennas, code, channel }: SweepDesign): Variant[] {
  const available = channel?.kind === 'measured' ? channel.shape[2] : Infinity;
  const codes = variants.map((variant) => variant.code);
  const limits = listOf<number | undefined>(txAntennas).map((given) =>
    antennaLimit(codes, { code, txAntennas: given }, available),
  );
  return variants.flatMap((variant) => {
    const counts = limits.map((count) => (count < variant.code.antennas ? count : undefined));
    return listOf(counts).map((tx) => ({ ...variant, tx }));
  });
}

/** Importance sampling weights independent Gaussian gains, and follows one codeword at a time. */
function requirePaperModel(design: SweepDesign): void {
  const { modem, estimateErrorDb, txAntennas } = design;
  const departures = { modem, fec: isCoded(design), estimateErrorDb, txAntennas };
  const [name] = Object.entries(departures).find(([, value]) => value) ?? [];
  const other = name ? setting(name) : (waveformNeed(design) ?? (flatChannelOf(design).channel && 'another channel'));
  if (!other) return;
  throw new InputError(
    `${setting('importance')} is for the paper's model, with uncoded codewords and independent Rayleigh gains that ` +
      `the receiver knows; it does not go with ${other}`,
  );
}

function stopRuleOf(design: SweepDesign, curve: Pick<Curve, 'code' | 'qam'>): StopRule {
  const usual = design.importance
    ? { ...IMPORTANCE_STOP, maxBits: IMPORTANCE_STOP.maxRuns * bitsPerBlock({ importance: true }, curve) }
    : {
        minErrors: SWEEP.minErrors.default,
        minBlockErrors: SWEEP.minBlockErrors.default,
        maxBits: SWEEP.maxBits.default,
      };
  const { minErrors = usual.minErrors, minBlockErrors = usual.minBlockErrors, maxBits = usual.maxBits } = design;
  return { minErrors, minBlockErrors, maxBits };
}

export function planSweep(design: SweepDesign): SweepPlan {
  const { seed = SWEEP.seed.default, channel, importance } = design;
  if (importance) requirePaperModel(design);
  const modem = modemOf(importance ? { ...design, modem: false } : design);
  const snrsDb = listOf(design.snrDb ?? SWEEP.snrDb.default);
  if (!importance && Math.max(...snrsDb) > MAX_SNR_DB) {
    throw new InputError(
      `${setting('snrDb')} must be at most ${MAX_SNR_DB} dB, unless ${setting('importance')} is given`,
    );
  }
  const fecs = listOf(design.fec ?? SWEEP.fec.default).map((fec) => (modem || fec !== 'none' ? fec : undefined));

  const curves: Curve[] = [];
  for (const variant of withAntennas(codeVariants(design), design)) {
    for (const qam of qamsFor(variant.code, design)) {
      for (const fec of fecs) {
        for (const rx of listOf(design.rxAntennas ?? defaultRxAntennas(channel))) {
          for (const receiver of receiversOf(design)) {
            curves.push({ ...variant, ...receiver, qam, rx, fec, snrsDb, ...stopRuleOf(design, { ...variant, qam }) });
          }
        }
      }
    }
  }
  if (curves.length * snrsDb.length > MAX_POINTS) {
    throw new InputError(
      `a sweep has at most ${MAX_POINTS} points, and ${curves.length} curves at ${snrsDb.length} SNRs make more`,
    );
  }
  if (modem) return { curves, seed, modem };
  if (importance) return { curves, seed, importance };
  const frameBytes = design.frameBytes === PAPER_FRAME_BYTES ? undefined : design.frameBytes;
  return { curves, seed, frameBytes, ...flatChannelOf(design) };
}
