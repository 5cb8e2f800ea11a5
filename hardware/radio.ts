import type { SampleSink, SampleSource } from '../src/dsp/stream.js';

export type Direction = 'tx' | 'rx';

/** One antenna's chain, with its settings as read back from the device. */
export interface RadioChannel {
  /** Index among the boards of the array. */
  readonly board: number;
  readonly serial: string;
  /** Index on its board. */
  readonly channel: number;
  readonly frequencyHz: number;
  readonly gainDb: number;
  readonly gainRangeDb: readonly [number, number];
}

export interface RadioCounters {
  /** Times that received samples were dropped, by the device or because the host fell behind. */
  readonly overflows: number;
  readonly lostSamples: number;
  readonly underflows: number;
  readonly lateBursts: number;
}

/** A simulated link, one board or several. A direction that was not opened has no antennas. */
export interface Radio extends SampleSource, SampleSink {
  readonly name: string;
  /** True if samples come at the sample rate whether or not they are read; false if they only follow writes. */
  readonly realTime: boolean;
  channels(direction: Direction): readonly RadioChannel[];
  /** Tunes every channel of one direction. On most boards the phases change. */
  tune(direction: Direction, frequencyHz: number): Promise<void>;
  setGain(direction: Direction, antenna: number, gainDb: number): Promise<void>;
  counters(): RadioCounters;
}
