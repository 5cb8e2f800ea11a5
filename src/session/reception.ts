import { InputError, LinkError, messageOf } from '../common/errors.js';
import { isInterrupted } from '../common/interruption.js';
import { counted } from '../common/plural.js';
import { blockLength } from '../dsp/samples.js';
import type { SampleSource } from '../dsp/stream.js';
import type { DatagramForwarder } from '../link/datagrams.js';
import { decodingOf, iterationsOf } from '../settings/decoding.js';
import { FileReceiver, describeShortfall, type FileOutcome, type FileReceiverSettings } from '../link/file-receiver.js';
import { FrameTally } from '../stream/frame-tally.js';
import type { ReceiveObserver, ReceiveSettings } from '../stream/receive-loop.js';
import type { FrameReport } from '../phy/report.js';
import { LinkDoctor } from '../doctor/link-doctor.js';
import { SkippedPasses } from '../doctor/slow-host.js';
import { describeSource } from '../stream/source.js';
import { decodeSettingsFor, type ExportingSettings, type ListenSettings } from './listen-settings.js';
import { keepResultWith, type ReceiveProgress, type ReceiveResult } from './receive-result.js';
import { describeStop, stopCause } from './run.js';
import { StoppableObservers } from './stoppable-observers.js';

export interface ReceptionSettings {
  readonly source: SampleSource;
  readonly listen: ListenSettings & ExportingSettings;
  /** From `untilStopped`. */
  readonly stop: AbortSignal;
  /** Given if a file is expected. */
  readonly file?: FileReceiverSettings;
  readonly forwarder?: DatagramForwarder;
  /** Called when the file is whole, by a session that stops there. Later frames are then not counted. */
  readonly stopWhenWhole?: () => void;
  /** The samples per antenna that will come, if that is known, so that an export with no room for them fails at once. */
  readonly samplesDue?: number;
}

/** What only a loopback knows, since it is the sender too. */
interface Sent {
  readonly framesSent?: number;
  /** For test data whose time ran out in its first pass: only these first bytes of it were ever due. */
  readonly bytesDue?: number;
}

/** The receiving half of a session: it takes the frames, and in the end completes the outputs and gives the result. */
export class Reception {
  private readonly receiving: ReceiveSettings;
  private readonly tally = new FrameTally();
  private readonly skipped = new SkippedPasses();
  private readonly file: FileReceiver | undefined;
  private readonly doctor: LinkDoctor;
  private readonly watchers: StoppableObservers;
  private readonly endedBefore: boolean;
  /** The air time that the file took; what follows only repeats it. */
  private samplesUntilWhole: number | undefined;
  private samples = 0;
  private lostSamples = 0;

  constructor(private readonly settings: ReceptionSettings) {
    const { source, listen, file } = settings;
    const { exports = [], observers = [] } = listen;
    const { samplesDue } = settings;
    if (samplesDue !== undefined) for (const output of exports) output.requireRoom?.(samplesDue);
    this.watchers = new StoppableObservers(observers, settings.stop);
    this.endedBefore = describeSource(source).spent === 'ended';
    const decoding = decodeSettingsFor(source, listen);
    this.doctor = new LinkDoctor(source, decoding.ofdm, decoding);
    this.file = file && new FileReceiver(file);
    const own: ReceiveObserver = {
      onBlock: (block, lost) => {
        this.samples += blockLength(block);
        this.lostSamples += lost;
      },
      onFrame: (report) => this.take(report),
    };
    this.receiving = { ...decoding, observers: [own, this.doctor, ...exports, ...this.watchers.observers] };
  }

  get progress(): ReceiveProgress {
    const { samples, tally } = this;
    const best = this.file?.best;
    const file = best && { bytes: best.bytes, fileBytes: best.transfer.fileBytes };
    return { samples, framesSeen: tally.seen, framesOk: tally.ok, file, refusal: this.file?.refusal };
  }

  /**
   * Concludes however the run ends. If the run or an output broke, it throws, after keeping all that it can.
   * @param work receives with the settings that it is given
   */
  async run(work: (settings: ReceiveSettings) => Promise<Sent>): Promise<ReceiveResult> {
    const { forwarder, stop } = this.settings;
    const { exports = [] } = this.settings.listen;
    const errors: unknown[] = [];
    const attempt = async <Result>(step: () => Result): Promise<Awaited<Result> | undefined> => {
      try {
        return await step();
      } catch (error) {
        return void errors.push(error);
      }
    };
    const sent = (await attempt(() => work(this.receiving))) ?? {};
    const file = await attempt(() => this.file?.finish(sent.bytesDue));
    await attempt(() => forwarder?.close());
    // Before the slow steps, during which a radio that is no longer read overflows.
    const summary = this.summarise(file, sent, errors.length > 0);
    const stopped = stopCause(stop);
    const shortfall = this.shortfall(file);
    const replace = errors.length === 0 && !shortfall;
    const saved: string[] = [];
    for (const output of exports) {
      if (errors.length > 0 && this.samples + this.lostSamples === 0) output.discard();
      else {
        const earlier = errors.length;
        await attempt(async () => saved.push(await output.finish({ replace })));
        // Only the first error is thrown, and a later one may say where an export was kept.
        if (earlier > 0 && errors.length > earlier) saved.push(messageOf(errors[earlier]));
      }
    }

    const puzzling =
      shortfall && !this.endedBefore && errors.length === 0 && (summary.framesOk === 0 || summary.framesFailed > 0);
    const findings = this.skipped.findings();
    if (puzzling && !this.skipped.explainsLoss) findings.push(...(await this.doctor.findings()));
    const failure = shortfall && stopped ? `${describeStop(stopped)}; ${shortfall}` : shortfall;
    const result = { ...summary, saved, stopped, failure, findings };
    if (errors.length === 0) return result;

    const [error] = errors;
    if (error instanceof InputError || error instanceof LinkError) {
      if (file?.fileBytes !== undefined && shortfall) error.message = `${messageOf(error)}; ${shortfall}`;
    }
    keepResultWith(error, result);
    throw error;
  }

