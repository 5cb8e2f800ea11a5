import type { Status } from '../../protocol.js';
import { byId, element, setText } from '../dom.js';
import { NO_VALUE, fecName, withPrefix } from '../format.js';

interface Line {
  readonly title: string;
  readonly text: (status: Status) => string | undefined;
  readonly alarming?: (status: Status) => boolean;
}

const MODE: readonly Line[] = [
  { title: 'Code', text: ({ mode }) => mode?.code },
  { title: 'Modulation', text: ({ mode }) => (mode ? `${mode.qam}-QAM` : undefined) },
  { title: 'FEC', text: ({ mode }) => (mode ? fecName(mode.fec) : undefined) },
  { title: 'Decoder', text: ({ mode }) => mode?.decoder },
];

function count(title: string, key: keyof Status['counters'], isFault = true): Line {
  return {
    title,
    text: ({ counters }) => counters[key].toLocaleString('en-US'),
    alarming: ({ counters }) => isFault && counters[key] > 0,
  };
}

const COUNTERS: readonly Line[] = [
  count('Good frames', 'framesOk', false),
  count('Damaged frames', 'framesDamaged'),
  count('Missed frames', 'framesMissed'),
  { title: 'Samples', text: ({ counters }) => withPrefix(counters.samples, '', 3) },
  count('Overflows', 'overflows'),
  count('Lost samples', 'lostSamples'),
  count('Underflows', 'underflows'),
];

/** What the frames say of their mode, and the counts since the start. */
export class ReceiverPanel {
  private readonly lines = Object.entries({ mode: MODE, counters: COUNTERS }).flatMap(([id, lines]) =>
    lines.map((line) => {
      const value = element('dd', {}, NO_VALUE);
      byId(id).append(element('div', {}, element('dt', {}, line.title), value));
      return { ...line, value };
    }),
  );

  draw(status: Status): void {
    for (const { text, alarming, value } of this.lines) {
      setText(value, text(status) ?? NO_VALUE);
      value.classList.toggle('alarm', alarming?.(status) ?? false);
    }
  }
}
