import { createBlock, sliceBlock, type SampleBlock } from '../src/dsp/samples.js';
import type { SampleSink, SampleSource } from '../src/dsp/stream.js';
import type { Direction } from '../src/settings/radio.js';

export type { Direction };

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
  /** These three only for a SoapySDR board: its driver, the port in use, and the width of its analogue filter. */
  readonly driver?: string;
  readonly antenna?: string;
  readonly bandwidthHz?: number;
  /** How far its local oscillator stands above `frequencyHz`, which is the carrier. Absent means 0. */
  readonly loOffsetHz?: number;
  /** Present if a stored calibration is applied to it. It also holds the corrections, under their keys in that file. */
  readonly calibration?: { readonly measuredAt?: string };
}

/** What has gone wrong since the radio was opened. */
export interface RadioCounters {
  /** Times that received samples were dropped, by the device or because the host fell behind. */
  readonly overflows: number;
  /** Per antenna. */
  readonly lostSamples: number;
  /** Times that a board ran out of samples in the middle of a burst. */
  readonly underflows: number;
  /** Bursts that reached a board after their start time. */
  readonly lateBursts: number;
}

/** A stretch of received samples with no gap inside it. */
export interface ReceivedBlock {
  /** One array for each antenna, with I and Q interleaved and full scale at 1. They are yours to keep. */
  readonly samples: SampleBlock;
  /** Samples per antenna known to be missing just before these. */
  readonly lost: number;
}

/**
 * A simulated link, one board or several. A direction that was not opened has no antennas.
 * `for await (const { samples } of radio)` gives what it receives until it is closed; `read` fills arrays of your own.
 */
export interface Radio extends SampleSource, SampleSink, AsyncIterable<ReceivedBlock> {
  readonly name: string;
  /** True if samples come at the sample rate whether or not they are read; false if they only follow writes. */
  readonly realTime: boolean;
  /** The antennas of one direction, with the settings that the board reports. */
  channels(direction: Direction): readonly RadioChannel[];
  /** Tunes every channel of one direction. On most boards the phases change. */
  tune(direction: Direction, frequencyHz: number): Promise<void>;
  /** Sets one antenna's gain. */
  setGain(direction: Direction, antenna: number, gainDb: number): Promise<void>;
  /**
   * Says that nothing more will be sent, and ends the burst. If the radio is not `realTime`, its received stream
   * ends once all that was written has been read.
   */
  finish(): Promise<void>;
  /** What was lost or late so far. */
  counters(): RadioCounters;
  /** About how many samples per antenna have arrived and wait to be read: how far the reader is behind the air. */
  backlog(): number;
}

const ITERATION_SAMPLES = 16384;

export async function* receivedBlocks(source: SampleSource): AsyncGenerator<ReceivedBlock, void> {
  const buffer = createBlock(source.rxAntennas, ITERATION_SAMPLES);
  for (;;) {
    const { count, lost, ended } = await source.read(buffer);
    if (count > 0 || lost > 0) yield { samples: sliceBlock(buffer, 0, count).map((antenna) => antenna.slice()), lost };
    if (ended) return;
  }
}
