// The receiver misses the preamble of a second sender that is no stronger than the first. Its known values still show.
import { setting } from '../../common/settings.js';
import { add, conjugateProduct, squaredMagnitude, ZERO, type Complex } from '../../dsp/complex.js';
import { range, sumBy } from '../../dsp/statistics.js';
import { firstPreambleSymbol, preambleValue } from '../../phy/frame/known-symbols.js';
import { MAX_CFO } from '../../phy/frame/limits.js';
import { PREAMBLE_SYMBOLS } from '../../phy/frame/ofdm-layout.js';
import { fateUnderOverlap } from '../measure/pilot-match.js';
import { knownValue, LONGEST_ECHO, type FrameProbe } from '../measure/probe.js';
import type { Rule, Symptom } from './rule.js';

export const SECOND_SENDER: Symptom = { kind: 'collision', power: 1, proof: true, lowersSnr: true };

/** A preamble symbol is 1.5 FFTs long, so two or three of these windows lie wholly inside it. */
const WINDOWS_PER_SYMBOL = 6;
/** Anything else scores 2 on average, and the best of a frame's thousands of tries stays under this. */
const LEAST_SCORE = 18;

/** One window's FFT at each antenna. */
type Window = readonly Float64Array[];

interface Tone {
  readonly subcarrier: number;
  /** What the preamble does to the tone between the two symbols in which it sounds. */
  readonly step: Complex;
}

/** A tone meets the same channel both times, so the products of its two values add up whatever that channel is. */
function score(earlier: Window, later: Window, tones: readonly Tone[], shift: number): number {
  let [product, energy] = [ZERO, 0];
  for (const { subcarrier, step } of tones) {
    const at = 2 * ((subcarrier + shift) & (earlier[0].length / 2 - 1));
    let [re, im] = [0, 0];
    for (let rx = 0; rx < earlier.length; rx++) {
      re += later[rx][at] * earlier[rx][at] + later[rx][at + 1] * earlier[rx][at + 1];
      im += later[rx][at + 1] * earlier[rx][at] - later[rx][at] * earlier[rx][at + 1];
    }
    product = add(product, conjugateProduct([re, im], step));
    energy += re * re + im * im;
  }
  return squaredMagnitude(product) / energy || 0;
}

/** Whether another preamble begins inside the frame, too late to be an echo of its own. */
export function holdsSecondPreamble(probe: FrameProbe): boolean {
  const { layout } = probe;
  const { fftSize, preambleSymbolSamples, trainingStart, symbolSamples } = layout;
  const hop = preambleSymbolSamples / WINDOWS_PER_SYMBOL;
  const lastStart = trainingStart + probe.symbols * symbolSamples - fftSize;
  const windows = range(Math.ceil(LONGEST_ECHO / hop), Math.floor(lastStart / hop)).map((at) => probe.binsAt(at * hop));
  const halves = [0, 1].map((first) => {
    const last = PREAMBLE_SYMBOLS - 1 - first;
    const tones = [...layout.subcarriers].flatMap((subcarrier, tone) => {
      const [before, after] = [first, last].map((symbol) => knownValue(preambleValue(layout, symbol, tone)));
      return firstPreambleSymbol(subcarrier) === first ? { subcarrier, step: conjugateProduct(after, before) } : [];
    });
    return { from: first * WINDOWS_PER_SYMBOL, to: last * WINDOWS_PER_SYMBOL, tones };
  });
  const reach = Math.ceil(MAX_CFO * fftSize);
  const shifts = range(-reach, reach + 1);
  return range(0, windows.length - halves[0].to).some((at) =>
    shifts.some(
      (shift) =>
        sumBy(halves, ({ from, to, tones }) => score(windows[at + from], windows[at + to], tones, shift)) > LEAST_SCORE,
    ),
  );
}

export const collision: Rule = {
  symptom: {
    tests: {
      overlap: ({ probe, overlap }) =>
        overlap && fateUnderOverlap(probe, overlap.lagSamples) === 'goes on' ? SECOND_SENDER : undefined,
    },
    intermittent: true,
    bendsPilots: true,
    absorbs: ['interference', 'long-echoes', 'gain-change', 'movement'],
    // An echo that is strong enough to be found as a frame overlaps every frame, though not all can prove it a copy.
    isRefuted: (symptoms, all) => 2 * all.filter((symptom) => 'foundAsFrame' in symptom).length >= symptoms.length,
    describe: (_, { seenIn }) => ({
      message: `Two senders collide: another phimodem's frames overlap ${seenIn}.`,
      advice: {
        equipment: [
          `give each sender its own ${setting('frequencyHz')}`,
          'let the senders take turns',
          'stop the other sender',
        ],
      },
    }),
  },
};
