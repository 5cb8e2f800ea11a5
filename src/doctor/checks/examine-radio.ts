import type { BoardSurvey } from '../../../hardware/array/capabilities.js';
import type { BoardReport, ChannelReport } from '../../../hardware/array/report.js';
import { requireTuning } from '../../../hardware/array/request.js';
import { type ArraySettings, resolveSettings } from '../../../hardware/settings.js';
import { aBoolean, aFunction, checkSettings, optional } from '../../common/arguments.js';
import { InputError } from '../../common/errors.js';
import { setting } from '../../common/settings.js';
import { boardWarnings, openBoards } from '../../session/open-radio.js';
import { type AntennaCount, ANTENNA_CHECKS, RADIO_CHECKS, type RadioSettings } from '../../settings/radio.js';
import type { Finding } from '../finding.js';
import { checkDecodeRate, type DecodingReport } from './decode-rate.js';
import { checkLibrary, loadSurvey, type Installation } from './installation.js';
import { examineSelfInterference } from './self-interference.js';
import { examineSignal, LISTENING_CHECKS, type ListeningSettings, type SignalSummary } from './signal.js';
import { judgeTrials, tryLowerRates, tryStream, type StreamReport } from './stream-rate.js';

/** The boards to examine. Without a frequency they are tested, but no signal is examined. */
export interface ExaminationSettings extends RadioSettings, ListeningSettings {
  /** The default is `all`. */
  readonly rxAntennas?: AntennaCount;
  /** The most threads that a receiver will be given. By default the estimate is for as many as it can use. */
  readonly threads?: number;
  /**
   * Collects what the drivers print into `driverLog`. They write straight to the standard error of the process,
   * so while the examination runs, all that goes there is collected instead. It has no effect on Windows.
   */
  readonly captureDriverLog?: boolean;
  /** Also sends a few short bursts, with the settings of `tx`, to see whether the transmitter deafens the receiver. */
  readonly transmit?: boolean;
  /** Called with each part of the report as soon as it is known, since a later check may be slow or fail. */
  readonly onProgress?: (part: Partial<RadioExamination>) => void;
}

/** What the doctor found. The parts about reception are missing if every board has the role `tx`. */
export interface RadioExamination extends Installation, Partial<StreamReport>, Partial<DecodingReport> {
  /** What each board's driver says that it can do. */
  readonly survey: readonly BoardSurvey[];
  /** The clocks of the boards that send, if some board only sends. */
  readonly transmitBoards?: readonly BoardReport[];
  /** The boards that receive. These, their `channels` and `sampleRateHz` are as read back. */
  readonly boards?: readonly BoardReport[];
  readonly channels?: readonly ChannelReport[];
  readonly sampleRateHz?: number;
  readonly signal?: SignalSummary;
  /** With `transmit`: whether the transmitter deafens the receiver. */
  readonly selfInterference?: boolean;
  readonly warnings: readonly string[];
  readonly driverLog?: readonly string[];
}

type Part = Partial<RadioExamination>;

const DEFAULT_SECONDS = 2;
/** Where a radio is tuned to be tested without a frequency: the first of these bands that its boards reach. */
const TEST_FREQUENCIES_HZ = [2.45e9, 915e6, 434e6];

/**
 * Checks boards from their drivers up: what they can do, whether their clocks lock, whether their samples arrive,
 * whether this host can decode that fast, and what is wrong with the signal. It transmits only if
 * `transmit` is set.
 * @throws InputError if the boards cannot be opened as asked; `onProgress` has had all that was learnt before
 */
