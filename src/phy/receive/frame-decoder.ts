import { InputError } from '../../common/errors.js';
import { setting } from '../../common/settings.js';
import { createDetector } from '../../detect/create.js';
import { DEFAULT_DECODER, type DecoderName, type Detector, type DetectorSettings } from '../../detect/detector.js';
import { copyShared } from '../../dsp/copy-shared.js';
import { toDb } from '../../dsp/samples.js';
import { PayloadCoder } from '../../fec/payload-coder.js';
import type { FecRate } from '../../fec/rates.js';
import type { SpaceTimeCode } from '../../stbc/code.js';
import { codeOf, type CustomRotation } from '../frame/air-codes.js';
import { Demodulator } from './demodulator.js';
import { frameSize } from '../frame/frame-size.js';
import { MAX_FRAME_SAMPLES, MAX_PAYLOAD_BYTES } from '../frame/limits.js';
import { OfdmLayout, type OfdmSize } from '../frame/ofdm-layout.js';
import type { DetailLevel, FrameHeader, FrameReport } from '../report.js';
import { OVERLAPPED, tailSamples, type FoundFrame } from '../sync/found-frame.js';
import { Workspace } from '../workspace.js';
import { ChannelEstimator } from './channel-estimator.js';
import { DetailRecorder } from './detail-recorder.js';
import { Equaliser } from './equaliser.js';
import { Grid } from './grid.js';
import { DEFAULT_ITERATIONS, PassBudget } from './iterations.js';
import { NarrowLimiter } from './narrow-limiter.js';
import { SecondLook, type FailedFrame } from './second-look/second-look.js';
import { SlotCode } from './second-look/slot-code.js';
import { Tracker } from './tracker.js';

/** Detectors kept for reuse. The sender chooses the modes, so their number must be bounded. */
const MAX_MODES = 24;
/** About a second's work. Unless the user has named the decoder, no sender may take more than that with one frame. */
const MAX_CUT_SEARCHES = 200;
/** One pass saves nine in ten near misses. They are taken only while this many are left for the second look. */
const NEAR_MISS_PASSES = 2;
const NEAR_MISS_RESERVE = 4;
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
  readonly settings: DetectorSettings;
  readonly detector: Detector;
  /** Built when a frame first needs a second look; null if it cannot be. */
  slotCode?: SlotCode | null;
}

/** A frame on its way through the passes. */
interface Work extends Omit<FailedFrame, 'code' | 'samples'> {
  readonly mode: Mode;
  samples: Float32Array;
  /** Whether a later pass found more than plain noise. */
  disturbed?: boolean;
}

