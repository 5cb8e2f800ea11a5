import type { DecoderName } from '../../detect/decoders.js';
import { fromDb, toDb } from '../../dsp/samples.js';
import { messageBits } from '../../fec/rate-matching.js';
import type { ReceiverName } from '../equal-terms.js';
import { ebN0DbOf } from '../results/information-rate.js';
import { NEGLIGIBLE_MISSES, type MeasurePoint } from '../results/measure-file.js';
import { bounded, boundedByRaw, frameBitErrorRates, type Estimate } from '../results/statistics.js';
import { mixedOnto, type MeasureFormat } from './plan.js';
import type { Schedule, Slot } from './schedule.js';
import { Series } from './series.js';
import type { Sighting } from './sighting.js';

/**
 * `measured`: the mean over the step's own frames. `derived`: that of the nearest step that missed next to none, plus
 * the difference in power. `uncertain`: every step missed frames, so the mean is known only between bounds.
 */
interface StepSnr extends Estimate {
  readonly source: MeasurePoint['snrSource'];
}

/** One code's frames at one power. */
interface PowerStep {
  readonly powerDb: number;
  /** The SNR of each frame that was heard, as a ratio. */
  readonly heard: Series;
  missed: number;
}

function heardShare({ heard, missed }: PowerStep): number {
  return heard.count / (heard.count + missed || 1);
}

/**
 * The mean SNR of all the frames sent at a step. The frames heard at a weak step are its luckiest, so their own mean
 * would be too high.
 * @param steps all of the same code
 */
function snrOfStep(step: PowerStep, steps: readonly PowerStep[]): StepSnr | undefined {
  const distance = ({ powerDb }: PowerStep): number => Math.abs(powerDb - step.powerDb);
  const sound = steps.filter((other) => heardShare(other) >= 1 - NEGLIGIBLE_MISSES);
  const [reference] =
    sound.length > 0
      ? sound.sort((a, b) => distance(a) - distance(b))
      : steps.toSorted((a, b) => heardShare(b) - heardShare(a));
  if (reference.heard.count === 0) return undefined;
  const { value, low, high } = reference.heard.meanDb();
  const shiftDb = step.powerDb - reference.powerDb;
  // The missed frames were somewhere between silent and as strong as the others.
  const heardShareDb = toDb(heardShare(reference));
  return {
    value: value + shiftDb + heardShareDb / 2,
    low: low + shiftDb + heardShareDb,
    high: high + shiftDb,
    source: sound.length === 0 ? 'uncertain' : reference === step ? 'measured' : 'derived',
  };
}

/** A still channel's error power varies by less than this from frame to frame; fading and interference vary it more. */
const STEADY = { spread: 0.12, leastFrames: 10 };

/** One decoder's record on one cell of the schedule. */
class Score {
  missed = 0;
  readonly lost = new Series();
  readonly bitErrors = new Series();
  readonly rawBitErrors = new Series();
  readonly errorPower = new Series();

  /** Whether all frames were alike, as their EVM shows even where they have no errors. */
  get isSteady(): boolean {
    const { count, relativeSpread } = this.errorPower;
    return count === this.lost.count && count >= STEADY.leastFrames && relativeSpread < STEADY.spread;
  }
}

type BitErrorRates = Record<'ber' | 'rawBer', Estimate>;

/** @param curve from its weakest step up */
function bitErrorRatesOf(curve: readonly { cell: Slot; score: Score }[], coded: boolean): BitErrorRates[] {
  // Interference that a step happened to escape shows in the stronger ones.
  const lastUnsteady = curve.findLastIndex(({ score }) => !score.isSteady);
  const ratesOf = (errors: 'bitErrors' | 'rawBitErrors', bitsOf: (cell: Slot) => number, afterFec: boolean) =>
    frameBitErrorRates(
      curve.map(({ cell, score }, step) => ({
        ...score[errors].errorCounts(bitsOf(cell)),
        scattered: !afterFec && step > lastUnsteady,
      })),
    ).map((rate, step) => {
      const { sum, count } = curve[step].score[errors];
      // The same quotient, without the rounding of the scaled counts.
      return { ...rate, value: sum / (count * bitsOf(curve[step].cell)) };
    });
  const raw = ratesOf('rawBitErrors', (cell) => cell.codedBits, false);
  return ratesOf('bitErrors', (cell) => 8 * cell.payloadBytes, coded).map((ber, step) => ({
    ber: coded ? boundedByRaw(ber, raw[step]) : ber,
    rawBer: raw[step],
  }));
}