export async function examineRadio(settings: ExaminationSettings): Promise<RadioExamination> {
  checkSettings('examineRadio', settings, {
    ...RADIO_CHECKS,
    ...LISTENING_CHECKS,
    rxAntennas: ANTENNA_CHECKS.rxAntennas,
    captureDriverLog: optional(aBoolean),
    transmit: optional(aBoolean),
    onProgress: optional(aFunction),
  });
  if (settings.loopback) throw new InputError(`${setting('loopback')} has no boards to examine`);
  const report: Part = {};
  const findings: Finding[] = [];
  const warnings = new Set<string>();
  const add = (part: Part): void => {
    Object.assign(report, part);
    findings.push(...(part.findings ?? []));
    settings.onProgress?.(part);
  };
  const log = settings.captureDriverLog
    ? (await import('../../../hardware/driver-log.js')).captureDriverLog()
    : undefined;
  try {
    for await (const part of examine({ ...settings, onNotice: ({ message }) => warnings.add(message) })) {
      add(part);
      settings.signal?.throwIfAborted();
    }
  } finally {
    add({ ...(log && { driverLog: log.stop() }), warnings: [...warnings] });
    for (const message of warnings) settings.onNotice?.({ kind: 'board-warning', message });
  }
  return { ...report, findings } as RadioExamination;
}

async function* examine(settings: ExaminationSettings): AsyncGenerator<Part, void> {
  const array = await resolveSettings(settings);
  const warn = boardWarnings(settings);
  const duplex = { txAntennas: 'all', rxAntennas: settings.rxAntennas ?? 'all' } as const;
  if (settings.transmit) requireTuning(array, duplex);
  const { surveyBoards, checkTransmitClocks } = await loadSurvey();
  yield await checkLibrary(settings);
  const survey = await surveyBoards(array, warn);
  yield { survey };

  const boardsBut = (role: string) => array.boards.filter((board) => board.role !== role);
  const [senders, boards] = [boardsBut('rx'), boardsBut('tx')];
  // Boards that also receive have their clocks checked as they open for that.
  if (boards.length < array.boards.length) {
    yield { transmitBoards: (await checkTransmitClocks({ ...array, boards: senders }, warn)).boards };
  }
  if (boards.length === 0) return;
  const receivers = survey.filter((_, index) => boards.includes(array.boards[index]));
  yield* examineReception({ ...array, boards }, testFrequencyHz(receivers), settings);
  if (!settings.transmit) return;
  const { signal, onNotice } = settings;
  const radio = await openBoards({ ...array, ...duplex, signal, onNotice });
  const findings = await examineSelfInterference(radio, { signal }).finally(() => radio.close());
  yield { selfInterference: findings.length > 0, findings };
}

async function* examineReception(
  array: ArraySettings,
  testHz: number,
  settings: ExaminationSettings,
): AsyncGenerator<Part, void> {
  const { rxAntennas, ofdm, durationSeconds = DEFAULT_SECONDS, signal, onNotice } = settings;
  const rx = { ...array.rx, frequencyHz: array.rx?.frequencyHz ?? testHz };
  const open = (sampleRateHz?: number) => openBoards({ ...array, rx, sampleRateHz, rxAntennas, signal, onNotice });
  const radio = await open(array.sampleRateHz);
  let trial, heard;
  try {
    yield { boards: radio.boards, channels: radio.channels('rx'), sampleRateHz: radio.sampleRateHz };
    trial = await tryStream(radio, durationSeconds, signal);
    if (array.rx?.frequencyHz !== undefined) heard = await examineSignal(radio, { ofdm, durationSeconds, signal });
  } finally {
    await radio.close();
  }
  yield judgeTrials(await tryLowerRates(trial, open, signal));
  yield checkDecodeRate(radio.rxAntennas, radio.sampleRateHz, { mostThreads: settings.threads });
  if (heard) yield heard;
}

function testFrequencyHz(boards: readonly BoardSurvey[]): number {
  const receivers = boards.flatMap(({ channels }) => channels.filter(({ direction }) => direction === 'rx'));
  const ranges = receivers.map(({ frequencyRangesHz = [] }) => frequencyRangesHz).filter(({ length }) => length > 0);
  const middles = ranges.flat().map(({ minimum, maximum }) => Math.round((minimum + maximum) / 2));
  const reached = (hz: number) =>
    ranges.every((own) => own.some(({ minimum, maximum }) => hz >= minimum && hz <= maximum));
  return [...TEST_FREQUENCIES_HZ, ...middles].find(reached) ?? TEST_FREQUENCIES_HZ[0];
}
