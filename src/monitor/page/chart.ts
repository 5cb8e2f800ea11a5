import uPlot from 'uplot';
import { watchSize } from './dom.js';
import { brief } from './format.js';
import { onThemeChange, plotFont, themed } from './theme.js';

export type Range = [least: number, most: number];

export interface ChartSettings {
  /** Without one, the ticks must carry the unit. */
  readonly xLabel?: string;
  readonly xTick?: (value: number) => string;
  readonly xSteps?: number[];
  readonly yLabel: () => string;
  /** A theme colour for each series. */
  readonly colours: readonly string[];
  readonly shape?: 'area' | 'bars';
}

/** The style sheet lines the waterfalls up with these. */
const Y_TICKS_WIDTH = 29;
const LABEL_SIZE = 13;
const RIGHT_PADDING = 8;

/** A uPlot chart that fills its host and follows the theme. */
export class Chart {
  private readonly plot: uPlot;
  private readonly stops: (() => void)[];
  private ranges: { x: Range; y: Range } = { x: [0, 1], y: [0, 1] };

  constructor(host: HTMLElement, { xLabel, xTick = brief, xSteps, yLabel, colours, shape }: ChartSettings) {
    const size = () => ({ width: Math.max(host.clientWidth, 60), height: Math.max(host.clientHeight, 40) });
    const axis: uPlot.Axis = {
      stroke: () => themed('muted'),
      font: plotFont(),
      labelFont: plotFont(),
      labelSize: LABEL_SIZE,
      gap: 4,
      grid: { stroke: () => themed('grid'), width: 1 },
      ticks: { show: false },
    };
    const series = colours.map((colour): uPlot.Series => ({
      stroke: () => themed(colour),
      width: shape === 'bars' ? 0 : 1.4,
      fill: shape && (() => themed(colour) + (shape === 'area' ? '26' : '')),
      fillTo: () => this.ranges.y[0],
      paths: shape === 'bars' ? uPlot.paths.bars?.({ size: [0.7, 28] }) : undefined,
      points: { show: false },
      pxAlign: false,
    }));
    const options: uPlot.Options = {
      ...size(),
      padding: [7, RIGHT_PADDING, 0, 0],
      legend: { show: false },
      cursor: { show: false },
      scales: { x: { time: false, range: () => this.ranges.x }, y: { range: () => this.ranges.y } },
      axes: [
        { ...axis, label: xLabel, size: 17, space: xLabel ? tickSpace : 44, incrs: xSteps, values: labelled(xTick) },
        { ...axis, label: yLabel, size: Y_TICKS_WIDTH, space: 16, values: labelled(brief) },
      ],
      series: [{}, ...series],
      hooks: { drawClear: [paintScreen] },
    };
    this.plot = new uPlot(options, [[], ...colours.map(() => [])], host);
    this.stops = [watchSize(host, () => this.plot.setSize(size())), onThemeChange(() => this.plot.redraw())];
  }

  draw(x: readonly number[], lines: readonly (readonly (number | null)[])[], xRange: Range, yRange: Range): void {
    this.ranges = { x: xRange, y: yRange };
    this.plot.setData([x, ...lines] as uPlot.AlignedData);
  }

  /** Shows the axes alone. */
  clear(xRange: Range, yRange: Range): void {
    const gaps = this.plot.series.slice(1).map(() => [null, null]);
    this.draw(xRange, gaps, xRange, yRange);
  }

  destroy(): void {
    for (const stop of this.stops) stop();
    this.plot.destroy();
  }
}

/** Few ticks on a wide chart, and on a narrow one as many as their labels leave room for. */
const tickSpace: uPlot.Axis.Space = (_plot, _axis, least, _most, width) => Math.max(least <= -100 ? 32 : 24, width / 6);

function labelled(format: (value: number) => string): uPlot.Axis.Values {
  return (_plot, ticks) => ticks.map((tick) => format(tick));
}

function paintScreen({ ctx, bbox }: uPlot): void {
  ctx.save();
  ctx.fillStyle = themed('screen');
  ctx.fillRect(bbox.left, bbox.top, bbox.width, bbox.height);
  ctx.restore();
}

/** A window of decibels that moves in steps of 10 and only when it must, so that the axis stays still. */
export class DecibelWindow {
  private top: number | undefined;

  constructor(private readonly span: number) {}

  around(largest: number): Range {
    if (this.top === undefined || !(largest <= this.top && largest > this.top - 22)) {
      this.top = Number.isFinite(largest) ? 10 * Math.ceil((largest + 2) / 10) : 0;
    }
    return [this.top - this.span, this.top];
  }
}

export function largestOf(lines: readonly (readonly number[])[]): number {
  return Math.max(...lines.map((line) => Math.max(...line)));
}

/** A trace below the window runs along its floor, as on an analyser, rather than vanishing. */
export function floored(lines: readonly (readonly number[])[], [least, most]: Range): number[][] {
  const floor = least + (most - least) / 100;
  return lines.map((line) => line.map((value) => (value > floor ? value : floor)));
}
