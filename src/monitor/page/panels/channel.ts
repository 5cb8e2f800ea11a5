import { toDb } from '../../../dsp/samples.js';
import { mean } from '../../../dsp/statistics.js';
import type { SourceInfo } from '../../protocol.js';
import type { ChannelEstimate } from '../channel-estimate.js';
import { Chart, DecibelWindow, dashOf, floored, largestOf, type Range } from '../chart.js';
import { byId, contextOf, element, setText, times } from '../dom.js';
import { fixed, scaleFor, type Scale } from '../format.js';
import { onThemeChange, seriesName, themed } from '../theme.js';

/** An antenna is called silent when its mean over the band and the other side is this far below the strongest. */
const SILENT_BELOW_DB = 20;
/** Of the prefix: the delays shown, counted from the mean delay. */
const DELAYS = [-0.375, 0.75];
const SINGULAR_SPAN_DB = 60;
/** Fixed, so that a bar's height says how good the link is. */
const GROUP_SNR_DB: Range = [-10, 50];
const SWATCH = { width: 24, height: 4 };
const WHOLE_STEPS = [1, 2, 5, 10, 20];

function markSilent(labels: readonly HTMLElement[], powers: readonly number[], describe: (db: number) => string): void {
  labels.forEach((label, antenna) => {
    const silent = toDb(Math.max(...powers) / powers[antenna]) > SILENT_BELOW_DB;
    label.classList.toggle('alarm', silent);
    setText(label, silent ? ' silent' : describe(toDb(powers[antenna])));
  });
}

function paintSwatch(canvas: HTMLCanvasElement, series: number): void {
  const context = contextOf(Object.assign(canvas, SWATCH));
  Object.assign(context, { strokeStyle: themed(seriesName(series)), lineWidth: 2 });
  context.setLineDash(dashOf(series));
  context.moveTo(0, SWATCH.height / 2);
  context.lineTo(SWATCH.width, SWATCH.height / 2);
  context.stroke();
}

/** The channel estimate in four views. */
export class ChannelPanel {
  private readonly windows = {
    magnitude: new DecibelWindow(50),
    impulse: new DecibelWindow(60),
    singular: new DecibelWindow(SINGULAR_SPAN_DB),
  };
  private readonly frequency: Scale;
  private readonly delay: Scale;
  private readonly band: Range;
  private readonly delays: Range;
  private readonly rxLabels: HTMLElement[];
  private readonly txLabels: HTMLElement[];
  private readonly magnitudes: Chart[];
  private readonly impulse: Chart;
  private readonly singular: Chart;
  private readonly groups: Chart;
  private readonly stopTheme: () => void;

  constructor(
    private readonly source: SourceInfo,
    readonly txAntennas: number,
  ) {
    const { rxAntennas, sampleRateHz, prefix } = source;
    this.frequency = scaleFor(sampleRateHz / 2, 'Hz');
    this.delay = scaleFor((DELAYS[1] * prefix) / sampleRateHz, 's', 1e-9);
    this.band = [-sampleRateHz / 2 / this.frequency.factor, sampleRateHz / 2 / this.frequency.factor];
    this.delays = [this.toDelay(DELAYS[0] * prefix), this.toDelay(DELAYS[1] * prefix)];
    const overBand = { xLabel: `Offset (${this.frequency.unit})`, yLabel: () => 'Gain (dB)' };
    const perTx = { colours: times(txAntennas, seriesName), seriesName: (tx: number) => `TX ${tx}` };

    this.txLabels = times(txAntennas, () => element('span'));
    const swatches = times(txAntennas, () => Object.assign(element('canvas'), { ariaHidden: 'true' }));
    const paintSwatches = (): void => swatches.forEach(paintSwatch);
    paintSwatches();
    this.stopTheme = onThemeChange(paintSwatches);
    byId('tx-legend').replaceChildren(
      ...this.txLabels.map((label, tx) => element('span', {}, swatches[tx], `TX ${tx}`, label)),
    );
    this.rxLabels = times(rxAntennas, () => element('span'));
    const hosts = times(rxAntennas, () => element('div', { className: 'chart' }));
    const caption = (rx: number): HTMLElement =>
      element('p', { className: 'caption' }, element('b', {}, `RX ${rx}`), this.rxLabels[rx]);
    byId('magnitudes').style.setProperty('--columns', String(Math.min(rxAntennas, 4)));
    byId('magnitudes').replaceChildren(...hosts.map((host, rx) => element('div', {}, caption(rx), host)));

    this.magnitudes = hosts.map(
      (host, rx) => new Chart(host, { ...overBand, ...perTx, name: `Channel to RX ${rx}`, bare: rx > 0 }),
    );
    this.impulse = new Chart(byId('impulse'), {
      ...overBand,
      ...perTx,
      name: 'Impulse response',
      xLabel: `Delay (${this.delay.unit})`,
    });
    const ranks = times(Math.min(rxAntennas, txAntennas), (rank) => (rank === 0 ? 'text' : 'muted'));
    this.singular = new Chart(byId('singular'), { ...overBand, name: 'Singular values', colours: ranks });
    this.groups = new Chart(byId('groups'), {
      name: 'SNR per group',
      xLabel: 'Group',
      xSteps: WHOLE_STEPS,
      yLabel: () => 'SNR (dB)',
      colours: ['accent'],
      shape: 'bars',
    });
    this.drawEmpty();
  }

