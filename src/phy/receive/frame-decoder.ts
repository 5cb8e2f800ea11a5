import { InputError } from '../../common/errors.js';
import { setting } from '../../common/settings.js';
import { createDetector } from '../../detect/create.js';
import type { DecoderName, Detector } from '../../detect/detector.js';
import { copyShared } from '../../dsp/copy-shared.js';
import { toDb } from '../../dsp/samples.js';
import { PayloadCoder } from '../../fec/payload-coder.js';
import type { FecRate } from '../../fec/rates.js';
import type { SpaceTimeCode } from '../../stbc/code.js';
import { codeOf, type CustomRotation } from '../frame/air-codes.js';
import { Demodulator } from './demodulator.js';
import { frameSize } from '../frame/frame-size.js';
import { MAX_FRAME_SAMPLES, MAX_PAYLOAD_BYTES } from '../frame/limits.js';
import { toneAmplitude } from '../transmit/modulator.js';
import { OfdmLayout, type OfdmSize } from '../frame/ofdm-layout.js';
import type { DetailLevel, FrameHeader, FrameReport } from '../report.js';
import { OVERLAPPED, tailSamples, type FoundFrame } from '../sync/found-frame.js';
import { Workspace } from '../workspace.js';
import { ChannelEstimator } from './channel-estimator.js';
import { DetailRecorder } from './detail-recorder.js';
import { Equaliser } from './equaliser.js';
import { Grid } from './grid.js';
import { Tracker } from './tracker.js';

export const DEFAULT_DECODER: DecoderName = 'mmse-pic-sic';

/** Detectors kept for reuse. The sender chooses the modes, so their number must be bounded. */
const MAX_MODES = 24;
/** About a second's work. Unless the user has named the decoder, no sender may take more than that with one frame. */
const MAX_CUT_SEARCHES = 200;
/** Reported SNRs stay finite. */
const LEAST_SNR = 1e-3;
/** The pilots lose count of a transmit antenna's turns once its phase moves by more than this, in radians a symbol. */
const FASTEST_TRACKED_DRIFT = 1 / 20;

export interface FrameDecoderSettings {
  readonly antennas: number;
  readonly sampleRateHz: number;
  readonly ofdm?: OfdmSize;
  readonly decoder?: DecoderName;
  /**
   * The most passes of detection and decoding for one frame, from 1 to 50 (default 12). Only a frame whose CRC fails
   * gets more than one. With 1 the receiver also leaves out its second look at movement and interference.
   */
  readonly iterations?: number;
  /** For frames whose header says that the sender used a rotation of its own. */
  readonly customRotation?: CustomRotation;
  /** The codes of the sender's own that frames may use. A frame names its code by a fingerprint. */
  readonly customCodes?: readonly SpaceTimeCode[];
  /** Report the decoder's best guess when the CRC fails, for counting bit errors. */
  readonly keepDamaged?: boolean;
}

/** What is asked of one frame, as plain data that can be posted to a worker. */
export interface FrameRequest {
  readonly detail: DetailLevel;
  /** What was sent, if the caller knows. It is only compared with, after decoding. */
  readonly knownPayload?: Uint8Array;
  /** For a live stream: no further pass begins once `Date.now()` has reached this. */
  readonly deadline?: number;
}

interface Mode {
  readonly code: SpaceTimeCode;
  readonly detector: Detector;
}

/** The receiver's other half: one frame's samples to its report. It keeps nothing from frame to frame. */
export class FrameDecoder {
  /** May be changed between frames. */
  decoder: DecoderName;
  private readonly layout: OfdmLayout;
  private readonly samples: Float32Array;
  private readonly demodulator: Demodulator;
  private readonly grid: Grid;
  private readonly estimator: ChannelEstimator;
  private readonly tracker: Tracker;
  private readonly equaliser: Equaliser;
  /** A string says why the mode cannot be decoded. */
  private readonly modes = new Map<string, Mode | string>();
  private readonly coders = new Map<FecRate, PayloadCoder>();
  private split: { llrs: Float32Array; blocks: Float32Array[] } | undefined;

  /** Samples that already lie in `workspace` are decoded where they are. */
  constructor(
    private readonly settings: FrameDecoderSettings,
    workspace = new Workspace(settings.antennas),
  ) {
    const layout = (this.layout = new OfdmLayout(settings.ofdm));
    this.decoder = settings.decoder ?? DEFAULT_DECODER;
    this.samples = workspace.rows(MAX_FRAME_SAMPLES + tailSamples(layout));
    this.demodulator = new Demodulator(workspace, layout.fftSize);
    this.estimator = new ChannelEstimator(workspace, layout, this.demodulator);
    this.grid = new Grid(workspace, layout, this.demodulator);
    this.tracker = new Tracker(workspace, layout, this.grid, this.estimator);
    this.equaliser = new Equaliser(workspace, layout, this.demodulator, this.grid, this.estimator, this.tracker);
  }

