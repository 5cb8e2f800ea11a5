import { HISTORY_SECONDS, extendHistory, type FrameNote, type Measurement, type Status } from '../../protocol.js';
import { Chart, type Range } from '../chart.js';
import { byId, element, setText } from '../dom.js';
import { NO_VALUE, errorRateText, fixed, scaleFor, type Scale } from '../format.js';
import { seriesName } from '../theme.js';

interface Quantity {
  readonly key: Exclude<keyof Measurement, 'timeSeconds' | 'snrAntennas'>;
  readonly title: string;
  /** Takes the title's place where the figure needs a word more. */
  readonly qualified?: (status: Status, rxAntennas: number) => string | undefined;
  readonly explanation: string;
  readonly scale: (size: number) => Scale;
  /** So that a steady value looks steady. */
  readonly leastSpan: number;
  readonly fromZero?: boolean;
  /** Drawn by its logarithm, on a fixed scale. */
  readonly errorRate?: boolean;
}

/** The frames that are measured hold too few bits to show a lower rate. */
const ERROR_RATE_DECADES: Range = [-6, 0];

const decibels = (): Scale => ({ unit: 'dB', factor: 1 });

const QUANTITIES: readonly Quantity[] = [
  {
    key: 'snrDb',
    title: 'SNR',
    qualified: ({ recent: { snrAntennas } }, rxAntennas) =>
      snrAntennas !== null && snrAntennas < rxAntennas ? `SNR on ${snrAntennas} RX` : undefined,
    explanation: 'Received power over the noise in the whole sampled band, per antenna that hears the signal',
    scale: decibels,
    leastSpan: 10,
  },
  {
    key: 'evmDb',
    title: 'EVM',
    explanation: 'Error vector magnitude: how far the symbols of picture 3 lie from those sent, before any search',
    scale: decibels,
    leastSpan: 10,
  },
  {
    key: 'rawBer',
    title: 'Raw BER',
    explanation: 'The share of bits that the decoder gets wrong, before error correction',
    scale: () => ({ unit: '', factor: 1 }),
    leastSpan: 0,
    errorRate: true,
  },
  {
    key: 'cfoHz',
    title: 'Carrier offset',
    explanation: "The carrier offset: positive when the signal is above the receiver's frequency",
    scale: (size) => scaleFor(size, 'Hz'),
    leastSpan: 100,
  },
  {
    key: 'frameLoss',
    title: 'Frame loss',
    explanation: 'Frames that failed or were missed',
    scale: () => ({ unit: '%', factor: 0.01 }),
    leastSpan: 0.1,
    fromZero: true,
  },
  {
    key: 'goodputBps',
    title: 'Goodput',
    qualified: ({ twoWay }) =>
      twoWay ? `Goodput ${twoWay.wallSentBps >= twoWay.wallReceivedBps ? 'out' : 'in'}` : undefined,
    explanation:
      "Payload per second of signal, however fast it is played. On a two-way link: users' data in the busier direction, by the computer's clock",
    scale: (size) => scaleFor(size, 'bit/s'),
    leastSpan: 10,
    fromZero: true,
  },
];

/** The time axis widens through these as the history grows. */
const SPANS_SECONDS = [15, 30, HISTORY_SECONDS];

function rangeOf(values: readonly number[], { leastSpan, fromZero }: Quantity): Range {
  const [least, most] = values.length > 0 ? [Math.min(...values), Math.max(...values)] : [0, 0];
  const span = Math.max(leastSpan, 1.25 * (most - (fromZero ? 0 : least)), Math.abs(most) / 25);
  // A trace at zero must not hide in the edge.
  if (fromZero) return [-0.05 * span, span];
  const step = 10 ** Math.floor(Math.log10(span / 2));
  return [step * Math.floor((least + most - span) / 2 / step), step * Math.ceil((least + most + span) / 2 / step)];
}

/** About three digits, and no fraction of a plain hertz or bit. */
function decimalsFor(value: number, factor: number): number {
  if (factor === 1) return 0;
  return Math.abs(value / factor) < 10 ? 2 : Math.abs(value / factor) < 100 ? 1 : 0;
}

