import { InputError } from '../../src/common/errors.js';
import { STREAM_ERROR, TIME_ERROR } from '../soapy/constants.js';
import { DriverError } from '../soapy/library.js';
import type { SoapyStream } from '../soapy/stream.js';
import { BoardReader } from './board-reader.js';
import { attempt, LEAD_SECONDS, MAX_LEAD_SECONDS, toNs, type PumpSetup } from './pump.js';
import { Patience, STALL_SECONDS } from './waiting.js';

interface Failure {
  readonly kind: 'refused' | 'late' | 'silent';
  readonly message: string;
}

function activate(stream: SoapyStream, atNs: bigint | undefined): Failure | undefined {
  try {
    const code = stream.activate(atNs);
    if (code === 0) return undefined;
    const message = `${stream.device.label}: activateStream failed: ${stream.nameOf(code)}`;
    return { kind: code === TIME_ERROR ? 'late' : 'refused', message };
  } catch (error) {
    if (error instanceof DriverError) return { kind: 'refused', message: error.message };
    throw error;
  }
}

function awaitFirstSamples(reader: BoardReader, leadSeconds: number | undefined): Failure | undefined {
  const { label } = reader.stream.device;
  for (const patience = new Patience((leadSeconds ?? 0) + STALL_SECONDS); !patience.exhausted;) {
    const result = reader.read();
    if (result > 0) return undefined;
    // UHD reports a start time in the past as a plain stream error.
    if (leadSeconds !== undefined && (result === TIME_ERROR || result === STREAM_ERROR)) {
      return { kind: 'late', message: `${label} missed a start time that was ${leadSeconds.toFixed(1)} s ahead` };
    }
  }
  return { kind: 'silent', message: `${label} delivered no samples in ${STALL_SECONDS} s` };
}

/** Until its timestamps have proved right, a board's samples cannot be lined up with those of the others. */
function awaitTimestamps(readers: readonly BoardReader[]): Failure | undefined {
  for (const patience = new Patience(); ;) {
    const unsure = readers.filter(({ timeline }) => !timeline.anchored);
    if (unsure.length === 0) return undefined;
    if (patience.exhausted) {
      return {
        kind: 'silent',
        message: `${unsure[0].stream.device.label} gives no usable timestamps, so the array cannot be aligned`,
      };
    }
    for (const reader of unsure) {
      reader.discard();
      reader.read();
    }
  }
}

/** The middle one of three readings, in case one is wrong. */
function timeNow({ device }: SoapyStream): bigint {
  return [device.timeNs(), device.timeNs(), device.timeNs()].sort((a, b) => Number(a - b))[1];
}

function tryStart(readers: readonly BoardReader[], leadSeconds: number | undefined): Failure | undefined {
  // The start is set from the board's present time; resetting its clock would upset the others of an array.
  const atNs = leadSeconds === undefined ? undefined : timeNow(readers[0].stream) + toNs(leadSeconds);
  let failure: Failure | undefined;
  for (const { stream } of readers) failure ??= activate(stream, atNs);
  for (const reader of readers) failure ??= awaitFirstSamples(reader, leadSeconds);
  if (readers.length > 1) failure ??= awaitTimestamps(readers);
  if (failure) readers.forEach(({ stream }) => attempt(() => stream.deactivate()));
  return failure;
}

/**
 * Starts all boards and returns their readers. Some drivers insist on a timed start and
 * others refuse one, so the way that the set-up does not name is tried second.
 */
export function startReceiving(
  streams: readonly SoapyStream[],
  { streams: boards, sampleRateHz }: PumpSetup,
): BoardReader[] {
  const [{ timed }] = boards;
  const reasons = new Set<string>();
  for (const withTime of [timed, !timed]) {
    let failure: Failure | undefined;
    for (let lead = LEAD_SECONDS; lead <= MAX_LEAD_SECONDS && (failure?.kind ?? 'late') === 'late'; lead *= 3) {
      const originNs = streams.length > 1 ? timeNow(streams[0]) : undefined;
      const readers = streams.map(
        (stream, board) => new BoardReader(stream, boards[board].antennas, sampleRateHz, originNs),
      );
      failure = tryStart(readers, withTime ? lead : undefined);
      if (!failure) return readers;
    }
    if (failure) reasons.add(failure.message);
  }
  throw new InputError(`reception will not start: ${[...reasons].join('; and ')}`);
}
