// A cyclic prefix turns against the end of its symbol by 2 pi f F, for a carrier offset f and an FFT size F. So each symbol
// shows its own carrier, and a carrier that wanders can be undone.
import { complexSum, phase, wrap } from '../../dsp/complex.js';
import { Oscillator } from '../../dsp/oscillator.js';
import type { SampleBlock } from '../../dsp/samples.js';
import { range } from '../../dsp/statistics.js';
import { PilotFit } from './pilot-fit.js';
import { FrameProbe } from './probe.js';
import { correlate } from './sums.js';

/** The pilots' fit with each symbol's own carrier taken off, and how far the carrier ranges, in cycles per sample. */
export function withCarrierFollowed(samples: SampleBlock, probe: FrameProbe): { fit: PilotFit; span: number } {
  const { layout, place, windowOffset, cleanSamples } = probe;
  const { fftSize, symbolSamples, trainingStart, headerSymbols } = layout;
  const first = Math.max(0, place.startSample);
  const copy = samples.map((own) => own.slice(2 * first, 2 * (place.startSample + place.sampleCount + fftSize)));
  const oscillators = copy.map(() => new Oscillator(0));
  let carrier = place.carrierOffset;
  const carriers = range(-headerSymbols, probe.symbols).map((symbol) => {
    const start = place.startSample - first + trainingStart + symbol * symbolSamples;
    const at = start + windowOffset - (cleanSamples >> 1);
    const turn = phase(
      complexSum(samples, (own) => correlate(own, first + at + fftSize, own, first + at, cleanSamples).product),
    );
    carrier += wrap(turn / (2 * Math.PI * fftSize) - carrier, 1 / fftSize) || 0;
    copy.forEach((own, rx) => {
      oscillators[rx].frequency = -carrier;
      oscillators[rx].mix(own.subarray(2 * start, 2 * (start + symbolSamples)));
    });
    return carrier;
  });
  const steady = new FrameProbe(copy, layout, { ...place, startSample: place.startSample - first, carrierOffset: 0 });
  return { fit: new PilotFit(steady), span: Math.max(...carriers) - Math.min(...carriers) };
}
