// Fits a finding's remedy to the run: a simulation has no cables, and a page has only its own controls.
import { renameSettings, setting } from '../common/settings.js';
import type { SourceKind } from '../dsp/stream.js';
import type { FrameHeader } from '../phy/report.js';
import type { Decoding } from '../settings/decoding.js';

/** What is known of the run, as plain data that can be posted to a worker. */
export interface RunContext extends Decoding {
  readonly kind: SourceKind;
  /** The settings that the user can change, such as `snrDb`; all by default. No remedy names another. */
  readonly adjustable?: readonly string[];
  /** The settings that are switched on, such as `burstDb`, `swapIq` or an external `clockSource`, if that is known. */
  readonly inUse?: readonly string[];
}

/** One thing to do, as a clause that starts in lower case. It may hold only while a setting is, or is not, in use. */
export type Step = string | false | { readonly text: string; readonly with?: string; readonly without?: string };

/** What could be done, the best first. */
export interface Advice {
  readonly simulation?: readonly Step[];
  /** For the recording at hand. */
  readonly recording?: readonly Step[];
  /** For a radio that is running. */
  readonly radio?: readonly Step[];
  /** For real equipment: the radio at hand, or the one that makes the next recording. */
  readonly equipment?: readonly Step[];
  /** Changes to what is sent, in any kind of run. */
  readonly sender?: readonly Step[];
}

/** A remedy lists at most so many steps, since a reader would try no more before running the doctor again. */
const MOST_STEPS = 3;

/** Steps that ease those of these simulated faults that are switched on. */
export function easing(verb: string, ...names: string[]): Step[] {
  return names.map((name) => ({ text: `${verb} ${setting(name)}`, with: name }));
}

export const SHARE_A_CLOCK: Step = {
  text: `feed all boards one 10 MHz reference and PPS, and give ${setting('clockSource')} external ${setting('timeSource')} external`,
  without: 'clockSource',
};

export const MORE_SIGNAL: Advice = {
  simulation: [`raise ${setting('snrDb')}`],
  equipment: ['raise the gains or bring the antennas closer'],
};

export const SAME_TUNING = `check that the sender is running, with the same ${setting('frequencyHz')} and ${setting('sampleRateHz')}`;
export const CHECK_THE_CHAIN = `check the cable, the port (${setting('rx.antenna')}) and the gain of that channel`;
export const CHECK_SIGN = `if the file is raw, check whether its ${setting('format')} is signed or unsigned`;
export const SHORTER_FRAMES = `send shorter frames, with fewer ${setting('frameBytes')}`;

export function sturdierMode({ qam, fec }: FrameHeader): Step[] {
  return [qam > 4 && `send with a lower ${setting('qam')}`, fec !== '1/2' && `send with ${setting('fec')} 1/2`];
}

function fitting(steps: readonly Step[], { adjustable, inUse }: RunContext): string[] {
  return steps.flatMap((given) => {
    if (!given) return [];
    const step = typeof given === 'string' ? { text: given } : given;
    let fits = !(step.with && inUse && !inUse.includes(step.with)) && !(step.without && inUse?.includes(step.without));
    renameSettings(step.text, (name) => void (fits &&= adjustable?.includes(name) ?? true));
    return fits ? [step.text] : [];
  });
}

function sentence(lead: string, steps: readonly string[]): string[] {
  const text = lead + steps.slice(0, MOST_STEPS).join('; or ');
  return steps.length === 0 ? [] : [`${text[0].toUpperCase()}${text.slice(1)}.`];
}

export function remedyFor(advice: Advice, run: RunContext): string {
  const steps = (...parts: (keyof Advice)[]): string[] =>
    fitting(
      parts.flatMap((part) => advice[part] ?? []),
      run,
    );
  const sentences = {
    simulation: () => sentence('', steps('simulation', 'sender')),
    radio: () => sentence('', steps('radio', 'equipment', 'sender')),
    recording: () => [
      ...sentence('', steps('recording')),
      ...sentence('For the next recording, ', steps('equipment', 'sender')),
    ],
  }[run.kind]();
  return sentences.join(' ') || 'No setting that can be changed here would cure it.';
}
