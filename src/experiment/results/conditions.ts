// The settings that all curves of a result share, in words: for captions, legends and the reason for a refusal.
import { basename } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import * as z from 'zod';
import type { ChannelModel } from '../../channel/settings.js';
import { formatHz, formatSi } from '../../common/units.js';
import { shortHash } from '../short-hash.js';

export interface Condition {
  /** Such as `delay spread`. */
  readonly name: string;
  /** Such as `80 ns`. */
  readonly value: string;
  /** As it stands in a list. */
  readonly phrase: string;
  /** What is compared, since words round. */
  readonly exact: unknown;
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

/** A channel model as results store it: a measured one has a `digest` in place of its taps. */
export interface StoredChannel {
  readonly kind: string;
  readonly name?: string;
  readonly [detail: string]: unknown;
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

/** The frames of a stored result. */
export interface Waveform {
  /** The payload of a frame. */
  readonly frameBytes: number;
  readonly ofdm: { readonly fftSize: number; readonly prefix: number };
  readonly sampleRateHz: number;
}

export function waveformConditions({ frameBytes, ofdm, sampleRateHz }: Waveform): Condition[] {
  const rate = formatSi(sampleRateHz, 'sample/s');
  return [
    condition('frame size', `${frameBytes} bytes`, `${frameBytes}-byte frames`),
    condition('FFT size', String(ofdm.fftSize), `FFT ${ofdm.fftSize}`),
    condition('prefix', String(ofdm.prefix)),
    condition('sample rate', rate, rate, sampleRateHz),
  ];
}

/** Which receiver made a result's counts. Release 0.1.0 stored neither key. */
export interface ReceiverRecord {
  /** The receiver's revision; 1 if absent. Two revisions may decode different frames. */
  readonly receiver?: number;
  /** The most passes that it made over a frame; 1 if absent. */
  readonly iterations?: number;
}

export const receiverShape = { receiver: z.int().min(1).optional(), iterations: z.int().min(1).optional() };

export function receiverConditions({ receiver = 1, iterations = 1 }: ReceiverRecord): Condition[] {
  const passes = iterations === 1 ? 'single pass' : `up to ${iterations} iterations`;
  return [
    condition('receiver revision', String(receiver)),
    condition('number of iterations', String(iterations), passes),
  ];
}

/** Such as `seed is 1, not 2`, or nothing if the two agree. */
export function firstDifference(found: readonly Condition[], expected: readonly Condition[]): string | undefined {
  for (const { name } of [...found, ...expected]) {
    const [a, b] = [found, expected].map((conditions) => conditions.find((each) => each.name === name));
    if (isDeepStrictEqual(a?.exact, b?.exact)) continue;
    if (!a || !b)
      return a ? `${name} is ${a.value}, and here there is none` : `${name} is not set, and here it is ${b?.value}`;
    return a.value === b.value
      ? `${name} is ${String(a.exact)}, not ${String(b.exact)}`
      : `${name} is ${a.value}, not ${b.value}`;
  }
  return undefined;
}