  private async take(report: FrameReport): Promise<void> {
    const { forwarder, stopWhenWhole } = this.settings;
    if (this.watchers.abandoned || (stopWhenWhole && this.file?.complete) || this.wasCutByStop(report)) return;
    this.tally.onFrame(report);
    this.skipped.onFrame(report);
    forwarder?.onFrame(report);
    await this.file?.onFrame(report);
    if (!this.file?.complete) return;
    this.samplesUntilWhole ??= this.tally.spanSamples;
    stopWhenWhole?.();
  }

  /** The link did not lose a frame that was still arriving when we stopped listening. */
  private wasCutByStop({ payload, startSample, sampleCount }: FrameReport): boolean {
    return !payload && this.settings.stop.aborted && startSample + sampleCount > this.samples + this.lostSamples;
  }

  private summarise(
    file: FileOutcome | undefined,
    { framesSent }: Sent,
    broken: boolean,
  ): Omit<ReceiveResult, 'saved' | 'findings'> {
    const { tally } = this;
    const { forwarder, source, stop } = this.settings;
    const framesIgnored = file?.framesIgnored ?? 0;
    const lost =
      framesSent === undefined ? (file?.framesLost ?? tally.sequence.lost) : framesSent - (tally.ok - framesIgnored);
    // The frames that were still due when we stopped reading are no fault of the link's.
    const unread =
      broken ||
      this.watchers.abandoned ||
      isInterrupted() ||
      (stop.aborted && framesSent === undefined && !describeSource(source).live);
    const framesFailed = Math.max(unread ? tally.sequence.lost : lost, tally.damaged);
    const latest = tally.latest;
    return {
      framesOk: tally.ok,
      framesFailed,
      bytes: file?.bytes ?? forwarder?.counters.bytes ?? tally.bytes,
      complete: this.file
        ? file?.complete === true
        : !this.shortfall(file) && framesFailed + (forwarder?.counters.dropped ?? 0) === 0,
      snrDb: tally.snrDb ?? null,
      cfoHz: tally.cfoHz ?? null,
      clockOffsetPpm: tally.clockOffsetPpm ?? null,
      interferer: tally.interferer,
      framesSent,
      framesMissed: framesFailed - tally.damaged,
      ...(describeSource(source).live && { passesSkipped: this.skipped.count }),
      framesIgnored,
      code: latest?.header.code ?? null,
      qam: latest?.header.qam ?? null,
      fec: latest?.header.fec ?? null,
      decoder: latest?.decoder ?? null,
      estimator: decodingOf(this.receiving).estimator,
      iterations: iterationsOf(decodingOf(this.receiving)),
      samples: this.samples,
      airSeconds: (this.samplesUntilWhole ?? tally.spanSamples) / source.sampleRateHz,
      ...(file && { fileBytes: file.fileBytes ?? null, missing: file.missing, partial: file.partialPath ?? null }),
      datagrams: forwarder && {
        forwarded: forwarder.counters.forwarded,
        dropped: forwarder.counters.dropped,
        lastError: forwarder.lastError,
      },
      radio: describeSource(source).radio?.counters(),
    };
  }

  /** What makes this run a failure, if anything. Without a file to complete, that is only that nothing came. */
  private shortfall(file: FileOutcome | undefined): string | undefined {
    const { ok, seen, latest } = this.tally;
    const { forwarder } = this.settings;
    if (seen === 0 && isInterrupted()) return 'no frame had been decoded';
    if (seen === 0)
      return this.endedBefore ? 'the recording had been read to its end before; open it again' : 'no frame was found';
    if (ok === 0) return `none of the ${counted(seen, 'frame')} found could be decoded: ${latest?.failure}`;
    const kind = `the frames on the air are of the kind "${latest?.header.kind}"`;
    if (forwarder?.counters.forwarded === 0) return `no datagram was forwarded: ${forwarder.lastError ?? kind}`;
    if (!file || file.complete) return undefined;
    const otherKind = file.fileBytes === undefined && latest?.header.kind !== 'file';
    return otherKind ? `no part of a file arrived: ${kind}` : describeShortfall(file);
  }
}
