// The settings that all curves of a result share, in words: for captions, legends and the reason for a refusal.
import { createHash } from 'node:crypto';
import { basename } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { formatHz, formatSi } from '../../common/units.js';
import type { ChannelModel } from '../../settings/channel.js';
import type { StoredChannel, Waveform } from './shapes.js';

export interface Condition {
  /** Such as `delay spread`. */
  readonly name: string;
  /** Such as `80 ns`. */
  readonly value: string;
  /** As it stands in a list. */
  readonly phrase: string;
  /** What is compared, since words round. */
  readonly exact: unknown;
  /** Set if it describes the receiver rather than what was sent or the channel. */
  readonly kind?: 'receiver';
}

export function condition(name: string, value: string, phrase = `${name} ${value}`, exact: unknown = value): Condition {
  return { name, value, phrase, exact };
}

export function listConditions(conditions: readonly Condition[]): string {
  return conditions.map(({ phrase }) => phrase).join(', ');
}

const UNITS: Record<string, (value: number) => string> = {
  Hz: formatHz,
  Seconds: (value) => formatSi(value, 's'),
};
const PLAIN_UNITS: Record<string, string> = { Db: 'dB', Ns: 'ns', Ppm: 'ppm', Deg: 'degrees', Samples: 'samples' };
const SPELLINGS: Record<string, string> = { cfo: 'CFO', Dc: 'DC', Iq: 'IQ', adc: 'ADC', doppler: 'Doppler' };

/** A setting's key ends in its unit, if it has one: `delaySpreadNs` and 80 make "delay spread 80 ns". */
export function settingConditions(settings: object): Condition[] {
  return Object.entries(settings).flatMap(([key, exact]: [string, unknown]) => {
    if (exact === undefined) return [];
    const words = key.split(/(?=[A-Z])/);
    const last = words[words.length - 1];
    const unit = PLAIN_UNITS[last] ?? (last in UNITS ? last : undefined);
    const name = (unit ? words.slice(0, -1) : words).map((word) => SPELLINGS[word] ?? word.toLowerCase()).join(' ');
    const plain = `${[exact].flat().join('/')}${unit ? ` ${unit}` : ''}`;
    const value = last in UNITS && typeof exact === 'number' ? UNITS[last](exact) : plain;
    return [condition(name, value, undefined, exact)];
  });
}

export function shortHash(data: string | NodeJS.ArrayBufferView): string {
  return createHash('sha256').update(data).digest('hex').slice(0, 16);
}

export function storedChannel(model: ChannelModel): StoredChannel {
  if (model.kind !== 'measured') return { ...model };
  const { taps, ...channel } = model;
  return { ...channel, name: basename(channel.name), digest: shortHash(taps) };
}

export function channelConditions({ kind, name = kind, ...details }: StoredChannel): Condition[] {
  if (kind !== 'measured') return [condition('channel', kind), ...settingConditions(details)];
  // A file is known by what it holds, whatever it is called now.
  return [condition('channel', `${name} (digest ${String(details.digest)})`, `channel ${name}`, details)];
}

export function frameSizeCondition(frameBytes: number): Condition {
  return condition('frame size', `${frameBytes} bytes`, `${frameBytes}-byte frames`);
}

/** The layout of the frames. */
export function frameConditions({ frameBytes, ofdm }: Waveform): Condition[] {
  return [
    frameSizeCondition(frameBytes),
    condition('FFT size', String(ofdm.fftSize), `FFT ${ofdm.fftSize}`),
    condition('prefix', String(ofdm.prefix)),
  ];
}

export function waveformConditions(waveform: Waveform): Condition[] {
  const rate = formatSi(waveform.sampleRateHz, 'sample/s');
  return [...frameConditions(waveform), condition('sample rate', rate, rate, waveform.sampleRateHz)];
}

export interface Mismatch extends Pick<Condition, 'kind'> {
  /** Such as `seed is 1, not 2`. */
  readonly message: string;
}

function describeMismatch(found: Condition | undefined, expected: Condition | undefined): string {
  if (!found) return `is not set, and here it is ${expected?.value}`;
  if (!expected) return `is ${found.value}, and here there is none`;
  if (found.value !== expected.value) return `is ${found.value}, not ${expected.value}`;
  return `is ${String(found.exact)}, not ${String(expected.exact)}`;
}

/** The first condition on which two lists disagree, if there is one. */
export function firstMismatch(found: readonly Condition[], expected: readonly Condition[]): Mismatch | undefined {
  for (const { name, kind } of [...found, ...expected]) {
    const [a, b] = [found, expected].map((conditions) => conditions.find((each) => each.name === name));
    if (!isDeepStrictEqual(a?.exact, b?.exact)) return { kind, message: `${name} ${describeMismatch(a, b)}` };
  }
  return undefined;
}
