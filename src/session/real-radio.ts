import type { Radio } from '../../hardware/radio.js';
import type { SampleSink, SampleSource } from '../dsp/stream.js';

/** The same object, if it is a radio that keeps its own time rather than a recording or a simulation. */
export function realRadio(end: SampleSink | SampleSource): Radio | undefined {
  return 'realTime' in end && end.realTime === true ? (end as Radio) : undefined;
}
