import { existsSync } from 'node:fs';
import { dirname } from 'node:path';
import * as z from 'zod';
import type { Direction, RadioChannel } from '../hardware/radio.js';
import { lockOutput, makeFolder, writeFileAtomic } from '../src/common/atomic-file.js';
import { InputError } from '../src/common/errors.js';
import { fileError } from '../src/common/file-errors.js';
import { FileBusyError, type FileLock } from '../src/common/file-lock.js';
import { checkJson, quantitySchema, readJsonFile } from '../src/common/text-file.js';
import { defaultCalibrationPath } from '../src/settings/calibration.js';
import { DIRECTIONS, LO_OFFSET } from '../src/settings/radio.js';
import type { CalibrationResult } from './calibrate.js';

/** Version 2 adds `loOffsetHz`. An entry without it, as all of version 1 are, was taken with the oscillator on the carrier. */
const VERSION = 2;
const MAX_ENTRIES = 5000;
/** Wider than any oscillator's error or synthesiser's step, and far too narrow for a front end to change. */
const SAME_FREQUENCY = 3e-4;
const SAME_RATE = 1e-4;
const SAME_GAIN_DB = 0.2;
/** Another run holds the file only while it adds its entries, and a measurement is worth waiting for. */
const LOCK_PATIENCE_MS = 10_000;

const dcPart = quantitySchema({ least: -1, most: 1 });
const serial = z.union([z.string().trim(), z.int().transform(String)], 'expected text');
const entrySchema = z.strictObject({
  direction: z.string().trim().toLowerCase().pipe(z.enum(DIRECTIONS)),
  serial,
  channel: quantitySchema({ integer: true, least: 0, most: 255 }),
  frequencyHz: quantitySchema({ unit: 'Hz', least: 0 }),
  sampleRateHz: quantitySchema({ unit: 'Hz', least: 1 }),
  gainDb: quantitySchema({ unit: 'dB' }),
  loOffsetHz: quantitySchema(LO_OFFSET).optional(),
  measuredAt: z
    .string()
    .trim()
    .refine((text) => /^\d{4}-\d\d-\d\d/.test(text) && !Number.isNaN(Date.parse(text)), {
      error: 'expected a date such as 2025-01-31T14:00:00Z',
    }),
  dc: z.tuple([dcPart, dcPart]).readonly(),
  iqGainDb: quantitySchema({ unit: 'dB', least: -20, most: 20 }),
  iqPhaseDeg: quantitySchema({ unit: 'degrees', least: -60, most: 60 }),
  relativeGainDb: quantitySchema({ unit: 'dB', least: -60, most: 60 }).optional(),
  relativePhaseDeg: quantitySchema({ unit: 'degrees' }).optional(),
  delaySamples: quantitySchema({ least: -1024, most: 1024 }).optional(),
  frequencyErrorPpm: quantitySchema({ unit: 'ppm', least: -10_000, most: 10_000 }).optional(),
  referenceSerial: serial.optional(),
});

/** One chain at one setting. The first seven keys identify it. */
export type CalibrationEntry = Readonly<z.output<typeof entrySchema>>;

const FORMAT = {
  what: 'calibration file',
  newestVersion: VERSION,
  schema: z.strictObject({
    version: quantitySchema({ integer: true, least: 1 }),
    entries: z.array(entrySchema).max(MAX_ENTRIES),
  }),
};

/** A file that does not exist has no entries. */
export function readCalibration(path: string): CalibrationEntry[] {
  return existsSync(path) ? readJsonFile(path, FORMAT).entries : [];
}

/** A chain, and the settings on which its faults depend. */
export type OperatingPoint = Pick<RadioChannel, 'serial' | 'channel' | 'frequencyHz' | 'gainDb' | 'loOffsetHz'> & {
  readonly direction: Direction;
  readonly sampleRateHz: number;
};

