import { fromDb, toDb } from '../../../dsp/samples.js';
import type { MeterReading, SourceInfo, Tensor } from '../../protocol.js';
import { Chart, DecibelWindow, floored, largestOf, type Range } from '../chart.js';
import { byId, element, setText, times } from '../dom.js';
import { NO_VALUE, fixed, scaleFor, withPrefix } from '../format.js';
import { Waterfall, colourKey } from '../waterfall.js';

/** The newest spectrum's share in the trace. The waterfall is not smoothed. */
const SMOOTHING = 0.3;
const METER_SPAN_DB = 80;
const CLIPPING_SHARE = 0.001;
/** So that a moment of clipping is seen. */
const CLIP_HOLD_MS = 1000;

/** One receive antenna: level, spectrum and waterfall. */
class AntennaView {
  readonly chart: Chart;
  readonly waterfall = new Waterfall();
  private readonly node: HTMLElement;
  private readonly reading = element('span', { className: 'level' }, NO_VALUE);
  private readonly bar = element('div');
  private powers: number[] | undefined;
  private clippedAt = -Infinity;

  constructor(rx: number, frequencyUnit: string) {
    const meter = element('div', { className: 'meter' }, this.bar);
    const clip = element('span', { className: 'clip', title: 'Lights when samples pile up at a limit' }, 'CLIP');
    const caption = element('div', { className: 'caption' }, element('b', {}, `RX ${rx}`), meter, this.reading, clip);
    const host = element('div', { className: 'chart' });
    Object.assign(this.waterfall.node, { role: 'img', ariaLabel: `The spectrum of RX ${rx} over the last seconds` });
    this.node = element('div', { className: 'antenna' }, caption, host, this.waterfall.node);
    byId('antennas').append(this.node);
    const labels = { xLabel: `Offset (${frequencyUnit})`, yLabel: () => 'Power (dBFS)' };
    this.chart = new Chart(host, {
      ...labels,
      name: `Spectrum of RX ${rx}`,
      bare: rx > 0,
      colours: ['accent'],
      shape: 'area',
    });
  }

  smooth(decibels: readonly number[]): number[] {
    const newest = decibels.map(fromDb);
    this.powers = this.powers?.map((power, bin) => power + SMOOTHING * (newest[bin] - power)) ?? newest;
    return this.powers.map(toDb);
  }

  showLevel({ rmsDbfs, peakDbfs, clippedShare }: MeterReading): void {
    setText(this.reading, `${fixed(rmsDbfs, 0)} dBFS`);
    this.reading.title = `RMS ${fixed(rmsDbfs, 1)} dBFS, peak ${fixed(peakDbfs, 1)} dBFS`;
    this.bar.style.width = `${100 * Math.max(0, Math.min(1 + rmsDbfs / METER_SPAN_DB, 1))}%`;
    if (clippedShare > CLIPPING_SHARE) this.clippedAt = performance.now();
    this.node.classList.toggle('clipping', performance.now() - this.clippedAt < CLIP_HOLD_MS);
  }
}

/** All that needs only samples, and so stays live when no frame decodes. */
export class SpectraPanel {
  private readonly window = new DecibelWindow(60);
  private readonly keyEnds = [element('span'), element('span')];
  private readonly band: Range;
  private readonly antennas: AntennaView[];

  constructor(private readonly source: SourceInfo) {
    const { rxAntennas, sampleRateHz } = source;
    const { unit, factor } = scaleFor(sampleRateHz / 2, 'Hz');
    this.band = [-sampleRateHz / 2 / factor, sampleRateHz / 2 / factor];
    byId('antennas').replaceChildren();
    byId('antennas').style.setProperty('--columns', String(Math.min(rxAntennas, 4)));
    byId('colour-key').replaceChildren(this.keyEnds[0], colourKey(), this.keyEnds[1]);
    this.antennas = times(rxAntennas, (rx) => new AntennaView(rx, unit));
    for (const { chart } of this.antennas) chart.clear(this.band, [-80, -20]);
  }

  draw({ shape: [, bins], values }: Tensor): void {
    const { antennas, band } = this;
    const newest = antennas.map((_, rx) => [...values.subarray(rx * bins, (rx + 1) * bins)]);
    const traces = antennas.map((antenna, rx) => antenna.smooth(newest[rx]));
    const range = this.window.around(largestOf(traces));
    const offsets = times(bins, (bin) => band[0] + ((band[1] - band[0]) * bin) / bins);
    antennas.forEach(({ chart, waterfall }, rx) => {
      chart.draw(offsets, floored([traces[rx]], range), band, range);
      waterfall.add(newest[rx], range);
    });
    setText(byId('resolution'), `bins of ${withPrefix(this.source.sampleRateHz / bins, 'Hz', 3)}`);
    setText(this.keyEnds[0], fixed(range[0], 0));
    setText(this.keyEnds[1], `${fixed(range[1], 0)} dBFS`);
  }

  showLevels(levels: readonly MeterReading[]): void {
    levels.forEach((level, rx) => this.antennas[rx].showLevel(level));
  }

  destroy(): void {
    for (const { chart } of this.antennas) chart.destroy();
  }
}
