// What a measurement keeps of the radio at each end.
import * as z from 'zod';
import type { Direction, Radio } from '../../../hardware/radio.js';
import { VERSION } from '../../common/package-files.js';
import { count, type Stored } from './shapes.js';

/** A sender's record comes over the air, so its size is bounded. */
const text = z.string().max(1000);
const perAntenna = <Item extends z.ZodType>(item: Item) => z.array(item).max(256);

const calibrationSchema = z.object({
  measuredAt: text,
  dc: z.array(z.number()).length(2).optional(),
  iqGainDb: z.number().optional(),
  iqPhaseDeg: z.number().optional(),
  relativeGainDb: z.number().optional(),
  delaySamples: z.number().optional(),
});

const radioShape = {
  /** The model and serial of each board. */
  radio: text,
  /** SoapySDR's, such as `uhd`. `virtual` is the simulated one. */
  driver: text.optional(),
  frequencyHz: z.number(),
  /** How far the local oscillator stood above the carrier; 0 if absent. */
  loOffsetHz: z.number().optional(),
  /** The analogue filter's. */
  bandwidthHz: z.number().optional(),
  /** These four have one entry for each antenna: its channel on its board, and the port that was chosen there. */
  channels: perAntenna(count),
  ports: perAntenna(text).optional(),
  gainDb: perAntenna(z.number()),
  /** The corrections in force, or null. A sender on another host tells only when they were measured. */
  calibration: perAntenna(calibrationSchema.nullable()),
};

const senderShape = {
  /** Times that a board ran out of samples, and bursts that reached it late. Each may have torn a frame. */
  underflows: count,
  lateBursts: count,
  phimodemVersion: text,
};

/** One end of a measured link, with its settings as the boards reported them. @interface */
export type RadioRecord = Stored<typeof radioShape>;

/** The sending end. It announces this, so a receiver on another host records it too. */
export interface SenderRecord extends RadioRecord, Stored<typeof senderShape> {}

export const radioSchema = z.object(radioShape);
export const senderSchema = z.object({ ...radioShape, ...senderShape });

export function radioRecord(radio: Radio, direction: Direction): RadioRecord {
  const channels = radio.channels(direction);
  const [{ driver, frequencyHz, loOffsetHz, bandwidthHz }] = channels;
  const ports = channels.flatMap(({ antenna }) => antenna ?? []);
  return {
    ...{ radio: radio.name, driver, frequencyHz, loOffsetHz, bandwidthHz },
    channels: channels.map(({ channel }) => channel),
    ports: ports.length > 0 ? ports : undefined,
    gainDb: channels.map(({ gainDb }) => gainDb),
    calibration: channels.map(({ calibration }) => calibrationSchema.safeParse(calibration).data ?? null),
  };
}

export function senderRecord(radio: Radio): SenderRecord {
  const { underflows, lateBursts } = radio.counters();
  return { ...radioRecord(radio, 'tx'), underflows, lateBursts, phimodemVersion: VERSION };
}

export function isVirtual(record: RadioRecord | undefined): boolean {
  return record?.driver === 'virtual';
}

/** Such as `gain 40 dB, calibrated`. */
export function describeRadioSettings({ gainDb, calibration }: RadioRecord): string {
  const gains = new Set(gainDb).size === 1 ? gainDb.slice(0, 1) : gainDb;
  const state = calibration.every(Boolean)
    ? 'calibrated'
    : calibration.some(Boolean)
      ? 'partly calibrated'
      : 'not calibrated';
  return `gain ${gains.map((gain) => Number(gain.toFixed(2))).join('/')} dB, ${state}`;
}
