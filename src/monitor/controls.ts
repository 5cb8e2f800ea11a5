// The controls of a simulated loopback. The page draws them from this table, and the server checks messages by it.
import type { RunContext } from '../doctor/advice.js';
import { MAX_CFO, MAX_RX_ANTENNAS, MAX_TX_ANTENNAS } from '../phy/frame/limits.js';
import { MAX_DOPPLER } from '../settings/channel.js';
import type { Control, Setting } from '../settings/declare.js';
import { TUNING, DECODING, builtInDecodingOf } from '../settings/decoding.js';
import { FORMAT } from '../settings/format.js';
import { INTERFERER_OFF_DB, type Choices, type Controls, type SteeredTuning } from './protocol.js';

export interface List extends Control {
  /** Without these, `Steering` knows them. */
  readonly choices?: readonly unknown[];
}

export interface Slider extends Control {
  readonly range: (sampleRateHz: number) => readonly [least: number, most: number];
  readonly unit: string;
  readonly integer?: boolean;
  /** The value that turns it off, which shows as an empty box. */
  readonly off?: number;
  /** The value that shows as 1. */
  readonly factor?: number;
  /** Gives small values most of the travel. */
  readonly cubic?: boolean;
  readonly applies?: (controls: Controls) => boolean;
}

/** One switch for each antenna. */
export interface Switches extends Control {
  readonly side: 'TX' | 'RX';
  readonly mostAntennas: number;
}

/** Well beyond what the receiver can follow at the default rate, to show that too. */
const MOST_DOPPLER_HZ = 20e3;
/** As a share of the sample rate. It is somewhat beyond what the receiver can find, for the same reason. */
const MOST_CFO = 1.25 * MAX_CFO;

function declared({ control, choices, rule = {} }: Setting & { readonly control: Control }): List | Slider {
  const { least = 0, most = 0, unit = '', integer } = rule;
  return choices || !(least < most)
    ? { ...control, choices }
    : { ...control, unit, integer, range: () => [least, most] };
}

function interferer(title: string, what: string): Slider {
  const hint = `The power of ${what}, relative to the signal`;
  return { title, hint, unit: 'dB', off: INTERFERER_OFF_DB, range: () => [INTERFERER_OFF_DB, 30] };
}

const steered = Object.entries<Setting>(TUNING).flatMap(([key, { control, ...setting }]) =>
  control ? [{ key, control: declared({ ...setting, control }), first: setting.default }] : [],
);

/** The defaults of the receiver's settings that declare a control. */
export const STEERED_TUNING = Object.fromEntries(steered.map(({ key, first }) => [key, first])) as SteeredTuning;

/** In the order of the page. */
export const CONTROLS: Readonly<Record<keyof Controls, List | Slider | Switches>> = {
  snrDb: { title: 'SNR', unit: 'dB', range: () => [-10, 50] },
  code: FORMAT.code.control,
  qam: declared(FORMAT.qam),
  fec: declared(FORMAT.fec),
  decoder: declared(DECODING.decoder),
  ...(Object.fromEntries(steered.map(({ key, control }) => [key, control])) as Record<keyof SteeredTuning, List>),
  channel: { title: 'Channel' },
  dopplerHz: {
    title: 'Doppler',
    hint: 'At 0, each frame meets a new channel',
    unit: 'Hz',
    cubic: true,
    range: (rateHz) => [0, Math.min(MOST_DOPPLER_HZ, Math.floor(MAX_DOPPLER * rateHz))],
    applies: ({ channel }) => channel !== 'awgn' && channel !== 'measured',
  },
  cfoHz: {
    title: 'Carrier offset',
    unit: 'kHz',
    factor: 1000,
    cubic: true,
    range: (rateHz) => [-MOST_CFO * rateHz, MOST_CFO * rateHz],
  },
  clockOffsetPpm: { title: 'Clock offset', unit: 'ppm', range: () => [-200, 200] },
  burstDb: interferer('Bursts', 'short bursts across the band, as from Wi-Fi'),
  neighbourDb: interferer('Neighbour', 'a narrow signal inside the band'),
  gainStepDb: {
    title: 'Gain step',
    hint: "The receiver's gain jumps by this much inside each frame",
    unit: 'dB',
    range: () => [-20, 20],
  },
  deadTx: { title: 'TX antennas', side: 'TX', mostAntennas: MAX_TX_ANTENNAS },
  deadRx: { title: 'RX antennas', side: 'RX', mostAntennas: MAX_RX_ANTENNAS },
};

export const CONTROL_KEYS = Object.keys(CONTROLS) as (keyof Controls)[];

/** What the table lets each control be set to. A range is widened to hold what the link began with. */
export function choicesFor(first: Controls, sampleRateHz: number): Omit<Choices, 'code' | 'channel'> {
  const entries = CONTROL_KEYS.flatMap((key): [string, unknown][] => {
    const control = CONTROLS[key];
    if (!('range' in control)) return 'choices' in control ? [[key, control.choices]] : [];
    const [[least, most], value] = [control.range(sampleRateHz), Number(first[key])];
    return [[key, [Math.min(least, value), Math.max(most, value)]]];
  });
  return Object.fromEntries(entries) as Choices;
}

/** The settings that a control changes under another name. */
const CONTROL_OF: Readonly<Record<string, keyof Controls | undefined>> = { model: 'channel', rxAntennas: 'deadRx' };

/** How a hint names the control that changes a setting, if there is one. */
export function controlName(settingPath: string): string | undefined {
  const key = settingPath
    .split('.')
    .map((name) => CONTROL_OF[name] ?? name)
    .findLast((name): name is keyof Controls => Object.hasOwn(CONTROLS, name));
  return key && `“${CONTROLS[key].title}”`;
}

/** Whether a control is away from the value at which it does nothing. */
export function isOn(key: keyof Controls, value: Controls[keyof Controls]): boolean {
  const control = CONTROLS[key];
  if ('side' in control) return Array.isArray(value) && value.length > 0;
  return value !== ('off' in control ? control.off : 0);
}

/** A simulation as its controls stand now. The doctor's advice then keeps to what the page can change. */
export function steeredRun(start: RunContext, controls: Controls): RunContext {
  const fixed = start.inUse?.filter((name) => !Object.hasOwn(CONTROLS, name)) ?? [];
  const inUse = [...fixed, ...CONTROL_KEYS.filter((key) => isOn(key, controls[key]))];
  return { ...start, ...builtInDecodingOf(controls), kind: 'simulation', adjustable: CONTROL_KEYS, inUse };
}
