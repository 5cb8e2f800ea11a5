import { dirname, resolve } from 'node:path';
import * as z from 'zod';
import { messageOf } from '../src/common/errors.js';
import { chooseName } from '../src/common/suggest.js';
import { quantitySchema, readJsonFile } from '../src/common/text-file.js';
import { parseDeviceArguments } from '../src/settings/device-arguments.js';
import {
  RADIO,
  CHANNEL,
  DIRECTIONS,
  FREQUENCY,
  GAIN,
  LO_OFFSET,
  PPM,
  type BoardSettings,
} from '../src/settings/radio.js';
import { MAX_BOARDS, type ChainSettings, type ArraySettings } from './settings.js';

function oneOrList<Item>(item: z.ZodType<Item>): z.ZodType<Item[]> {
  return z.preprocess((value): unknown => (Array.isArray(value) ? value : [value]), z.array(item).min(1));
}

/** Text that is read as the flag of the same meaning is. */
export function parsedText<Value>(parse: (text: string) => Value): z.ZodType<Value, string> {
  return z.string().transform((text, context) => {
    try {
      return parse(text);
    } catch (error) {
      context.addIssue({ code: 'custom', message: messageOf(error) });
      return z.NEVER;
    }
  });
}

const deviceArguments = parsedText(parseDeviceArguments);
const frequency = quantitySchema(FREQUENCY).optional();
const loOffset = quantitySchema(LO_OFFSET).optional();
const channels = oneOrList(quantitySchema(CHANNEL)).optional();
const pairs = z.array(z.tuple([quantitySchema(), quantitySchema()])).optional();

const direction = z.strictObject({
  frequency,
  gain: oneOrList(quantitySchema(GAIN)).optional(),
  antenna: oneOrList(z.string()).optional(),
  bandwidth: frequency,
  loOffset,
  streamArgs: deviceArguments.optional(),
  autoDc: z.boolean().optional(),
  dcOffset: pairs,
  iqBalance: pairs,
});

/** These may be given for all boards and for each. */
const boardKeys = {
  profile: z.string().optional(),
  clockSource: z.string().optional(),
  timeSource: z.string().optional(),
  masterClock: frequency,
};

const board = z.strictObject({
  args: deviceArguments,
  role: parsedText((text) => chooseName('role', text, DIRECTIONS)).optional(),
  ...boardKeys,
  ppm: quantitySchema(PPM).optional(),
  txChannels: channels,
  rxChannels: channels,
});

const schema = z.strictObject({
  version: quantitySchema({ integer: true, least: 1 }).optional(),
  boards: z.array(board).min(1).max(MAX_BOARDS),
  ...boardKeys,
  frequency,
  rate: quantitySchema(RADIO.sampleRateHz.rule).optional(),
  bandwidth: frequency,
  loOffset,
  tx: direction.optional(),
  rx: direction.optional(),
  streamFormat: parsedText(RADIO.streamFormat.parse).optional(),
  buffer: quantitySchema(RADIO.bufferSeconds.rule).optional(),
  openTimeout: quantitySchema(RADIO.openTimeoutSeconds.rule).optional(),
});

/**
 * Reads a station file, which describes the radios of one site. docs/radios.md explains the keys.
 * @param otherBoards take the place of the file's boards, and get the settings that it gives for all
 */
export function readStation(path: string, otherBoards?: readonly BoardSettings[]): ArraySettings {
  const station = readJsonFile(path, { what: 'station file', schema, newestVersion: 2 });
  const besideStation = (profile?: string) =>
    profile && /[./\\]/.test(profile) ? resolve(dirname(path), profile) : profile;
  const settingsOf = ({
    frequency,
    gain,
    bandwidth,
    loOffset,
    ...rest
  }: z.output<typeof direction> = {}): ChainSettings => ({
    ...rest,
    frequencyHz: frequency ?? station.frequency,
    gainDb: gain,
    bandwidthHz: bandwidth ?? station.bandwidth,
    loOffsetHz: loOffset ?? station.loOffset,
  });
  const ownBoards = station.boards.map(({ profile, masterClock, ...rest }): BoardSettings => ({
    ...rest,
    profile: besideStation(profile),
    masterClockHz: masterClock,
  }));
  return {
    boards: (otherBoards ?? ownBoards).map(({ profile, clockSource, timeSource, masterClockHz, ...rest }) => ({
      ...rest,
      profile: profile ?? besideStation(station.profile),
      clockSource: clockSource ?? station.clockSource,
      timeSource: timeSource ?? station.timeSource,
      masterClockHz: masterClockHz ?? station.masterClock,
    })),
    sampleRateHz: station.rate,
    tx: settingsOf(station.tx),
    rx: settingsOf(station.rx),
    streamFormat: station.streamFormat,
    bufferSeconds: station.buffer,
    openTimeoutSeconds: station.openTimeout,
  };
}
