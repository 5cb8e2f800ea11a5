import { InputError } from '../../common/errors.js';
import { OwnCodeError } from '../../common/own/instance.js';
import { setting } from '../../common/settings.js';
import { createDetector } from '../../detect/create.js';
import type { DecoderName } from '../../detect/decoders.js';
import { copyShared } from '../../dsp/copy-shared.js';
import type { SampleBlock } from '../../dsp/samples.js';
import { PayloadCoder, USEFUL_LLR } from '../../fec/payload-coder.js';
import type { FecRate } from '../../fec/rates.js';
import { DECODING, decodingOf, iterationsOf, type Decoding, type NamedDecoding } from '../../settings/decoding.js';
import { codeOf } from '../frame/air-codes.js';
import { frameSize } from '../frame/frame-size.js';
import { MAX_FRAME_SAMPLES, MAX_PAYLOAD_BYTES } from '../frame/limits.js';
import { OfdmLayout, type OfdmSize } from '../frame/ofdm-layout.js';
import type { DetailLevel, FailureKind, FrameHeader, FrameReport } from '../report.js';
import { tailSamples, type CutShort, type FoundFrame } from '../sync/found-frame.js';
import { FrameRestorer } from '../sync/frame-restorer.js';
import { Workspace } from '../workspace.js';
import { DetailRecorder } from './detail-recorder.js';
import { FirstPass, type FrameWork, type Mode } from './first-pass.js';
import { FrameFigures } from './frame-figures.js';
import type { ModelFindings } from '../iterate/evidence.js';
import { PassBudget, type LiveBuffer } from '../iterate/pass-budget.js';
import { LaterPasses, noFindings } from '../iterate/later-passes.js';

/** Detectors kept for reuse. The sender chooses the modes, so their number must be bounded. */
const MAX_MODES = 24;
const MODE_FIELDS = ['code', 'fingerprint', 'rotation', 'qam'] as const;

export interface FrameDecoderSettings extends Decoding {
  readonly antennas: number;
  readonly sampleRateHz: number;
  readonly ofdm?: OfdmSize;
  /** Report the decoder's best guess when the CRC fails, for counting bit errors. */
  readonly keepDamaged?: boolean;
}

/** What is asked of one frame, as plain data that can be posted to a worker. */
export interface FrameRequest {
  readonly detail: DetailLevel;
  /** What was sent, if the caller knows. It is only compared with, after decoding. */
  readonly knownPayload?: Uint8Array;
  /** For the `perfect` estimator alone: the frame as it was before the noise. */
  readonly noiseless?: SampleBlock;
  /** For a live stream: later passes are skipped as this fills. */
  readonly liveBuffer?: LiveBuffer;
  /** The host is too far behind a live stream to begin this frame. */
  readonly noTime?: boolean;
  /** In place of the decoder's settings, from this frame on. */
  readonly changes?: NamedDecoding;
}

type Failure = Required<Pick<FrameReport, 'failure' | 'failureKind'>>;

const CUT_SHORT: Record<CutShort, string> = {
  overlapped: 'another frame began inside it; samples were lost, or two senders collided',
  'samples-lost': 'samples were lost inside it',
  truncated: 'the samples ended inside it',
  skipped: 'it was not decoded',
};

const NO_TIME: Failure = { failureKind: 'skipped', failure: 'this host had no time to decode it' };

function cutShort(failureKind: CutShort): Failure {
  return { failureKind, failure: CUT_SHORT[failureKind] };
}

function crcFailure({ header, overlappedAt }: FoundFrame): Failure {
  if (overlappedAt !== undefined) return cutShort('overlapped');
  const hint = header.rotation === 'custom' ? `; check that ${setting('customRotation')} is the sender's` : '';
  return { failureKind: 'crc', failure: `the CRC failed${hint}` };
}

type Mutable<T> = { -readonly [Key in keyof T]: T[Key] };