  draw(estimate: ChannelEstimate, groupSnrDb: readonly number[]): void {
    this.drawMagnitudes(estimate);

    const { prefix } = this.source;
    const { delaySamples, powerDb } = estimate.impulseResponses(DELAYS[0] * prefix, DELAYS[1] * prefix);
    const powers = this.windows.impulse.around(largestOf(powerDb));
    const delays = delaySamples.map((samples) => this.toDelay(samples));
    this.impulse.draw(delays, floored(powerDb, powers), this.delays, powers);

    const { subcarriers, valuesDb } = estimate.singularValues();
    const values = this.windows.singular.around(largestOf(valuesDb));
    this.singular.draw(this.toOffsets(subcarriers), floored(valuesDb, values), this.band, values);
    const conditionDb = mean(valuesDb[0]) - mean(valuesDb[valuesDb.length - 1]);
    const condition = conditionDb > SINGULAR_SPAN_DB ? `over ${SINGULAR_SPAN_DB}` : fixed(conditionDb, 0);
    setText(byId('condition'), `Condition ${condition} dB`);

    const groups = groupSnrDb.map((_, group) => group + 1);
    this.groups.draw(groups, floored([groupSnrDb], GROUP_SNR_DB), [0.4, groups.length + 0.6], GROUP_SNR_DB);
    setText(byId('weakest'), `Weakest ${fixed(Math.min(...groupSnrDb), 1)} dB`);
  }

  destroy(): void {
    this.stopTheme();
    for (const chart of [...this.magnitudes, this.impulse, this.singular, this.groups]) chart.destroy();
  }

  private drawMagnitudes(estimate: ChannelEstimate): void {
    const powers = this.magnitudes.map((_, rx) => times(this.txAntennas, (tx) => estimate.powers(rx, tx)));
    const decibels = powers.map((lines) => lines.map((line) => line.map(toDb)));
    const range = this.windows.magnitude.around(largestOf(decibels.flat()));
    const offsets = this.toOffsets(estimate.subcarriers);
    this.magnitudes.forEach((chart, rx) => chart.draw(offsets, floored(decibels[rx], range), this.band, range));

    const pairs = powers.map((lines) => lines.map(mean));
    const fromEach = times(this.txAntennas, (tx) => mean(pairs.map((row) => row[tx])));
    markSilent(this.rxLabels, pairs.map(mean), (db) => `${fixed(db, 0)} dB`);
    markSilent(this.txLabels, fromEach, () => '');
  }

  private drawEmpty(): void {
    for (const chart of [...this.magnitudes, this.singular]) chart.clear(this.band, [-40, 10]);
    this.impulse.clear(this.delays, [-50, 10]);
    this.groups.clear([0.4, 8.6], GROUP_SNR_DB);
    for (const id of ['condition', 'weakest']) setText(byId(id), '');
  }

  private toOffsets(subcarriers: readonly number[]): number[] {
    const { sampleRateHz, fftSize } = this.source;
    return subcarriers.map((subcarrier) => (subcarrier * sampleRateHz) / fftSize / this.frequency.factor);
  }

  private toDelay(samples: number): number {
    return samples / this.source.sampleRateHz / this.delay.factor;
  }
}
