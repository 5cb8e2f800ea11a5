import type { Radio } from '../../hardware/radio.js';
import { InputError, LinkError, messageOf } from '../common/errors.js';
import { counted } from '../common/plural.js';
import { formatBytes, formatHz } from '../common/units.js';
import { formatFindings, type Finding } from '../diagnosis/finding.js';
import type { SampleSource } from '../dsp/stream.js';
import type { DatagramForwarder } from '../link/datagrams.js';
import type { Export } from '../link/exports/export.js';
import { FileReceiver, type FileOutcome, type FileReceiverSettings } from '../link/file-receiver.js';
import { FrameTally } from '../link/frame-tally.js';
import type { ReceiveObserver } from '../link/receive-loop.js';
import type { OfdmSize } from '../phy/frame/ofdm-layout.js';
import type { FrameReport, ReceiverCounters } from '../phy/report.js';
import type { Recording } from '../recording/recording.js';
import { exportPaths, openExports, type ExportOptions } from './flags/export-options.js';
import { printJson } from './render/json-output.js';
import {
  describeAirTime,
  describeFormat,
  describeRadioFaults,
  describeShortfall,
  formatRows,
  listed,
  type Row,
} from './render/link-report.js';
import { LinkDoctor } from './link-doctor.js';
import { isStandardOutput, type NamedPath } from './flags/output-paths.js';

export interface ReceptionOptions extends ExportOptions {
  readonly out?: string;
  readonly json?: boolean;
}

export interface ReceptionSettings {
  readonly source: SampleSource;
  /** The source again, if it is a radio. */
  readonly radio?: Radio;
  /** Or if it is a recording. */
  readonly recording?: Recording;
  readonly frequencyHz?: number;
  readonly ofdm: OfdmSize;
  /** The report's line about the source. */
  readonly origin: Row;
  /** Given if a file is expected. */
  readonly file?: FileReceiverSettings;
  readonly forwarder?: DatagramForwarder;
  /** Called when the file is whole, by a command that stops there. Later frames are then not counted. */
  readonly stopWhenWhole?: () => void;
}

/** How the run ended. */
export interface Ending {
  readonly error?: unknown;
  /** From `describeStop`. */
  readonly stopped?: string;
  /** Known in a loopback. */
  readonly framesSent?: number;
}

/** Every output of a receiving command, for `requireSeparateOutputs`. */
export function receptionOutputs(options: ReceptionOptions): NamedPath[] {
  return [['--json', options.json ? '-' : undefined], ['--out', options.out], ...exportPaths(options)];
}

/** The receiving half of a command: it takes the frames, and in the end completes the outputs and reports. */
export class Reception {
  readonly tally = new FrameTally();
  readonly observers: readonly ReceiveObserver[];
  private readonly file: FileReceiver | undefined;
  private readonly exports: readonly Export[];
  private readonly doctor: LinkDoctor;
  /** The air time that the file took; what follows only repeats it. */
  private samplesUntilWhole: number | undefined;
  private counters: Readonly<ReceiverCounters> | undefined;

  constructor(
    private readonly options: ReceptionOptions,
    private readonly settings: ReceptionSettings,
  ) {
    const { source, recording, frequencyHz, ofdm, file } = settings;
    this.doctor = new LinkDoctor(source, ofdm, recording);
    this.file = file && new FileReceiver(file);
    try {
      const { rxAntennas: antennas, sampleRateHz } = source;
      this.exports = openExports(options, { antennas, sampleRateHz, frequencyHz, ofdm });
    } catch (error) {
      this.file?.finish();
      throw error;
    }
    const own: ReceiveObserver = {
      onBlock: (_block, _lost, counters) => void (this.counters = counters),
      onFrame: (report) => this.take(report),
    };
    this.observers = [own, this.doctor, ...this.exports];
  }

  /** A few words for the progress bar. */
  get status(): string {
    const best = this.file?.best;
    const share = best && `${formatBytes(best.bytes)} of ${formatBytes(best.transfer.fileBytes)}`;
    return this.tally.seen === 0
      ? 'no frame yet'
      : listed(counted(this.tally.ok, 'good frame'), share ?? this.file?.refusal);
  }

  /** Call it however the run ended. It throws if the command is to fail, after keeping all that it can. */
  async conclude(ending: Ending): Promise<void> {
    const errors = 'error' in ending ? [ending.error] : [];
    const attempt = async <Result>(step: () => Result): Promise<Awaited<Result> | undefined> => {
      try {
        return await step();
      } catch (error) {
        return void errors.push(error);
      }
    };
    const file = await attempt(() => this.file?.finish());
    await attempt(() => this.settings.forwarder?.close());
    // Before the slow steps, during which a radio that is no longer read overflows.
    const summary = this.summarise(file, ending);
    const rows = this.rows(summary, file);
    const shortfall = this.shortfall(file);
    const replace = errors.length === 0 && !shortfall;
    const saved: Row[] = [];
    for (const output of this.exports) {
      if (errors.length > 0 && !this.counters) output.discard();
      else saved.push(['Saved', await attempt(() => output.finish({ replace }))]);
    }

    const puzzling = shortfall && errors.length === 0 && (summary.framesOk === 0 || summary.framesFailed > 0);
    const findings: Finding[] = puzzling ? await this.doctor.findings() : [];
    const inUse = receptionOutputs(this.options).some(([, path]) => isStandardOutput(path));
    if (this.options.json) {
      printJson({ ...summary, findings });
      // The exports may be under other names than were asked for.
      if (!replace && saved.length > 0) console.error(formatRows(saved));
    } else if (this.counters || errors.length === 0) {
      (inUse ? console.error : console.log)(formatRows([...rows, ...saved]));
    }

    const [error] = errors;
    if (error instanceof InputError || error instanceof LinkError) {
      if (file?.fileBytes !== undefined && shortfall) error.message = `${messageOf(error)}; ${shortfall}`;
    }
    if (errors.length > 0) throw error;
    if (!shortfall) return;
    const cause = ending.stopped ? `${ending.stopped}; ${shortfall}` : shortfall;
    throw new LinkError(findings.length > 0 ? `${cause}\n${formatFindings(findings)}` : cause);
  }

