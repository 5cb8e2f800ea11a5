import { InputError } from '../../src/common/errors.js';
import { setting } from '../../src/common/settings.js';
import { isOwnSource } from '../../src/settings/radio.js';
import type { SoapyDevice, SourceKind } from '../soapy/device.js';
import { ifAnswered } from '../soapy/library.js';
import { pollUntil, sleep } from '../streaming/waiting.js';
import type { Board } from './board.js';
import type { Warn } from './configure.js';

const LOCK_SENSOR = 'ref_locked';
const LOCK_SECONDS = 3;
/** Long enough for two edges. */
const PPS_SECONDS = 2.5;
const PPS_ATTEMPTS = 3;
const SECOND_NS = 1_000_000_000n;

/** A source in the device arguments is set by a call as well, since some drivers ignore the argument. */
function sourceFor({ settings, profile }: Board, kind: SourceKind, inArray: boolean): string | undefined {
  const key = kind === 'Clock' ? 'clockSource' : 'timeSource';
  const given = settings[key] ?? settings.args[`${kind.toLowerCase()}_source`];
  return given ?? (inArray ? (profile.array?.[key] ?? 'external') : undefined);
}

/** Throws unless the boards can be brought to one frequency reference and one time. */
export function requireAlignable(boards: readonly Board[], what: string): void {
  const refuse = (reason: string) =>
    new InputError(`these ${boards.length} boards cannot ${what} as one array: ${reason}`);
  for (const board of boards) {
    const { device, model } = board;
    if (!canJoinArray(board)) {
      throw refuse(
        `${device.label} (${model}) cannot set its time from a shared PPS, so their samples would not line up; ` +
          'use one board for each direction (role=tx, role=rx), or boards with 10 MHz and PPS inputs',
      );
    }
  }
  // One board may run on its own sources and pass them on to the others.
  for (const kind of ['Clock', 'Time'] as const) {
    if (boards.filter((board) => isOwnSource(sourceFor(board, kind, true))).length > 1) {
      const [key, signal] = kind === 'Clock' ? ['clockSource', '10 MHz reference'] : ['timeSource', 'PPS'];
      throw refuse(
        `on internal ${kind.toLowerCase()} sources they drift apart; feed them one ${signal} and use ${setting(key)} external`,
      );
    }
  }
}

/** Both are set before either is read back, since on some boards setting one changes the other. */
export function selectSources(board: Board, inArray: boolean): void {
  const { device } = board;
  const wanted = (['Clock', 'Time'] as const).flatMap((kind) => {
    const name = sourceFor(board, kind, inArray);
    // A board with no choice of sources runs on its own.
    const needless =
      name === undefined ||
      (isOwnSource(name) && device.sources(kind).every(isOwnSource) && !device.sources(kind).includes(name));
    return needless ? [] : [{ kind, name, noun: `${kind.toLowerCase()} source` }];
  });
  for (const { kind, name, noun } of wanted) {
    const offered = device.sources(kind);
    if (!offered.includes(name)) {
      throw new InputError(`${device.label} has no ${noun} "${name}" (it has ${offered.join(', ') || 'none'})`);
    }
    // Some boards take many seconds over this, even if nothing changes.
    if (device.source(kind) !== name) device.setSource(kind, name);
  }
  for (const { kind, name, noun } of wanted) {
    const actual = device.source(kind);
    if (actual !== name) throw new InputError(`${device.label} kept the ${noun} "${actual}" instead of "${name}"`);
  }
}

/** Waits for lock to an outside reference, and tells whether the board has confirmed it. */
export function awaitLock(board: Board, inArray: boolean, warn: Warn): boolean {
  const { device } = board;
  const source = device.source('Clock');
  if (isOwnSource(source)) return false;
  const isLocked = () => ifAnswered(() => device.readSensor(LOCK_SENSOR) === 'true');
  if (!device.sensors().includes(LOCK_SENSOR) || isLocked() === undefined) {
    warn(`${device.label} cannot tell whether it is locked to its reference`);
    return false;
  }
  if (pollUntil(() => isLocked() === true, LOCK_SECONDS)) return true;
  const message = `${device.label} does not lock to its "${source}" reference; check the 10 MHz cable and the level of its source`;
  // A board that picked the reference by itself, such as a GPSDO that is still warming up, works without it.
  if (sourceFor(board, 'Clock', inArray) !== undefined) throw new InputError(message);
  warn(message);
  return false;
}

/** Gives all boards the same time at one PPS edge, and checks that they agree on it. */
export function alignTime(devices: readonly SoapyDevice[]): void {
  const lastEdges = () => devices.map((device) => device.timeNs('PPS'));
  for (let attempt = 0; attempt < PPS_ATTEMPTS; attempt++) {
    const before = lastEdges();
    // The new time lies far ahead of every board's, so reading it back proves that the board has taken it.
    const latest = before.reduce((a, b) => (a > b ? a : b));
    const timeNs = (latest / SECOND_NS + 100n) * SECOND_NS;
    for (const device of devices) device.setTime(timeNs, 'PPS');
    const agree = () => lastEdges().every((edge, _, [first]) => edge >= timeNs && edge === first);
    if (pollUntil(agree, PPS_SECONDS)) return;

    const after = lastEdges();
    const withoutPps = devices.find((_, index) => after[index] === before[index]);
    if (withoutPps)
      throw new InputError(`${withoutPps.label} sees no PPS, so its time cannot be set; check the PPS cable`);
    // Otherwise an edge fell between two of the calls.
  }
  throw new InputError('the boards disagree on the time after a PPS edge; feed them all from one PPS source');
}

/** Whether the board has a clock that runs while no stream does, as a timed start needs. */
export function clockRuns(device: SoapyDevice): boolean {
  if (!device.hasTime()) return false;
  const before = device.timeNs();
  sleep(0.002);
  return device.timeNs() > before;
}

export function canJoinArray({ device, profile }: Board): boolean {
  return profile.timed !== false && device.hasTime('PPS') && device.sources('Time').length > 0;
}