/** What the numbers beside the titles are taken from. */
interface Present {
  readonly status: Status;
  readonly rxAntennas: number;
  /** The frame at which a replay is held. */
  readonly held?: FrameNote;
}

class Tile {
  private readonly value: HTMLElement;
  private readonly title: HTMLElement;
  private readonly unit = element('small');
  private readonly chart: Chart;
  private axisUnit = '';

  constructor(
    private readonly quantity: Quantity,
    colour: string,
  ) {
    const host = element('div', { className: 'chart' });
    // A screen reader should not announce each new value.
    this.value = Object.assign(element('output', { id: quantity.key }), { ariaLive: 'off' });
    this.title = element('span', {}, quantity.title);
    const heading = element('h2', { title: quantity.explanation }, this.title, this.value, this.unit);
    byId('history').append(element('div', { className: 'panel' }, heading, host));
    this.chart = new Chart(host, {
      name: `${quantity.title} over the last minute`,
      bare: true,
      ...(quantity.errorRate && { yTick: (decades) => `1e${fixed(decades, 0)}`, ySteps: [2, 3] }),
      xTick: (seconds) => (seconds === 0 ? '0 s' : `${fixed(seconds, 0)} s`),
      xSteps: [5, 10, 20, 30, 60],
      yLabel: () => this.axisUnit,
      colours: [colour],
      shape: 'area',
    });
  }

  draw(history: readonly Measurement[], ages: readonly number[], spanSeconds: number, present?: Present): void {
    const { quantity } = this;
    const latest = present?.status.recent[quantity.key] ?? null;
    setText(this.title, (present && quantity.qualified?.(present.status, present.rxAntennas)) ?? quantity.title);
    const values = history.map((measurement) => measurement[quantity.key]);
    // One period in which nothing was measured is no outage.
    const bridged = values.map((value, at) => value ?? (at > 0 ? values[at - 1] : null));
    if (quantity.errorRate) {
      const decades = bridged.map((rate) => (rate === null ? null : Math.max(Math.log10(rate), ERROR_RATE_DECADES[0])));
      this.chart.draw(ages, [decades], [-spanSeconds, 0], ERROR_RATE_DECADES);
      const estimate = present?.held?.estimatedRawBer ?? null;
      const otherwise = estimate === null ? NO_VALUE : `≈ ${errorRateText(estimate)}`;
      return setText(this.value, latest === null ? otherwise : errorRateText(latest));
    }

    const known = values.filter((value) => value !== null);
    const [least, most] = rangeOf(known, quantity);
    const { unit, factor } = quantity.scale(Math.max(-least, most));
    this.axisUnit = unit;
    const line = bridged.map((value) => (value === null ? null : value / factor));
    this.chart.draw(ages, [line], [-spanSeconds, 0], [least / factor, most / factor]);
    // The axis has no label of its own, so the number keeps to the axis's unit.
    const decimals = unit.endsWith('Hz') || unit.endsWith('/s') ? decimalsFor(latest ?? 0, factor) : 1;
    setText(this.value, latest === null ? NO_VALUE : fixed(latest / factor, decimals));
    setText(this.unit, unit);
  }
}

/** The main figures, each with its last minute. */
export class HistoryPanel {
  private readonly tiles = QUANTITIES.map((quantity, index) => new Tile(quantity, seriesName(index)));
  private history: readonly Measurement[] = [];

  reset(history: readonly Measurement[]): void {
    this.history = history;
  }

  add(measurement: Measurement): void {
    this.history = extendHistory(this.history, measurement);
  }

  draw(present?: Present): void {
    const { history } = this;
    const now = history.at(-1)?.timeSeconds ?? 0;
    const ages = history.map(({ timeSeconds }) => timeSeconds - now);
    const span = SPANS_SECONDS.find((seconds) => seconds >= -(ages[0] ?? 0)) ?? HISTORY_SECONDS;
    for (const tile of this.tiles) tile.draw(history, ages, span, present);
  }
}
