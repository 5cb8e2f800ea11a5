import type { RunContext } from '../doctor/advice.js';
import { INTERFERER_OFF_DB, type Controls } from './protocol.js';

/** The label of each control on the page. */
export const CONTROL_TITLES: Readonly<Record<keyof Controls, string>> = {
  snrDb: 'SNR',
  code: 'Code',
  qam: 'Modulation',
  fec: 'FEC',
  decoder: 'Decoder',
  channel: 'Channel',
  dopplerHz: 'Doppler',
  cfoHz: 'Carrier offset',
  clockOffsetPpm: 'Clock offset',
  burstDb: 'Bursts',
  neighbourDb: 'Neighbour',
  gainStepDb: 'Gain step',
  deadTx: 'TX antennas',
  deadRx: 'RX antennas',
};

/** The settings that a control changes under another name. */
const CONTROL_OF: Readonly<Record<string, keyof Controls | undefined>> = { model: 'channel', rxAntennas: 'deadRx' };

/** How a hint names the control that changes a setting, if there is one. */
export function controlName(settingPath: string): string | undefined {
  const key = settingPath
    .split('.')
    .map((name) => CONTROL_OF[name] ?? name)
    .findLast((name): name is keyof Controls => Object.hasOwn(CONTROL_TITLES, name));
  return key && `“${CONTROL_TITLES[key]}”`;
}

/** A simulation as its controls stand now. The doctor's advice then keeps to what the page can change. */
export function steeredRun(start: RunContext, controls: Controls): RunContext {
  const adjustable = Object.keys(CONTROL_TITLES) as (keyof Controls)[];
  const isOn = (key: keyof Controls): boolean =>
    key === 'burstDb' || key === 'neighbourDb'
      ? controls[key] !== INTERFERER_OFF_DB
      : !['0', ''].includes(String(controls[key]));
  const fixed = start.inUse?.filter((name) => !Object.hasOwn(CONTROL_TITLES, name)) ?? [];
  const inUse = [...fixed, ...adjustable.filter(isOn)];
  return { ...start, kind: 'simulation', decoder: controls.decoder, adjustable, inUse };
}
