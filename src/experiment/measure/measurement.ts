import { InputError, LinkError } from '../../common/errors.js';
import { isInterrupted } from '../../common/interruption.js';
import { OwnCodeError } from '../../common/own/instance.js';
import { VERSION } from '../../common/package-files.js';
import { quote } from '../../common/quote.js';
import { setting } from '../../common/settings.js';
import type { DecoderName } from '../../detect/decoders.js';
import { blockLength, type SampleBlock } from '../../dsp/samples.js';
import type { OfdmSize } from '../../phy/frame/ofdm-layout.js';
import { findOwnCode, fingerprintOf } from '../../phy/frame/own-codes.js';
import type { ReceiverSettings } from '../../phy/receiver.js';
import type { FrameReport } from '../../phy/report.js';
import { decodingOf, type Decoding } from '../../settings/decoding.js';
import { codeByName } from '../../stbc/catalogue.js';
import type { SpaceTimeCode } from '../../stbc/code.js';
import { ReceiverPipeline } from '../../stream/pipeline.js';
import type { ReceiveObserver, ReceiveSettings } from '../../stream/receive-loop.js';
import { listOf, rotationTag } from '../choices.js';
import { checkLink, describeErrorFloor, type ReceiverName } from '../equal-terms.js';
import { skippedTooMuch, type MeasureLink, type MeasureResult } from '../results/measure-file.js';
import { receiverRecord } from '../results/receiver-record.js';
import { mixedOnto, type MeasureFormat, type MeasurePlan } from './plan.js';
import { Coverage, RunFollower, noAnnouncementError } from './run-follower.js';
import type { Schedule } from './schedule.js';
import { knownPayload, sightingOf } from './sighting.js';
import { Tally } from './tally.js';

export interface MeasurementSettings
  extends Omit<Decoding, 'decoder' | 'estimator'>, Pick<ReceiverSettings, 'noiseless'> {
  readonly antennas: number;
  readonly sampleRateHz: number;
  readonly ofdm: OfdmSize;
  readonly receivers: readonly ReceiverName[];
  /** For all decoders together. The result does not depend on it. */
  readonly threads?: number;
  /** The sender's, if it is in this process. */
  readonly schedule?: Schedule;
  /** For a replay that leaves out samples in which the receiver has already found nothing: those it had at first. */
  readonly coverage?: Coverage;
  /** Called once the plan is known. It may throw to refuse it. */
  readonly onPlan?: (plan: MeasurePlan) => void;
  readonly onWarning?: (message: string) => void;
}

type DecoderChoices = Pick<MeasurementSettings, 'antennas' | 'receivers' | 'customRotation' | 'customCodes'>;

/** The receiver's copy of a code of the plan. Throws if it has none. */
function codeOfFormat(plan: MeasurePlan, { code, own }: MeasureFormat, settings: DecoderChoices): SpaceTimeCode {
  const { customRotation, customCodes = [] } = settings;
  if (own) {
    const found = findOwnCode(own.fingerprint, customCodes);
    if (found) return found;
    const held = customCodes.map((each) => `${each.name} (${fingerprintOf(each)})`).join(' and ');
    throw new InputError(
      `the sender uses a code of its own, ${quote(code)} (fingerprint ${own.fingerprint})` +
        `${held && `, which differs from ${held}`}; give the receiver the sender's file as ${setting('code')}`,
    );
  }
  const named = (['best', 'paper'] as const).find((name) => name === plan.rotation);
  if (!named && (!customRotation || rotationTag(customRotation) !== plan.rotation)) {
    throw new InputError(
      `the sender uses a rotation of its own; give the receiver the same ${setting('rotation')} file`,
    );
  }
  return codeByName(code, named ?? customRotation);
}

/** Why each decoder that cannot take a format of the plan cannot. Throws if that leaves nothing to measure. */
export function unusableCurves(plan: MeasurePlan, settings: DecoderChoices): Map<string, string> {
  const { antennas: rxAntennas, receivers } = settings;
  const decoders = listOf(receivers.map(({ decoder }) => decoder));
  const reasons = new Map<string, string>();
  for (const format of plan.formats) {
    const code = codeOfFormat(plan, format, settings);
    for (const decoder of decoders) {
      try {
        checkLink({ code, qam: format.qam, decoder, rxAntennas }, mixedOnto(plan, format));
      } catch (error) {
        if (!(error instanceof InputError) || error instanceof OwnCodeError) throw error;
        reasons.set(curveId(format, decoder), error.message);
      }
    }
  }
  if (reasons.size === plan.formats.length * decoders.length) throw new InputError([...reasons.values()][0]);
  return reasons;
}

function curveId({ code, qam }: MeasureFormat, decoder: DecoderName): string {
  return `${code} ${qam} ${decoder}`;
}

/**
 * The receiving end of a measurement. It observes a receive loop that runs the first decoder with `decodeSettings`,
 * and gives the same samples to a receiver of its own for each of the others.
 */