interface FirstResult {
  readonly report: Mutable<FrameReport>;
  readonly recorder?: DetailRecorder;
  /** False if the detector gave up. */
  readonly detected: boolean;
  readonly intact: boolean;
}

/** The receiver's other half: one frame's samples to its report. It keeps nothing from frame to frame. */
export class FrameDecoder {
  private settings: FrameDecoderSettings & NamedDecoding;
  private readonly layout: OfdmLayout;
  private readonly samples: Float32Array;
  private readonly restorer: FrameRestorer;
  private readonly first: FirstPass;
  private readonly later: LaterPasses;
  private readonly figures: FrameFigures;
  private readonly recorder: DetailRecorder;
  private readonly modes = new Map<string, Mode | Failure>();
  private last: { header: FrameHeader; decoder: DecoderName; usefulLlr?: number; mode: Mode | Failure } | undefined;
  private readonly coders = new Map<FecRate, PayloadCoder>();

  /** Samples that already lie in `workspace` are decoded where they are. */
  constructor(settings: FrameDecoderSettings, workspace = new Workspace(settings.antennas)) {
    const decoding = decodingOf(settings);
    this.settings = { ...settings, ...decoding, decoder: decoding.decoder, estimator: decoding.estimator };
    const layout = (this.layout = new OfdmLayout(settings.ofdm));
    this.samples = workspace.rows(MAX_FRAME_SAMPLES + tailSamples(layout));
    this.restorer = new FrameRestorer(workspace, layout);
    const first = (this.first = new FirstPass(workspace, layout, settings.decoder === undefined));
    this.later = new LaterPasses(workspace, layout, first, this.samples, settings.sampleRateHz);
    this.figures = new FrameFigures(layout, first, settings.sampleRateHz);
    this.recorder = new DetailRecorder(workspace, layout, first.estimator, first.demodulator.frontEnd);
  }

  private get decoder(): DecoderName {
    return this.settings.decoder ?? DECODING.decoder.default;
  }

  /** With a single pass the LLRs are not clipped, because LDPC uses their size to detect a wrong noise estimate. */
  private get usefulLlr(): number | undefined {
    return iterationsOf(this.settings) === 1 ? undefined : USEFUL_LLR;
  }

  decode(frame: FoundFrame, samples: Float32Array, request: FrameRequest): FrameReport {
    if (request.changes) this.settings = { ...this.settings, ...request.changes };
    const { header } = frame;
    const mode = frame.cutShort ? cutShort(frame.cutShort) : this.modeOf(header);
    if ('failure' in mode) return { ...this.figures.fromPreamble(frame, this.decoder), ...mode };
    if (request.noTime) {
      const evidence = { ...noFindings(), outOfTime: true } as const;
      return { ...this.figures.fromPreamble(frame, this.decoder), ...NO_TIME, evidence };
    }

    const work = this.workOn(frame, samples, mode, request.noiseless);
    let pass = this.firstPass(work, request);
    for (let better; !pass.intact && (better = this.restorer.improve(this.first)); pass = this.firstPass(work, request))
      work.samples = better;
    const { report, recorder } = pass;
    const intact = pass.intact || (pass.detected && this.iterate(work, request, report));
    this.restorer.describe(report);
    if (!pass.detected) {
      const failure = `searching ${header.code} on so poor a signal takes too long; name a ${setting('decoder')} to go on`;
      return { ...report, failure, failureKind: 'search-limit' };
    }
    if (intact) report.payload = work.payload;
    else Object.assign(report, crcFailure(frame), this.settings.keepDamaged && { damagedPayload: work.payload });
    if (recorder) report.detail = recorder.finish(work.coder, header, intact ? work.payload : request.knownPayload);
    return report;
  }

  /**
   * What the later passes' estimators find in a frame's training and pilots, whether or not it needs those passes.
   * There is nothing for a frame that is cut short, or that the decoder refuses.
   */
  survey(frame: FoundFrame, samples: Float32Array): ModelFindings | undefined {
    const mode = frame.cutShort ? cutShort(frame.cutShort) : this.modeOf(frame.header);
    if ('failure' in mode) return undefined;
    const work = this.workOn(frame, samples, mode);
    this.first.detect(work);
    return this.later.survey(work);
  }

