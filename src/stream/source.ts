import type { LoopbackRadio } from '../../hardware/loopback.js';
import type { Radio } from '../../hardware/radio.js';
import type { SampleSource, SourceDescription } from '../dsp/stream.js';
import type { ReceiverSettings } from '../phy/receiver.js';
import type { Recording } from '../recording/recording.js';
import type { Decoding } from '../settings/decoding.js';

/** A source, or a sink that may be a radio. A program's own may have any of these members. */
type Described = Pick<SampleSource, 'sampleRateHz' | 'describeSource'> &
  Partial<Pick<Radio, 'realTime'> & Pick<Recording, 'live'>>;

export interface KnownSource extends Omit<SourceDescription, 'kind' | 'origin'> {
  /** Absent for a program's own source that does not say. */
  readonly kind?: SourceDescription['kind'];
  /** Tells the files, the OFDM size and the frequency. */
  readonly recording?: Recording;
  /** Only a radio that keeps its own time, never a simulated one. */
  readonly radio?: Radio;
}

/** A program's own `Radio` need not describe itself, since `realTime` tells what it is. */
function guessDescription(end: Described): Partial<SourceDescription> {
  if (end.realTime === true) return { kind: 'radio', live: true, inUse: [], origin: end as Radio };
  return end.realTime === false ? { kind: 'simulation' } : { live: end.live === true, inUse: [] };
}

/** What is known of any source or sink, whether or not it describes itself. */
export function describeSource(end: Described): KnownSource {
  const {
    kind,
    live = false,
    inUse,
    spent,
    origin,
  }: Partial<SourceDescription> = end.describeSource?.() ?? guessDescription(end);
  const recording = kind === 'recording' ? (origin as Recording | undefined) : undefined;
  return { kind, live, inUse, spent, recording, radio: kind === 'radio' ? (origin as Radio | undefined) : undefined };
}

/** What the `perfect` estimator needs, if one of these receivers has it and the source is a simulated channel. */
export function noiselessFor(source: SampleSource, receivers: readonly Decoding[]): ReceiverSettings['noiseless'] {
  if (!receivers.some(({ estimator }) => estimator === 'perfect')) return undefined;
  return (source.describeSource?.().origin as Partial<LoopbackRadio> | undefined)?.keepNoiseless?.();
}