export class Measurement implements ReceiveObserver {
  readonly decodeSettings: Omit<ReceiveSettings, 'observers' | 'signal'>;
  private readonly ended = new AbortController();
  /** Aborted when the run is over, so that a longer stream need not be read to its end. */
  readonly over: AbortSignal = this.ended.signal;
  readonly follower: RunFollower;
  private readonly coverage = new Coverage();
  private readonly others: readonly ReceiverPipeline[];
  /** For each decoder, the reports that wait for the others'. Finding frames does not depend on the decoder. */
  private readonly queues: FrameReport[][];
  private tally: Tally | undefined;
  private unusable = new Map<string, string>();
  private otherKinds = 0;

  constructor(private readonly settings: MeasurementSettings) {
    const { antennas, sampleRateHz, ofdm, receivers, noiseless } = settings;
    const threads = 1 + Math.ceil(((settings.threads ?? 1) - 1) / receivers.length);
    const shared = { ...decodingOf(settings), ofdm, keepDamaged: true, knownPayload, noiseless };
    this.decodeSettings = { ...shared, ...receivers[0], threads };
    this.queues = receivers.map(() => []);
    this.others = receivers.slice(1).map((receiver, index) => {
      const onFrame = (report: FrameReport): void => void this.queues[index + 1].push(report);
      return new ReceiverPipeline({ ...shared, antennas, sampleRateHz, ...receiver, detail: true, onFrame }, threads);
    });
    this.follower = new RunFollower(
      ofdm,
      settings.coverage ?? this.coverage,
      { onSchedule: (schedule) => this.begin(schedule), onFrame: (cell, sighting) => this.tally?.add(cell, sighting) },
      settings.schedule,
    );
  }

  wantsDetail(): boolean {
    return true;
  }

  async onBlock(block: SampleBlock, lost: number): Promise<void> {
    this.coverage.add(blockLength(block), lost);
    for (const receiver of this.others) {
      receiver.skip(lost);
      await receiver.push(block);
    }
    this.drain();
  }

  onFrame(report: FrameReport): void {
    this.queues[0].push(report);
    this.drain();
  }

  /**
   * Call it when the receive loop is over. Throws if nothing was measured.
   * @param sent the sender's count, if it is in this process
   */
  async finish(link: MeasureLink, sent?: number): Promise<MeasureResult> {
    for (const receiver of this.others) await receiver.flush();
    this.drain();
    // Frames that were sent and that we had no time to decode were not missed.
    this.follower.finish(isInterrupted() ? undefined : sent);
    const { tally } = this;
    const { schedule, ending, skipped, strays, sender } = this.follower;
    const { antennas, sampleRateHz, ofdm } = this.settings;
    const points = tally?.points(antennas, sampleRateHz, (...curve) => !this.unusable.has(curveId(...curve)));
    if (!schedule || !ending || !tally || !points?.length) throw this.nothingMeasured();
    return {
      format: 'phimodem-measure',
      version: 3,
      phimodemVersion: VERSION,
      link: { ...link, sender: link.sender ?? sender },
      settings: { ...schedule.plan, ofdm, sampleRateHz, ...receiverRecord(this.settings) },
      complete: ending === 'closed' && !skippedTooMuch({ framesCounted: tally.frames, framesSkipped: skipped }),
      ending,
      framesCounted: tally.frames,
      framesMissed: tally.missed,
      framesSkipped: skipped,
      framesIgnored: strays + this.otherKinds,
      points,
    };
  }

  async close(): Promise<void> {
    for (const receiver of this.others) await receiver.close();
  }

  private begin(schedule: Schedule): void {
    const { onPlan, onWarning, receivers } = this.settings;
    onPlan?.(schedule.plan);
    this.unusable = unusableCurves(schedule.plan, this.settings);
    for (const reason of new Set(this.unusable.values())) onWarning?.(`a curve is left out: ${reason}`);
    const { plan } = schedule;
    for (const format of plan.formats) {
      const choice = {
        code: codeOfFormat(plan, format, this.settings),
        qam: format.qam,
        rxAntennas: this.settings.antennas,
      };
      const floors = receivers.map(({ decoder }) =>
        describeErrorFloor({ ...choice, decoder }, mixedOnto(plan, format)),
      );
      for (const floor of new Set(floors)) if (floor) onWarning?.(floor);
    }
    this.tally = new Tally(schedule, receivers);
  }

  private drain(): void {
    while (!isInterrupted() && this.queues.every((queue) => queue.length > 0)) {
      const reports = this.queues.flatMap((queue) => queue.splice(0, 1));
      if (reports[0].header.kind === 'measure') this.follower.add(sightingOf(reports));
      else if (!this.follower.ending) this.otherKinds++;
    }
    if (this.follower.ending) this.ended.abort();
  }

  private nothingMeasured(): LinkError {
    const { unexplained, latest } = this.follower;
    if (isInterrupted()) return new LinkError('interrupted before a frame had been counted');
    if (unexplained > 0) return noAnnouncementError(unexplained);
    if (latest) return new LinkError('too little of the run was received to count a frame');
    if (this.otherKinds > 0) return new LinkError('the frames found are not those of a measurement');
    return new LinkError('no frame of a measurement was found');
  }
}
