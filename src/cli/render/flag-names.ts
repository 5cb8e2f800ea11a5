import { renameSettings } from '../../entry/support.js';
import { FADING } from '../../settings/channel.js';
import type { Table } from '../../settings/declare.js';
import { DECODING } from '../../settings/decoding.js';
import { FORMAT, OFDM } from '../../settings/format.js';
import { IMPAIRMENTS } from '../../settings/impairments.js';
import { TWO_WAY } from '../../settings/link.js';
import { CHAIN, RADIO } from '../../settings/radio.js';
import { RUN } from '../../settings/run.js';

/** The flag of each setting in the table that has one, by the setting's path. */
export function flagsOf(table: Table, prefix = ''): Record<string, string> {
  return Object.fromEntries(
    Object.entries(table).flatMap(([key, { flag }]) => (flag ? [[prefix + key, flag.split(' ')[0]]] : [])),
  );
}

/** The declared flags, and those of other settings whose flag is not simply their name in kebab case, less its unit. */
const FLAGS: Readonly<Record<string, string>> = {
  ...flagsOf({ ...FORMAT, ...OFDM, ...DECODING, ...RUN, ...TWO_WAY, ...FADING, ...IMPAIRMENTS, ...RADIO }),
  ...flagsOf(CHAIN.tx, 'tx.'),
  ...flagsOf(CHAIN.rx, 'rx.'),
  rxAntennas: '--rx',
  customRotation: '--rotation',
  customCodes: '--code',
  file: '--in',
  recordings: '--in',
  resultFile: '--out',
  labels: '--label',
};

export function flagOf(settingPath: string): string {
  const name = settingPath.slice(settingPath.lastIndexOf('.') + 1);
  const words = name.replace(/(Hz|Db|Seconds)$/, '').replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`);
  return FLAGS[settingPath] ?? FLAGS[name] ?? `--${words}`;
}

/** A message from the library, with each setting that it names shown as its flag. */
export function withFlags(text: string): string {
  return renameSettings(text, flagOf).replace(/--([a-z-]+): false\b/g, '--no-$1');
}
