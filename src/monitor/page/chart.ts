import uPlot from 'uplot';
import { watchSize } from './dom.js';
import { brief } from './format.js';
import { onThemeChange, plotFont, themed } from './theme.js';

export type Range = [least: number, most: number];

/** A chart's plotting area, in the canvas's own pixels. */
export interface Surface {
  readonly context: CanvasRenderingContext2D;
  readonly top: number;
  readonly height: number;
  readonly x: (value: number) => number;
  readonly y: (value: number) => number;
}

export interface ChartSettings {
  /** For those who cannot see the chart, with the name of each series if there are several. */
  readonly name: string;
  readonly seriesName?: (index: number) => string;
  /** Without one, the ticks must carry the unit. */
  readonly xLabel?: string;
  readonly xTick?: (value: number) => string;
  readonly xSteps?: number[];
  readonly yTick?: (value: number) => string;
  readonly ySteps?: number[];
  /** Names the unit. */
  readonly yLabel: () => string;
  /** Leaves that label off the axis, where a heading or a neighbour has it. */
  readonly bare?: boolean;
  /** A theme colour for each series. */
  readonly colours: readonly string[];
  readonly shape?: 'area' | 'bars';
  /** For what is no series, such as an image. */
  readonly paint?: (surface: Surface) => void;
}

/** The style sheet lines the waterfalls up with these. */
const Y_TICKS_WIDTH = 29;
const LABEL_SIZE = 13;
const RIGHT_PADDING = 8;
/** Slow enough for a screen reader to finish, and to cost nothing. */
const DESCRIBE_MS = 1000;
/** Lengths of dashes and gaps, so that traces can be told apart without their colours. */
const DASHES = [[], [6, 3], [1.5, 2.5], [7, 2.5, 1.5, 2.5], [11, 4], [3, 3], [6, 2, 1.5, 2, 1.5, 2], [1.5, 5]];

export function dashOf(series: number): number[] {
  return DASHES[series % DASHES.length];
}

/** A uPlot chart that fills its host and follows the theme. */
export class Chart {
  private readonly plot: uPlot;
  private readonly stops: (() => void)[];
  private ranges: { x: Range; y: Range } = { x: [0, 1], y: [0, 1] };
  private describedAt = -Infinity;

  constructor(
    private readonly host: HTMLElement,
    private readonly settings: ChartSettings,
  ) {
    const { xLabel, xTick = brief, xSteps, yTick = brief, ySteps, yLabel, colours, shape } = settings;
    host.role = 'img';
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
    const series = colours.map((colour, index): uPlot.Series => ({
      stroke: () => themed(colour),
      width: shape === 'bars' ? 0 : 1.4,
      fill: shape && (() => themed(colour) + (shape === 'area' ? '26' : '')),
      fillTo: () => this.ranges.y[0],
      paths: shape === 'bars' ? uPlot.paths.bars?.({ size: [0.7, 28] }) : undefined,
      dash: dashOf(index).map((length) => length * devicePixelRatio),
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
        {
          ...axis,
          label: settings.bare ? undefined : yLabel,
          size: Y_TICKS_WIDTH,
          space: 16,
          incrs: ySteps,
          values: labelled(yTick),
        },
      ],
      series: [{}, ...series],
      hooks: { drawClear: [paintScreen], draw: [(plot) => settings.paint && paintOver(plot, settings.paint)] },
    };
    this.plot = new uPlot(options, [[], ...colours.map(() => [])], host);
    this.stops = [watchSize(host, () => this.plot.setSize(size())), onThemeChange(() => this.plot.redraw())];
  }

  draw(x: readonly number[], lines: readonly (readonly (number | null)[])[], xRange: Range, yRange: Range): void {
    this.ranges = { x: xRange, y: yRange };
    this.plot.setData([x, ...lines] as uPlot.AlignedData);
    if (performance.now() - this.describedAt > DESCRIBE_MS) this.describe(lines);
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

  private describe(lines: readonly (readonly (number | null)[])[]): void {
    const { name, seriesName, yLabel, shape, yTick = (value) => brief(value, 3) } = this.settings;
    const parts = lines.flatMap((line, index) => {
      const values = line.filter((value) => value !== null);
      if (values.length === 0) return [];
      const span = `from ${yTick(Math.min(...values))} to ${yTick(Math.max(...values))}`;
      return `${seriesName?.(index) ?? ''} ${shape === 'bars' ? values.map((value) => yTick(value)).join(', ') : span}`.trimStart();
    });
    this.host.ariaLabel = this.settings.paint ? name : `${name}, ${yLabel()}: ${parts.join('; ') || 'nothing yet'}`;
    if (parts.length > 0) this.describedAt = performance.now();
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

function paintOver(plot: uPlot, paint: (surface: Surface) => void): void {
  const { ctx: context, bbox } = plot;
  const along = (scale: string) => (value: number) => plot.valToPos(value, scale, true);
  context.save();
  context.beginPath();
  context.rect(bbox.left, bbox.top, bbox.width, bbox.height);
  context.clip();
  paint({ context, top: bbox.top, height: bbox.height, x: along('x'), y: along('y') });
  context.restore();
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
