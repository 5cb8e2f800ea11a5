import {
  aBoolean,
  checkSettings,
  anInteger,
  anObject,
  aNumber,
  aString,
  oneOf,
  optional,
  type Checks,
} from '../common/arguments.js';
import { SAMPLE_RATE } from '../dsp/sample-rate.js';
import type { SampleSink } from '../dsp/stream.js';
import { FFT_SIZES, type OfdmSize } from '../phy/frame/ofdm-layout.js';
import { MAX_RECORDED_CHANNELS } from './dataset.js';

/** What is known of a stream of samples. A recording stores as much of it as its form has room for. */
export interface StreamFacts {
  readonly antennas: number;
  readonly sampleRateHz: number;
  /** The radio frequency at the centre of the band. */
  readonly frequencyHz?: number;
  /** The OFDM size of the frames in it, so that a receiver need not be told. */
  readonly ofdm?: OfdmSize;
  readonly description?: string;
}

export const STREAM_FACTS: Checks<StreamFacts> = {
  antennas: anInteger(1, MAX_RECORDED_CHANNELS),
  sampleRateHz: aNumber(SAMPLE_RATE),
  frequencyHz: optional(aNumber({ unit: 'Hz' })),
  ofdm: optional(anObject<OfdmSize>({ fftSize: oneOf(FFT_SIZES), prefix: aNumber({ integer: true, least: 0 }) })),
  description: optional(aString),
};

/** A note on a stretch of samples. */
export interface Annotation {
  /** Position in the stream, lost samples included. */
  readonly startSample: number;
  readonly sampleCount: number;
  readonly label?: string;
  readonly comment?: string;
}

export const anAnnotation = anObject<Annotation>({
  startSample: aNumber(),
  sampleCount: aNumber({ least: 0 }),
  label: optional(aString),
  comment: optional(aString),
});

/** How an output is completed. */
export interface Completion {
  /** With `false`, an older file of the output's name stays, and the new one goes beside it with `.partial` in its name. */
  readonly replace?: boolean;
}

export function wantsReplacing(settings: Completion = {}): boolean {
  checkSettings('the completion', settings, { replace: optional(aBoolean) });
  return settings.replace ?? true;
}

/** A recording that is being written. End it with `close` or `discard`. */
export interface RecordingWriter extends SampleSink {
  /** Where it is now. A new recording stays beside an older one of its name until `close` replaces that. */
  readonly path: string;
  /** Samples per antenna written so far. */
  readonly samples: number;
  /** Marks samples per antenna that are missing before the next block. Only SigMF stores this. */
  skip(lostSamples: number): void;
  /** Annotations must come in order of their start. Only SigMF stores them. */
  annotate(annotation: Annotation): void;
  /** Completes the recording. `path` then tells where it is. */
  close(settings?: Completion): Promise<void>;
  /** Removes what was written and leaves any older recording alone. After `close` it does nothing, so it suits a `finally`. */
  discard(): void;
}
