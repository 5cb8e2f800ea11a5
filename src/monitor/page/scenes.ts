import { range } from '../../dsp/statistics.js';
import { SINGLE_PASS } from '../../settings/decoding.js';
import { CONTROLS, STEERED_TUNING, isOn } from '../controls.js';
import { INTERFERER_OFF_DB, type Controls } from '../protocol.js';

/** A link on which the choice of decoder or code shows, and the choices to compare there. */
export interface Scene {
  readonly title: string;
  readonly lesson: string;
  /** How many receive antennas are left on. */
  readonly antennas: number;
  readonly link: Partial<Controls>;
  /** The scene opens with the first. Each sets the same controls as the others. */
  readonly rivals: Readonly<Record<string, Partial<Controls>>>;
}

/** Each frame meets a new channel, so that the error rates hold steady. */
const PLAIN_LINK: Omit<Controls, 'snrDb' | 'deadRx'> = {
  code: 'phi-4-2',
  qam: 16,
  fec: '1/2',
  decoder: 'mmse-pic-sic',
  ...STEERED_TUNING,
  channel: 'tdl-a',
  dopplerHz: 0,
  cfoHz: 0,
  clockOffsetPpm: 0,
  burstDb: INTERFERER_OFF_DB,
  neighbourDb: INTERFERER_OFF_DB,
  gainStepDb: 0,
  deadTx: [],
};

export const SCENES: readonly Scene[] = [
  {
    title: 'Clean link',
    lesson:
      'Four antennas add up to a cloud (1). Cancelling the other layer leaves a lattice (2), and rotating it back gives QAM (3).',
    antennas: 4,
    link: { snrDb: 30, dopplerHz: 4 },
    rivals: {},
  },
  {
    title: 'Search cost',
    lesson:
      'Φ with PIC errs nearly as seldom as the full search (ML) or an earlier code, with a tiny share of their candidates. Each gets one pass.',
    antennas: 4,
    link: { snrDb: 18, qam: 64, fec: '3/4', ...SINGLE_PASS },
    rivals: {
      'Φ, PIC': { code: 'phi-4-2', decoder: 'pic' },
      'Φ, ML': { code: 'phi-4-2', decoder: 'ml' },
      'C(4,6,2), PIC': { code: 'c-4-6-2', decoder: 'pic' },
    },
  },
  {
    title: 'Two antennas',
    lesson:
      'Zero forcing (ZF) cancels every other symbol, which raises the noise. PIC keeps each group whole. Passes is 1, since later passes would hide the difference.',
    antennas: 2,
    link: { snrDb: 22, fec: 'none', ...SINGLE_PASS },
    rivals: { 'PIC-SIC': { decoder: 'pic-sic' }, PIC: { decoder: 'pic' }, ZF: { decoder: 'zf' } },
  },
  {
    title: 'One antenna',
    lesson:
      'Plain PIC cancels half of its own layer along with the other. The MMSE form cancels only as far as it pays. Passes is 1, since later passes would hide the difference.',
    antennas: 1,
    link: { snrDb: 24, qam: 4, fec: 'none', ...SINGLE_PASS },
    rivals: { 'MMSE-PIC-SIC': { decoder: 'mmse-pic-sic' }, PIC: { decoder: 'pic' } },
  },
  {
    title: 'Dead antenna',
    lesson:
      'TX 1 is dead. Φ spreads each symbol over all antennas, and carries on. Spatial multiplexing loses that antenna’s stream.',
    antennas: 4,
    link: { snrDb: 25, fec: '5/6', deadTx: [1] },
    rivals: { Φ: { code: 'phi-4-2' }, Multiplexing: { code: 'sm-4' } },
  },
  {
    title: 'Busy band',
    lesson:
      'Bursts and a neighbour hit every frame. The receiver distrusts what they hit, and error correction (FEC) fills it in. Click a marked frame in the strip to see them.',
    antennas: 4,
    link: { snrDb: 25, burstDb: 10, neighbourDb: 0 },
    rivals: { 'With FEC': { fec: '1/2' }, Without: { fec: 'none' } },
  },
];

/** Every control, so that a scene does not depend on what came before it. */
export function controlsOf({ link, antennas, rivals }: Scene, rxAntennas: number): Partial<Controls> {
  const deadRx = range(antennas, rxAntennas);
  return { ...PLAIN_LINK, ...link, deadRx, ...Object.values(rivals)[0] };
}

/**
 * The sliders that have been moved since a scene was set, or undefined if these controls are no longer that scene.
 * Exploring a scene moves sliders; choosing from a list, or switching an antenna or an interferer, leaves it.
 */
export function movedSince(scene: Scene, set: Partial<Controls>, state: Controls): (keyof Controls)[] | undefined {
  const isOnlyMoved = (key: keyof Controls): boolean => {
    const control = CONTROLS[key];
    return 'range' in control && (!('off' in control) || isOn(key, state[key]) === isOn(key, set[key] ?? 0));
  };
  return [{}, ...Object.values(scene.rivals)]
    .map((rival) => differingKeys({ ...set, ...rival }, state))
    .find((keys) => keys.every(isOnlyMoved));
}

export function differingKeys(wanted: Partial<Controls>, state: Controls): (keyof Controls)[] {
  return (Object.keys(wanted) as (keyof Controls)[]).filter((key) => String(wanted[key]) !== String(state[key]));
}