export function isSameChain(a: OperatingPoint, b: OperatingPoint): boolean {
  return a.direction === b.direction && a.serial === b.serial && a.channel === b.channel;
}

const SETTINGS = ['frequencyHz', 'sampleRateHz', 'gainDb', 'loOffsetHz'] as const;

export function differingSettings(a: OperatingPoint, b: OperatingPoint): (typeof SETTINGS)[number][] {
  const tolerances = {
    frequencyHz: SAME_FREQUENCY * a.frequencyHz,
    sampleRateHz: SAME_RATE * a.sampleRateHz,
    gainDb: SAME_GAIN_DB,
    // Leakage and images lie about the oscillator, so a correction for one offset would add them at another.
    loOffsetHz: SAME_RATE * a.sampleRateHz,
  };
  return SETTINGS.filter((key) => Math.abs((a[key] ?? 0) - (b[key] ?? 0)) > tolerances[key]);
}

export function entriesOf({ chains, sampleRateHz, wiring }: CalibrationResult, now = new Date()): CalibrationEntry[] {
  const round = (value: number): number => Number(value.toFixed(7));
  return chains.map(
    ({
      direction,
      channel: { serial, channel, frequencyHz, gainDb, loOffsetHz },
      faults,
      before,
      frequencyErrorPpm,
    }) => {
      const measured = {
        iqGainDb: faults.iqGainDb,
        iqPhaseDeg: faults.iqPhaseDeg,
        relativeGainDb: faults.relativeGainDb,
        relativePhaseDeg: wiring === 'splitter' ? before.alignment?.phaseDeg : undefined,
        delaySamples: faults.delaySamples,
        frequencyErrorPpm,
      };
      const known = Object.entries(measured).flatMap(([key, value]) =>
        value === undefined ? [] : [[key, round(value)]],
      );
      return {
        ...{ direction, serial, channel, frequencyHz, sampleRateHz, gainDb },
        ...(loOffsetHz ? { loOffsetHz } : {}),
        measuredAt: now.toISOString(),
        dc: [round(faults.dc[0]), round(faults.dc[1])],
        ...(Object.fromEntries(known) as typeof measured),
        ...(frequencyErrorPpm !== undefined && { referenceSerial: chains[0].channel.serial }),
      };
    },
  );
}

function lockCalibrationFile(path: string): FileLock {
  if (path === '-') throw new InputError('calibration is kept in a file, so it cannot go to standard output');
  try {
    makeFolder(dirname(path));
    return lockOutput(path, { patienceMs: LOCK_PATIENCE_MS });
  } catch (error) {
    const failure = fileError('write', path, error);
    if (failure instanceof FileBusyError || path !== defaultCalibrationPath()) throw failure;
    throw new InputError(`${failure.message}; set PHIMODEM_CALIBRATION to a file that you can write`, { cause: error });
  }
}

/** Makes the folder, and fails now if a result could not be stored later. */
export function prepareCalibrationFile(path: string): void {
  lockCalibrationFile(path).release();
  readCalibration(path);
}

/** Replaces entries for the same chain and settings, and keeps all others, even those that another run has just added. */
export function storeCalibration(path: string, fresh: readonly CalibrationEntry[]): void {
  const lock = lockCalibrationFile(path);
  try {
    const kept = readCalibration(path).filter(
      (old) => !fresh.some((entry) => isSameChain(entry, old) && differingSettings(entry, old).length === 0),
    );
    const entries = [...kept, ...fresh];
    // A file that needs nothing new stays open to earlier releases, which may share it.
    const file = { version: entries.some(({ loOffsetHz }) => loOffsetHz !== undefined) ? VERSION : 1, entries };
    // One invalid entry would make the whole file unreadable, so it is checked before it is written.
    checkJson(file, 'the result', FORMAT);
    writeFileAtomic(path, `${JSON.stringify(file, undefined, 2)}\n`);
  } finally {
    lock.release();
  }
}
