import { readdirSync } from 'node:fs';
import * as z from 'zod';
import { packageFile } from '../src/common/package-files.js';
import { chooseName } from '../src/common/suggest.js';
import { quantitySchema, readJsonFile } from '../src/common/text-file.js';
import { parseDeviceArguments } from '../src/settings/device-arguments.js';
import { FREQUENCY, GAIN, RADIO } from '../src/settings/radio.js';
import { parsedText } from './station.js';

const FOLDER = 'hardware/profiles';

const schema = z.strictObject({
  version: z.literal([1, 2, 3]),
  name: z.string(),
  driver: z.string().optional(),
  matches: z.array(z.string().min(1)).default([]),
  args: parsedText(parseDeviceArguments).optional(),
  mixedStreamArgs: parsedText(parseDeviceArguments).optional(),
  install: z.string().optional(),
  onePerProcess: z.boolean().optional(),
  openTimeout: quantitySchema(RADIO.openTimeoutSeconds.rule).optional(),
  txAntennas: z.array(z.string()).default([]),
  rxAntennas: z.array(z.string()).default([]),
  rxGain: quantitySchema(GAIN).optional(),
  antennaAliases: z.record(z.string(), z.string()).optional(),
  echoesSettings: z.boolean().optional(),
  keepBandwidth: z.boolean().optional(),
  receiveOnly: z.string().optional(),
  timed: z.boolean().optional(),
  slipsWhenIdle: z.boolean().optional(),
  equalChannelCounts: z.boolean().default(false),
  maxMimoRate: quantitySchema(FREQUENCY).optional(),
  array: z
    .strictObject({
      clockSource: z.string(),
      timeSource: z.string(),
      maxMasterClock: quantitySchema(FREQUENCY).optional(),
    })
    .optional(),
  notes: z.array(z.string()).default([]),
});

/** What a model of board needs that its driver does not say. docs/radios.md explains the keys. */
export type Profile = z.output<typeof schema>;

export const GENERIC_PROFILE: Profile = schema.parse({ version: 1, name: 'generic' });

export function profileNames(): string[] {
  return readdirSync(packageFile(FOLDER))
    .filter((file) => file.endsWith('.json'))
    .map((file) => file.slice(0, -'.json'.length));
}

export function readProfile(nameOrPath: string): Profile {
  const path = /[./\\]/.test(nameOrPath)
    ? nameOrPath
    : packageFile(`${FOLDER}/${chooseName('profile', nameOrPath, profileNames())}.json`);
  return readJsonFile(path, { what: 'profile', schema, newestVersion: 3 });
}

export function shippedProfiles(): Profile[] {
  return profileNames().map(readProfile);
}