export { DEFAULT_DECODER };
type Mutable<T> = { -readonly [Key in keyof T]: T[Key] };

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
  private readonly recorder: DetailRecorder;
  private limiter: NarrowLimiter | undefined;
  private secondLook: SecondLook | undefined;
  /** A string says why the mode cannot be decoded. */
  private readonly modes = new Map<string, Mode | string>();
  private readonly coders = new Map<FecRate, PayloadCoder>();
  private split: { llrs: Float32Array; blocks: Float32Array[] } | undefined;

  /** Samples that already lie in `workspace` are decoded where they are. */
  constructor(
    private readonly settings: FrameDecoderSettings,
    private readonly workspace = new Workspace(settings.antennas),
  ) {
    const layout = (this.layout = new OfdmLayout(settings.ofdm));
    this.decoder = settings.decoder ?? DEFAULT_DECODER;
    this.samples = workspace.rows(MAX_FRAME_SAMPLES + tailSamples(layout));
    this.demodulator = new Demodulator(workspace, layout.fftSize);
    this.estimator = new ChannelEstimator(workspace, layout, this.demodulator);
    this.grid = new Grid(workspace, layout, this.demodulator);
    this.tracker = new Tracker(workspace, layout, this.grid, this.estimator);
    this.equaliser = new Equaliser(workspace, layout, this.demodulator, this.grid, this.estimator, this.tracker);
    this.recorder = new DetailRecorder(workspace, layout, this.estimator, this.demodulator.frontEnd);
  }

  decode(frame: FoundFrame, samples: Float32Array, request: FrameRequest): FrameReport {
    const { header } = frame;
    const mode = frame.cutShort ?? this.modeOf(header);
    if (typeof mode === 'string') return { ...this.preambleReport(frame), failure: mode };

    const inPlace = samples.buffer === this.samples.buffer;
    if (!inPlace) copyShared(this.samples, samples);
    const work: Work = {
      frame,
      samples: inPlace ? samples : this.samples.subarray(0, samples.length),
      mode,
      size: frameSize(this.layout, mode.code, header.qam, header.fec, header.payloadBytes),
      coder: this.coderOf(header.fec),
      payload: new Uint8Array(header.payloadBytes),
    };
    const recorder = request.detail ? this.recorder.begin(request.detail, mode, header.qam, work.size) : undefined;
    const llrs = this.detect(work, recorder);
    const report: Mutable<FrameReport> = this.trackedReport(frame);
    if (!llrs) {
      const failure = `searching ${header.code} on so poor a signal takes too long; name a ${setting('decoder')} to go on`;
      return { ...report, failure };
    }
    recorder?.endFirstPass(llrs);
    const intact = work.coder.decode(llrs, work.payload, header.sequence) || this.lookAgain(work, request, report);
    Object.assign(report, this.outcome(frame, work.payload, intact));
    if (recorder) report.detail = recorder.finish(work.coder, header, intact ? work.payload : request.knownPayload);
    return report;
  }

  /** The first pass, up to its LLRs. There are none if the detector had to give up. */
  private detect(
    { frame, samples, mode, size, coder }: Work,
    recorder?: DetailRecorder,
    leftOut?: number,
  ): Float32Array | undefined {
    const { estimator, equaliser } = this;
    const { code, detector } = mode;
    estimator.estimate(frame, samples, code.antennas, leftOut);
    this.grid.begin(samples, estimator.window + code.antennas * this.layout.symbolSamples, size.blocks * code.slots);
    this.tracker.track();
    equaliser.begin(code.slots);

    const llrs = coder.llrBuffer(size.blocks * size.blockBits);
    const blockLlrs = this.blocksOf(llrs, size.blockBits);
    const mostCut = this.settings.decoder ? Infinity : (detector.truncatedSearches ?? 0) + MAX_CUT_SEARCHES;
    for (let block = 0; block < size.blocks; block++) {
      if ((detector.truncatedSearches ?? 0) > mostCut) return undefined;
      const channel = equaliser.channelAt(block);
      if (channel) detector.setChannel(channel, 1);
      const received = equaliser.receivedAt(block);
      detector.detectSoft(received, blockLlrs[block]);
      recorder?.addBlock(block, received);
    }
    return llrs;
  }

  /** Spends the rest of the frame's passes, and tells whether the CRC holds at last. */
  private lookAgain(work: Work, { deadline }: FrameRequest, report: Mutable<FrameReport>): boolean {
    const budget = new PassBudget(this.settings.iterations ?? DEFAULT_ITERATIONS, deadline);
    budget.spend();
    const intact = this.finishNearMiss(work, budget) || (budget.left > 0 && this.rescue(work, budget));
    // Whatever misled the first pass has misled its clock too.
    if (intact && work.disturbed) report.unmeasured = ['clockOffsetPpm'];
    report.evidence = { iterations: budget.spent };
    return intact;
  }

  private rescue(work: Work, budget: PassBudget): boolean {
    const { layout, grid } = this;
    const startAfresh = (leftOut?: number): boolean => {
      const llrs = this.detect(work, undefined, leftOut);
      budget.spend();
      work.disturbed = true;
      return llrs !== undefined && work.coder.decode(llrs, work.payload, work.frame.header.sequence);
    };
    const limiter = (this.limiter ??= new NarrowLimiter(this.workspace, layout));
    if (limiter.isNeeded(grid)) {
      // The caller's samples stay as they are.
      if (work.samples.byteOffset !== this.samples.byteOffset) this.samples.set(work.samples);
      limiter.run((work.samples = this.samples.subarray(0, work.samples.length)));
      if (startAfresh()) return true;
    }
    const code = budget.left > 0 && this.slotCodeOf(work);
    if (!code) return false;
    const look = (this.secondLook ??= new SecondLook(layout, this.settings.antennas, grid, this.estimator));
    const { intact, calm, suspect } = look.run({ ...work, code }, budget, true);
    work.disturbed ||= !calm;
    if (intact || suspect === undefined || budget.left <= 0) return intact;
    // A spoilt antenna also misleads what all antennas share, such as the timing.
    return startAfresh(suspect) || (budget.left > 0 && look.run({ ...work, code }, budget, false).intact);
  }

  /**
   * Where some LDPC codewords have converged, the first pass was right about the frame, and the rest mostly follow
   * from priors on the same channel. Such a pass costs a fraction of a second look.
   */
  private finishNearMiss(work: Work, budget: PassBudget): boolean {
    const {
      mode: { detector },
      size,
      coder,
      payload,
    } = work;
    const llrs = coder.llrBuffer(size.blocks * size.blockBits);
    for (let pass = 0; pass < NEAR_MISS_PASSES; pass++) {
      if (budget.left <= NEAR_MISS_RESERVE || !coder.converged.includes(1) || !this.slotCodeOf(work)) break;
      const { extrinsic, posterior } = coder.softOutput();
      this.blocksOf(llrs, size.blockBits).forEach((blockLlrs, block) => {
        const part = (all: Float32Array): Float32Array =>
          all.subarray(block * size.blockBits, (block + 1) * size.blockBits);
        const channel = this.equaliser.channelAt(block);
        if (channel) detector.setChannel(channel, 1);
        detector.detectSoft(this.equaliser.receivedAt(block), blockLlrs, part(extrinsic), part(posterior));
      });
      budget.spend();
      if (coder.decodeAgain(llrs, payload)) return true;
    }
    return false;
  }

  /** Undefined for a code too large to be decoded with priors. */
  private slotCodeOf({ mode }: Work): SlotCode | undefined {
    if (mode.slotCode === undefined) {
      try {
        mode.slotCode = new SlotCode(this.layout, mode.settings);
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        mode.slotCode = null;
      }
    }
    return mode.slotCode ?? undefined;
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
      const settings = {
        code,
        qam: header.qam,
        rxAntennas: this.settings.antennas,
        decoder: this.decoder,
        batches: this.layout.batches,
      };
      mode = { code, settings, detector: createDetector(settings) };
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
