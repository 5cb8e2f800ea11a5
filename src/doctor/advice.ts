// Fits a finding's remedy to the run: a simulation has no cables, and a page has only its own controls.
import { renameSettings, setting } from '../common/settings.js';
import type { SourceKind } from '../dsp/stream.js';
import type { FrameHeader } from '../phy/report.js';
import type { Decoding } from '../settings/decoding.js';
import type { Finding, FindingKind } from './finding.js';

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

/** A finding whose remedy has yet to be fitted to the run. */
export interface Cause {
  readonly kind: FindingKind;
  readonly message: string;
  readonly advice: Advice;
}

/** More are not read. */
const MOST_STEPS = 3;

/** Steps that ease those of these simulated faults that are switched on. */
export function easing(verb: string, ...names: string[]): Step[] {
  return names.map((name) => ({ text: `${verb} ${setting(name)}`, with: name }));
}

export const SHARE_A_CLOCK: Step = {
  text: `feed all boards one 10 MHz reference and PPS, and give ${setting('clockSource')} external ${setting('timeSource')} external`,
  without: 'clockSource',
};

export const ONE_TRANSMIT_CLOCK: Advice = {
  simulation: easing('reduce', 'txDriftHz'),
  equipment: [SHARE_A_CLOCK, { text: 'check that the reference reaches every board', with: 'clockSource' }],
};

export const MORE_SIGNAL: Advice = {
  simulation: [`raise ${setting('snrDb')}`],
  equipment: ['raise the gains or bring the antennas closer'],
};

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

export function advise({ kind, message, advice }: Cause, run: RunContext): Finding {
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
  return { kind, message, remedy: sentences.join(' ') || 'No setting that can be changed here would cure it.' };
}

export type { Decoding };
