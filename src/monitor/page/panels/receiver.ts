import type { Status } from '../../protocol.js';
import { byId, element, setText } from '../dom.js';
import { NO_VALUE, fecName, withPrefix } from '../format.js';

interface Line {
  readonly title: string;
  readonly text: (status: Status) => string | undefined | null;
  readonly alarming?: (status: Status) => boolean;
  readonly applies?: (status: Status) => boolean;
}

const rate = (bps: number): string => withPrefix(Math.round(bps), 'bit/s', 3);
const isSimulated = ({ twoWay }: Status): boolean => twoWay?.simulated === true;

const MODE: readonly Line[] = [
  { title: 'Code', text: ({ mode }) => mode?.code },
  { title: 'QAM', text: ({ mode }) => (mode ? `${mode.qam}-QAM` : undefined) },
  { title: 'FEC', text: ({ mode }) => (mode ? fecName(mode.fec) : undefined) },
  { title: 'Decoder', text: ({ mode }) => mode?.decoder },
];

const TWO_WAY: readonly Line[] = [
  {
    title: 'Other station',
    text: ({ twoWay }) => (twoWay?.connected ? 'heard' : 'not heard'),
    alarming: ({ twoWay }) => !twoWay?.connected,
  },
  {
    title: 'Sending in',
    text: ({ twoWay }) => twoWay && `${twoWay.mode.code}, ${twoWay.mode.qam}-QAM, ${twoWay.mode.fec}`,
  },
  { title: 'Retries', text: ({ twoWay }) => twoWay?.retries.toLocaleString('en-US') },
  {
    title: 'Round trip',
    text: ({ twoWay }) => twoWay?.roundTripMs?.toFixed(1).concat(twoWay.simulated ? ' ms of air time' : ' ms'),
  },
  { title: 'Goodput out', text: ({ twoWay }) => twoWay && rate(twoWay.wallSentBps) },
  { title: 'Goodput in', text: ({ twoWay }) => twoWay && rate(twoWay.wallReceivedBps) },
  { title: 'Out, by air time', text: ({ twoWay }) => twoWay && rate(twoWay.sentBps), applies: isSimulated },
  { title: 'In, by air time', text: ({ twoWay }) => twoWay && rate(twoWay.receivedBps), applies: isSimulated },
];

function count(title: string, key: keyof Status['counters'], isFault = true): Line {
  return {
    title,
    text: ({ counters }) => counters[key].toLocaleString('en-US'),
    alarming: ({ counters }) => isFault && counters[key] > 0,
  };
}

const COUNTERS: readonly Line[] = [
  count('Good', 'framesOk', false),
  count('Rescued', 'framesRescued', false),
  count('Failed', 'framesDamaged'),
  count('Missed', 'framesMissed'),
  { title: 'Samples', text: ({ counters }) => withPrefix(counters.samples, '', 3) },
  count('Overflows', 'overflows'),
  count('Lost samples', 'lostSamples'),
  count('Underflows', 'underflows'),
];

/** What the frames say of their mode, and the counts since the start. */
export class ReceiverPanel {
  private readonly lines = Object.entries({ mode: MODE, counters: COUNTERS, 'two-way': TWO_WAY }).flatMap(
    ([id, lines]) =>
      lines.map((line) => {
        const value = element('dd', {}, NO_VALUE);
        const row = element('div', {}, element('dt', {}, line.title), value);
        byId(id).append(row);
        return { ...line, row, value };
      }),
  );

  draw(status: Status): void {
    byId('two-way-panel').hidden = !status.twoWay;
    for (const { text, alarming, applies, row, value } of this.lines) {
      row.hidden = applies?.(status) === false;
      setText(value, text(status) ?? NO_VALUE);
      value.classList.toggle('alarm', alarming?.(status) ?? false);
    }
  }
}
