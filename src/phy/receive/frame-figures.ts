import type { DecoderName } from '../../detect/decoders.js';
import { toDb } from '../../dsp/samples.js';
import { mean } from '../../dsp/statistics.js';
import type { OfdmLayout } from '../frame/ofdm-layout.js';
import type { FrameReport } from '../report.js';
import type { FoundFrame } from '../sync/found-frame.js';
import type { FirstPass } from './first-pass.js';

/** Reported SNRs stay finite. */
const LEAST_SNR = 1e-3;
/** The pilots lose count of a transmit antenna's turns once its phase moves by more than this, in radians a symbol. */
const FASTEST_TRACKED_DRIFT = 1 / 20;

/** The figures that every report carries, in the user's units. */
export class FrameFigures {
  constructor(
    private readonly layout: OfdmLayout,
    private readonly first: FirstPass,
    private readonly sampleRateHz: number,
  ) {}

  /** For a frame whose payload was not looked at. */
  fromPreamble(frame: FoundFrame, decoder: DecoderName): FrameReport {
    const snrs = frame.noiseShares.map((share) => Math.max(0, 1 / share - 1));
    // The preamble shows only a drift so fast that the pilots could not follow it.
    const showsDrift = frame.txOffsets.some((offset) => offset !== 0);
    const unmeasured = showsDrift ? (['clockOffsetPpm'] as const) : (['clockOffsetPpm', 'txDriftHz'] as const);
    return { ...this.report(frame, decoder, snrs, frame.carrierOffset, 0, frame.txOffsets), unmeasured };
  }

  /** After the frame's first pass. */
  fromPayload(frame: FoundFrame, decoder: DecoderName): FrameReport {
    const { layout } = this;
    const { tracker, estimator } = this.first;
    const { signal, noise } = estimator.smoother;
    const cyclesPerSample = 1 / (2 * Math.PI * layout.symbolSamples);
    const tooFastToTrack = frame.txOffsets.some((offset) => Math.abs(offset) > cyclesPerSample * FASTEST_TRACKED_DRIFT);
    const report = this.report(
      frame,
      decoder,
      frame.noiseShares.map((_, rx) => (signal[rx] * layout.tones) / (noise[rx] * layout.fftSize)),
      frame.carrierOffset + tracker.common.line.slope * cyclesPerSample,
      tracker.clockOffset,
      tooFastToTrack
        ? frame.txOffsets
        : frame.txOffsets.map((_, tx) =>
            tracker.txPhases[tx].moves ? tracker.txPhases[tx].line.slope * cyclesPerSample : 0,
          ),
    );
    return tracker.measuredClock ? report : { ...report, unmeasured: ['clockOffsetPpm'] };
  }

  private report(
    frame: FoundFrame,
    decoder: DecoderName,
    snrs: readonly number[],
    carrierOffset: number,
    clockOffset: number,
    txOffsets: readonly number[],
  ): FrameReport {
    const { sampleRateHz } = this;
    return {
      header: frame.header,
      decoder,
      startSample: Math.max(0, frame.startSample),
      sampleCount: frame.sampleCount,
      snrDb: snrDb(mean(snrs)),
      antennaSnrDb: snrs.map(snrDb),
      cfoHz: carrierOffset * sampleRateHz,
      clockOffsetPpm: clockOffset * 1e6,
      txDriftHz: txOffsets.map((offset) => offset * sampleRateHz),
    };
  }
}

function snrDb(snr: number): number {
  return toDb(Math.max(snr, LEAST_SNR));
}