  private async take(report: FrameReport): Promise<void> {
    const { forwarder, stopWhenWhole } = this.settings;
    if (stopWhenWhole && this.file?.complete) return;
    this.tally.onFrame(report);
    forwarder?.onFrame(report);
    await this.file?.onFrame(report);
    if (!this.file?.complete) return;
    this.samplesUntilWhole ??= this.tally.spanSamples;
    stopWhenWhole?.();
  }

  private summarise(file: FileOutcome | undefined, { framesSent }: Ending) {
    const { tally } = this;
    const { forwarder, radio } = this.settings;
    const framesIgnored = file?.framesIgnored ?? 0;
    const lost =
      framesSent === undefined
        ? file
          ? file.framesLost
          : tally.sequence.lost
        : framesSent - (tally.ok - framesIgnored);
    const framesFailed = Math.max(lost, tally.damaged);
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
      framesSent,
      framesMissed: framesFailed - tally.damaged,
      framesIgnored,
      code: latest?.header.code ?? null,
      qam: latest?.header.qam ?? null,
      fec: latest?.header.fec ?? null,
      decoder: latest?.decoder ?? null,
      samples: this.counters?.samples ?? 0,
      ...(file && { fileBytes: file.fileBytes ?? null, missing: file.missing, partial: file.partialPath ?? null }),
      datagrams: forwarder && { forwarded: forwarder.counters.forwarded, dropped: forwarder.counters.dropped },
      radio: radio?.counters(),
    };
  }

  private rows(summary: ReturnType<Reception['summarise']>, file: FileOutcome | undefined): Row[] {
    const { framesSent, framesOk, framesFailed, framesMissed, framesIgnored, datagrams, bytes } = summary;
    const { latest, snrDb = 0, cfoHz = 0, clockOffsetPpm = 0, spanSamples } = this.tally;
    const { origin, radio, source, forwarder } = this.settings;
    const frames = listed(
      framesSent !== undefined && `${framesSent} sent`,
      `${framesOk} good${framesIgnored > 0 ? ` (${framesIgnored} not of this file)` : ''}`,
      `${framesFailed} failed${framesMissed > 0 ? ` (${framesMissed} never seen)` : ''}`,
    );
    const signal = listed(
      `SNR ${snrDb.toFixed(1)} dB`,
      `carrier offset ${formatHz(Math.round(cfoHz), 4)}`,
      `clock offset ${Number(clockOffsetPpm.toFixed(1)) + 0} ppm`,
    );
    const { out } = this.options;
    const where = out === undefined || isStandardOutput(out) ? '' : ` in ${out}`;
    return [
      origin,
      ['Format', latest && `${describeFormat(latest.header)}, decoded by ${latest.decoder}`],
      ['Frames', frames],
      ['Signal', latest && signal],
      [
        'Goodput',
        bytes > 0 ? describeAirTime(bytes, this.samplesUntilWhole ?? spanSamples, source.sampleRateHz) : undefined,
      ],
      ['Faults', radio && describeRadioFaults(radio)],
      [
        'UDP',
        datagrams &&
          listed(
            `${counted(datagrams.forwarded, 'datagram')} forwarded`,
            `${datagrams.dropped} dropped`,
            forwarder?.lastError,
          ),
      ],
      ['Result', file && (file.complete ? `${formatBytes(bytes)} arrived intact${where}` : 'incomplete')],
    ];
  }

  /** What makes this run a failure, if anything. Without a file to complete, that is only that nothing came. */
  private shortfall(file: FileOutcome | undefined): string | undefined {
    const { ok, seen, latest } = this.tally;
    const { forwarder } = this.settings;
    if (seen === 0) return 'no frame was found';
    if (ok === 0) return `none of the ${counted(seen, 'frame')} found could be decoded: ${latest?.failure}`;
    const kind = `the frames on the air are of the kind "${latest?.header.kind}"`;
    if (forwarder?.counters.forwarded === 0) return `no datagram was forwarded: ${forwarder.lastError ?? kind}`;
    if (!file || file.complete) return undefined;
    const otherKind = file.fileBytes === undefined && latest?.header.kind !== 'file';
    return otherKind ? `no part of a file arrived: ${kind}` : describeShortfall(file);
  }
}