  decode(frame: FoundFrame, samples: Float32Array, { detail, knownPayload }: FrameRequest): FrameReport {
    const { layout, estimator, equaliser } = this;
    const { header } = frame;
    const mode = frame.cutShort ?? this.modeOf(header);
    if (typeof mode === 'string') return { ...this.preambleReport(frame), failure: mode };

    const { code, detector } = mode;
    const size = frameSize(layout, code, header.qam, header.fec, header.payloadBytes);
    const inPlace = samples.buffer === this.samples.buffer;
    if (!inPlace) copyShared(this.samples, samples);
    const own = inPlace ? samples : this.samples;
    estimator.estimate(frame, own, code.antennas);
    this.grid.begin(own, estimator.window + code.antennas * layout.symbolSamples, size.blocks * code.slots);
    this.tracker.track();

    const coder = this.coderOf(header.fec);
    const llrs = coder.llrBuffer(size.blocks * size.blockBits);
    const blockLlrs = this.blocksOf(llrs, size.blockBits);
    const recorder = detail ? new DetailRecorder(layout, code, header.qam, size, detector) : undefined;
    equaliser.begin(code.slots);
    const mostCut = this.settings.decoder ? Infinity : (detector.truncatedSearches ?? 0) + MAX_CUT_SEARCHES;
    for (let block = 0; block < size.blocks; block++) {
      if ((detector.truncatedSearches ?? 0) > mostCut) {
        const failure = `searching ${header.code} on so poor a signal takes too long; name a ${setting('decoder')} to go on`;
        return { ...this.trackedReport(frame), failure };
      }
      const channel = equaliser.channelAt(block);
      if (channel) detector.setChannel(channel, 1);
      const received = equaliser.receivedAt(block);
      detector.detectSoft(received, blockLlrs[block]);
      recorder?.addBlock(block, received);
    }
    const rawLlrs = recorder && llrs.slice();
    const payload = new Uint8Array(header.payloadBytes);
    const intact = coder.decode(llrs, payload, header.sequence);

    const report = Object.assign(this.trackedReport(frame), this.outcome(frame, payload, intact));
    if (!recorder || !rawLlrs) return report;
    const sent = intact ? payload : knownPayload;
    let sentBits: Uint8Array | undefined;
    if (sent?.length === header.payloadBytes)
      coder.encode(sent, (sentBits = new Uint8Array(llrs.length)), header.sequence);
    return {
      ...report,
      detail: recorder.finish(
        estimator,
        this.demodulator.frontEnd,
        toneAmplitude(layout, code.antennas),
        rawLlrs,
        sentBits,
      ),
    };
  }

  /** The views are kept while frames keep their shape, so that steady decoding makes none. */
  private blocksOf(llrs: Float32Array, blockBits: number): readonly Float32Array[] {
    if (llrs !== this.split?.llrs || blockBits !== this.split.blocks[0].length) {
      const blocks = Array.from({ length: llrs.length / blockBits }, (_, block) =>
        llrs.subarray(block * blockBits, (block + 1) * blockBits),
      );
      this.split = { llrs, blocks };
    }
    return this.split.blocks;
  }

  private outcome(
    { header, overlappedAt }: FoundFrame,
    payload: Uint8Array,
    intact: boolean,
  ): Pick<FrameReport, 'payload' | 'failure' | 'damagedPayload'> {
    if (intact) return { payload };
    const hint = header.rotation === 'custom' ? `; check that ${setting('customRotation')} is the sender's` : '';
    const failure = overlappedAt === undefined ? `the CRC failed${hint}` : OVERLAPPED;
    return this.settings.keepDamaged ? { failure, damagedPayload: payload } : { failure };
  }

  private modeOf(header: FrameHeader): Mode | string {
    const key = `${header.fingerprint ?? header.code} ${header.rotation} ${header.qam} ${this.decoder}`;
    let mode = this.modes.get(key);
    if (mode) return mode;
    try {
      const code = codeOf(header, this.settings.customRotation, this.settings.customCodes);
      const detector = createDetector({
        code,
        qam: header.qam,
        rxAntennas: this.settings.antennas,
        decoder: this.decoder,
        batches: this.layout.batches,
      });
      mode = { code, detector };
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      mode = error.message;
    }
    if (this.modes.size >= MAX_MODES) this.modes.delete([...this.modes.keys()][0]);
    this.modes.set(key, mode);
    return mode;
  }

  private coderOf(fec: FecRate): PayloadCoder {
    let coder = this.coders.get(fec);
    if (!coder) this.coders.set(fec, (coder = new PayloadCoder(fec, MAX_PAYLOAD_BYTES)));
    return coder;
  }

  /** For a frame whose payload was not looked at. */
  private preambleReport(frame: FoundFrame): FrameReport {
    const snrs = frame.noiseShares.map((share) => Math.max(0, 1 / share - 1));
    // The preamble shows only a drift so fast that the pilots could not follow it.
    const showsDrift = frame.txOffsets.some((offset) => offset !== 0);
    const unmeasured = showsDrift ? (['clockOffsetPpm'] as const) : (['clockOffsetPpm', 'txDriftHz'] as const);
    return { ...this.report(frame, snrs, frame.carrierOffset, 0, frame.txOffsets), unmeasured };
  }

  private trackedReport(frame: FoundFrame): FrameReport {
    const { layout, tracker } = this;
    const { signal, noise } = this.estimator.smoother;
    const cyclesPerSample = 1 / (2 * Math.PI * layout.symbolSamples);
    const tooFastToTrack = frame.txOffsets.some((offset) => Math.abs(offset) > cyclesPerSample * FASTEST_TRACKED_DRIFT);
    const report = this.report(
      frame,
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
    snrs: readonly number[],
    carrierOffset: number,
    clockOffset: number,
    txOffsets: readonly number[],
  ): FrameReport {
    const { sampleRateHz } = this.settings;
    return {
      header: frame.header,
      decoder: this.decoder,
      startSample: Math.max(0, frame.startSample),
      sampleCount: frame.sampleCount,
      snrDb: snrDb(snrs.reduce((sum, snr) => sum + snr) / snrs.length),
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