const UNKNOWN = { value: null, low: null, high: null };

/** The counts of one run. As in a sweep, a frame that gave no bits counts as guessed: half of them are wrong. */
export class Tally {
  /** Data frames counted, and how many of them were missed. */
  frames = 0;
  missed = 0;
  private readonly scores: Map<Slot, Score[]>;
  /** By code, which decides the antennas in use and so the received power. */
  private readonly steps: Map<string, PowerStep[]>;

  constructor(
    private readonly schedule: Schedule,
    private readonly receivers: readonly ReceiverName[],
  ) {
    const { formats, powersDb } = schedule.plan;
    this.scores = new Map(schedule.cells.map((cell) => [cell, receivers.map(() => new Score())]));
    this.steps = new Map(
      formats.map(({ code }) => [code, powersDb.map((powerDb) => ({ powerDb, heard: new Series(), missed: 0 }))]),
    );
  }

  add(cell: Slot, sighting: Sighting | undefined): void {
    const { step } = this.stepsOf(cell);
    this.frames++;
    if (sighting) step.heard.add(fromDb(sighting.snrDb));
    else {
      step.missed++;
      this.missed++;
    }
    this.scores.get(cell)?.forEach((score, decoder) => {
      const outcome = sighting?.outcomes[decoder];
      if (!outcome) score.missed++;
      score.lost.add(outcome?.intact ? 0 : 1);
      score.bitErrors.add(outcome?.bitErrors ?? (8 * cell.payloadBytes) / 2);
      score.rawBitErrors.add(outcome?.rawBitErrors ?? cell.codedBits / 2);
      if (outcome?.evmDb !== undefined) score.errorPower.add(fromDb(outcome.evmDb));
    });
  }

  /** Curve by curve, each from its weakest step up. A cell with no frame at all has no point. */
  points(
    rx: number,
    sampleRateHz: number,
    wanted: (format: MeasureFormat, decoder: DecoderName) => boolean,
  ): MeasurePoint[] {
    return this.schedule.plan.formats.flatMap((format) => {
      const scored = [...this.scores].filter(([{ code, qam }]) => code === format.code && qam === format.qam).reverse();
      const tx = mixedOnto(this.schedule.plan, format);
      return this.receivers.flatMap((receiver, index) => {
        const curve = scored
          .map(([cell, scores]) => ({ cell, score: scores[index] }))
          .filter(({ score }) => wanted(format, receiver.decoder) && score.lost.count > 0);
        const rates = bitErrorRatesOf(curve, this.schedule.plan.fec !== 'none');
        return curve.map(({ cell, score }, step) => ({
          code: format.code,
          ...receiver,
          qam: format.qam,
          rx,
          ...(tx && { tx }),
          ...this.figures(cell, score, rates[step], sampleRateHz),
        }));
      });
    });
  }

  private stepsOf({ code, powerDb }: Slot): { step: PowerStep; steps: PowerStep[] } {
    const steps = this.steps.get(code) ?? [];
    return { steps, step: steps[this.schedule.plan.powersDb.indexOf(powerDb)] };
  }

  private figures(cell: Slot, score: Score, { ber, rawBer }: BitErrorRates, sampleRateHz: number) {
    const { step, steps } = this.stepsOf(cell);
    const snr = snrOfStep(step, steps);
    const frames = score.lost.count;
    const frameBits = 8 * cell.payloadBytes;
    const loss = score.lost.proportion();
    const goodput = (lost: number): number => ((1 - lost) * frameBits * sampleRateHz) / cell.samples;
    return {
      powerDb: cell.powerDb,
      ...bounded<'snrDb', number | null>('snrDb', snr ?? UNKNOWN),
      snrSource: snr?.source ?? 'uncertain',
      blocks: frames,
      blockErrors: score.lost.sum,
      missedFrames: score.missed,
      ...bounded('bler', loss),
      bits: frames * frameBits,
      bitErrors: score.bitErrors.sum,
      ...bounded('ber', ber),
      rawBits: frames * cell.codedBits,
      rawBitErrors: score.rawBitErrors.sum,
      ...bounded('rawBer', rawBer),
      ...bounded<'evmDb', number | null>('evmDb', score.errorPower.count > 0 ? score.errorPower.meanDb() : UNKNOWN),
      ...bounded('goodputBps', { value: goodput(loss.value), low: goodput(loss.high), high: goodput(loss.low) }),
      ebN0Db: ebN0DbOf(snr?.value ?? null, frameBits / cell.samples),
      codeRate: messageBits(cell.payloadBytes) / cell.codedBits,
    };
  }
}