  private firstPass(work: FrameWork, { detail }: FrameRequest): FirstResult {
    const { header } = work.frame;
    const recorder = detail ? this.recorder.begin(detail, work.mode, header.qam, work.size) : undefined;
    const llrs = this.first.detect(work, recorder);
    const report: Mutable<FrameReport> = this.figures.fromPayload(work.frame, this.decoder);
    if (work.estimation) report.estimator = work.estimation.estimator;
    if (!llrs) return { report, detected: false, intact: false };
    recorder?.endFirstPass(llrs);
    // Later passes do more with their time than LDPC does with a frame that has stalled.
    const effort = iterationsOf(this.settings) === 1 ? 'full' : 'probe';
    return { report, recorder, detected: true, intact: work.coder.decode(llrs, work.payload, header.sequence, effort) };
  }

  private workOn(frame: FoundFrame, samples: Float32Array, mode: Mode, noiseless?: SampleBlock): FrameWork {
    const { header } = frame;
    const { estimator } = this.settings;
    const inPlace = samples.buffer === this.samples.buffer;
    if (!inPlace) copyShared(this.samples, samples);
    return {
      frame,
      samples: this.restorer.begin(frame, inPlace ? samples : this.samples.subarray(0, samples.length)),
      mode,
      size: frameSize(this.layout, mode.code, header.qam, header.fec, header.payloadBytes),
      coder: this.coderOf(header.fec),
      estimation: estimator && { estimator, noiseless },
      payload: new Uint8Array(header.payloadBytes),
    };
  }

  /** Tells whether the CRC holds at last. */
  private iterate(work: FrameWork, { liveBuffer }: FrameRequest, report: Mutable<FrameReport>): boolean {
    const budget = new PassBudget(iterationsOf(this.settings), liveBuffer);
    budget.spend();
    const evidence = this.later.run(work, budget);
    if (!evidence) return true;
    report.evidence = evidence;
    const intact = evidence.savedBy !== undefined;
    if (intact && work.disturbed) {
      // Whatever misled the first pass has misled its tracking too, but the preamble came before it.
      const { cfoHz, clockOffsetPpm, txDriftHz, unmeasured } = this.figures.fromPreamble(work.frame, this.decoder);
      Object.assign(report, { cfoHz, clockOffsetPpm, txDriftHz, unmeasured });
    }
    return intact;
  }

  /** Most frames are like the one before, and comparing them is far cheaper than building a key. */
  private modeOf(header: FrameHeader): Mode | Failure {
    const { last, decoder, usefulLlr } = this;
    if (
      last?.decoder === decoder &&
      last.usefulLlr === usefulLlr &&
      MODE_FIELDS.every((field) => last.header[field] === header[field])
    )
      return last.mode;
    return (this.last = { header: { ...header }, decoder, usefulLlr, mode: this.findMode(header) }).mode;
  }

  private findMode(header: FrameHeader): Mode | Failure {
    const key = `${header.fingerprint ?? header.code} ${header.rotation} ${header.qam} ${this.decoder} ${this.usefulLlr}`;
    let mode = this.modes.get(key);
    if (mode) return mode;
    let failureKind: FailureKind = 'unknown-code';
    try {
      const code = codeOf(header, this.settings.customRotation, this.settings.customCodes);
      failureKind = 'unsupported';
      const settings = {
        code,
        qam: header.qam,
        rxAntennas: this.settings.antennas,
        decoder: this.decoder,
        batches: this.layout.batches,
        usefulLlr: this.usefulLlr,
      };
      mode = { code, settings, detector: createDetector(settings) };
    } catch (error) {
      if (!(error instanceof InputError) || error instanceof OwnCodeError) throw error;
      mode = { failureKind, failure: error.message };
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
}
