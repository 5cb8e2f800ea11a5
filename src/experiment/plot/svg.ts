import { escapeXml } from '../../common/escape-xml.js';
import { type Scale, linearScale, logScale } from './axis.js';
import {
  type Pixel,
  drawErrorBar,
  drawLine,
  drawMarker,
  drawText,
  polyline,
  round,
  seriesStyle,
  textWidth,
} from './marks.js';

export interface PlotPoint {
  readonly x: number;
  /** A logarithmic axis cannot show 0: such a point goes in a row of its own below the axis. */
  readonly value: number;
  readonly low?: number;
  readonly high?: number;
}

export interface PlotSeries {
  /** A lone series whose label is empty, or is the title, gets no legend. */
  readonly label: string;
  readonly points: readonly PlotPoint[];
}

export interface PlotAxis {
  /** With its unit. */
  readonly label: string;
  readonly log?: boolean;
}

export interface Plot {
  readonly title: string;
  readonly x: PlotAxis;
  readonly y: PlotAxis;
  readonly series: readonly PlotSeries[];
  /** Small print under the plot. A line end starts a new paragraph. */
  readonly caption?: string;
}

interface Box {
  readonly left: number;
  readonly top: number;
  readonly width: number;
  readonly height: number;
}

const FRAME: Box = { left: 72, top: 42, width: 540, height: 390 };
const RIGHT = FRAME.left + FRAME.width;
const BOTTOM = FRAME.top + FRAME.height;
const MARGIN = 24;
/** Keeps the first and last markers, and their bars, clear of the frame's sides. */
const SIDE_GAP = 14;
/** A measured SNR is never quite round. This much of the axis still fits in that gap, marker and all. */
const X_OVERHANG = 0.016;
const FONT = { title: 15, axis: 14, legend: 13, caption: 11 };
const LEGEND = { row: 19, sample: 50, padding: 6, inset: 12 };

/** The row for values of 0, below a logarithmic axis. Curves take lines of their own in it, so that none hides another. */
const ZERO_ROW = { padding: 11, line: 10, mostLines: 5, gap: 7 };

/** The frame, broken at its sides where a row for 0 begins at `floor`. */
function frameOutline(floor: number): string {
  const box = (top: number, bottom: number): string => `M${FRAME.left} ${top}H${RIGHT}V${bottom}H${FRAME.left}z`;
  return floor === BOTTOM ? box(FRAME.top, BOTTOM) : box(FRAME.top, floor) + box(floor + ZERO_ROW.gap, BOTTOM);
}

/** @param floor where the y axis ends */
function drawAxes(
  plot: Plot,
  xScale: Scale,
  yScale: Scale,
  toPixel: (x: number, y: number) => Pixel,
  floor: number,
): string[] {
  const paths = { major: '', minor: '', ticks: '' };
  const labels: string[] = [];
  for (const { value, label } of xScale.ticks) {
    const x = round(toPixel(value, yScale.least)[0]);
    const length = label ? 6 : 3;
    paths[label ? 'major' : 'minor'] +=
      `M${x} ${FRAME.top}V${floor}M${x} ${Math.min(floor + ZERO_ROW.gap, BOTTOM)}V${BOTTOM}`;
    paths.ticks += `M${x} ${FRAME.top}v${length}M${x} ${BOTTOM}v${-length}`;
    if (label) labels.push(drawText([x, BOTTOM + 20], label, 'text-anchor="middle"'));
  }
  for (const { value, label } of yScale.ticks) {
    const y = round(toPixel(xScale.least, value)[1]);
    const length = label ? 6 : 3;
    paths[label ? 'major' : 'minor'] += `M${FRAME.left} ${y}H${RIGHT}`;
    paths.ticks += `M${FRAME.left} ${y}h${length}M${RIGHT} ${y}h${-length}`;
    if (label) labels.push(drawText([FRAME.left - 8, y + 5], label, 'text-anchor="end"'));
  }
  if (floor < BOTTOM)
    labels.push(drawText([FRAME.left - 8, (floor + ZERO_ROW.gap + BOTTOM) / 2 + 5], '0', 'text-anchor="end"'));
  const sideways = `text-anchor="middle" transform="translate(20 ${FRAME.top + FRAME.height / 2}) rotate(-90)"`;
  return [
    `<path d="${paths.minor}" stroke="#ececec" stroke-width="0.7" fill="none"/>`,
    `<path d="${paths.major}" stroke="#cfcfcf" stroke-width="0.7" fill="none"/>`,
    `<path d="${paths.ticks}${frameOutline(floor)}" stroke="#000" fill="none"/>`,
    ...labels,
    drawText([FRAME.left + FRAME.width / 2, BOTTOM + 42], escapeXml(plot.x.label), 'text-anchor="middle"'),
    drawText([0, 0], escapeXml(plot.y.label), sideways),
  ];
}

/** True if a line through the pixels comes near the box. */
function crosses(pixels: readonly Pixel[], box: Box): boolean {
  const clearance = 8;
  const steps = 32;
  return pixels.some(([x, y], index) => {
    const [nextX, nextY] = pixels[index + 1] ?? [x, y];
    return Array.from({ length: steps }, (_, step) => step / steps).some(
      (share) =>
        Math.abs(x + share * (nextX - x) - box.left - box.width / 2) < box.width / 2 + clearance &&
        Math.abs(y + share * (nextY - y) - box.top - box.height / 2) < box.height / 2 + clearance,
    );
  });
}

/** The first corner of the frame where the legend hides nothing; failing that, beside the frame. */
function placeLegend(series: readonly PlotSeries[], strokes: readonly (readonly Pixel[])[], floor: number): Box {
  const widest = series.reduce((most, { label }) => Math.max(most, textWidth(label, FONT.legend)), 0);
  const width = Math.ceil(LEGEND.sample + widest + LEGEND.padding);
  const height = series.length * LEGEND.row + 2 * LEGEND.padding;
  const [left, right] = [FRAME.left + LEGEND.inset, RIGHT - LEGEND.inset - width];
  const [top, bottom] = [FRAME.top + LEGEND.inset, floor - LEGEND.inset - height];
  const corners = [
    { left, top: bottom, width, height },
    { left: right, top, width, height },
    { left: right, top: bottom, width, height },
    { left, top, width, height },
  ];
  const fits = left <= right && top <= bottom;
  const clear = corners.find((box) => fits && !strokes.some((pixels) => crosses(pixels, box)));
  return clear ?? { left: RIGHT + 18, top: FRAME.top, width, height };
}

function drawLegend(series: readonly PlotSeries[], { left, top, width, height }: Box): string[] {
  const rows = series.flatMap(({ label }, index) => {
    const y = top + LEGEND.padding + (index + 0.5) * LEGEND.row;
    const sample = [8, 42].map((offset): Pixel => [left + offset, y]);
    return [
      drawLine(sample, seriesStyle(index)),
      drawMarker([left + 25, y], seriesStyle(index)),
      drawText([left + LEGEND.sample, y + 4.5], escapeXml(label), `font-size="${FONT.legend}"`),
    ];
  });
  const outline = `${polyline([[left, top]])}h${width}v${height}h${-width}z`;
  return series.length === 0 ? [] : [`<path d="${outline}" fill="#fff" stroke="#777" stroke-width="0.7"/>`, ...rows];
}

function wrap(text: string, fontSize: number, width: number): string[] {
  const lines: string[] = [];
  for (const word of text.split(/\s+/).filter(Boolean)) {
    const longer = `${lines.at(-1)} ${word}`;
    if (lines.length > 0 && textWidth(longer, fontSize) <= width) lines[lines.length - 1] = longer;
    else lines.push(word);
  }
  return lines;
}

/** A self-contained SVG of curves with confidence intervals. Points that are not finite are left out. */
export function renderPlot(plot: Plot): string {
  const isZero = (point: PlotPoint): boolean => plot.y.log === true && point.value <= 0;
  const curves = plot.series.map(({ points }) =>
    points.filter((point) => Number.isFinite(point.x) && Number.isFinite(point.value)).sort((a, b) => a.x - b.x),
  );
  const withZeros = curves.filter((points) => points.some(isZero));
  const zeroLines = Math.min(withZeros.length, ZERO_ROW.mostLines);
  const firstZeroLine = BOTTOM - ZERO_ROW.padding - ZERO_ROW.line * (zeroLines - 1);
  const floor = zeroLines > 0 ? firstZeroLine - ZERO_ROW.padding - ZERO_ROW.gap : BOTTOM;
  // On a logarithmic axis the bar of a point with few errors would add empty decades, so it is cut at the frame.
  const reach = ({ value, low = NaN, high = NaN }: PlotPoint): number[] =>
    plot.y.log ? [value] : [value, low, high].filter(Number.isFinite);
  const xScale = (plot.x.log ? logScale : linearScale)(
    curves.flat().map((point) => point.x),
    X_OVERHANG,
  );
  const yScale = (plot.y.log ? logScale : linearScale)(curves.flat().flatMap(reach));
  const toPixel = (x: number, y: number): Pixel => [
    FRAME.left + SIDE_GAP + (FRAME.width - 2 * SIDE_GAP) * xScale.position(x),
    floor - (floor - FRAME.top) * yScale.position(y),
  ];

  const strokes: Pixel[][] = [];
  const marks = curves.flatMap((points, index) => {
    const style = seriesStyle(index);
    const line = points.filter((point) => !isZero(point)).map((point) => toPixel(point.x, point.value));
    strokes.push(line);
    const zeroLine = firstZeroLine + ZERO_ROW.line * (withZeros.indexOf(points) % ZERO_ROW.mostLines);
    const symbols = points.flatMap((point) => {
      const centre = toPixel(point.x, point.value);
      if (isZero(point)) return [drawMarker([centre[0], zeroLine], style)];
      const [top, bottom] = [point.high, point.low].map((end = NaN) =>
        Number.isNaN(end) ? centre : toPixel(point.x, end),
      );
      strokes.push([top, bottom]);
      const cutOff = (point.low ?? Infinity) < yScale.least;
      return [drawErrorBar(centre[0], top[1], bottom[1], style, cutOff), drawMarker(centre, style)];
    });
    return [drawLine(line, style), ...symbols];
  });

  const listed = plot.series.length === 1 && ['', plot.title].includes(plot.series[0].label) ? [] : plot.series;
  const legend = placeLegend(listed, strokes, floor);
  const caption = (plot.caption ?? '').split('\n').flatMap((paragraph) => wrap(paragraph, FONT.caption, FRAME.width));
  const width = Math.max(RIGHT, legend.left + legend.width) + MARGIN;
  const height = Math.max(BOTTOM + 56 + 15 * caption.length, legend.top + legend.height) + 6;
  const titleSize = round(Math.min(FONT.title, (FRAME.width + 2 * MARGIN) / textWidth(plot.title, 1)));
  const elements = [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}"`,
    ` role="img" font-family="Helvetica, Arial, 'Liberation Sans', sans-serif" font-size="${FONT.axis}">`,
    `<title>${escapeXml(plot.title)}</title>`,
    `<rect width="${width}" height="${height}" fill="#fff"/>`,
    drawText([(FRAME.left + RIGHT) / 2, 26], escapeXml(plot.title), `text-anchor="middle" font-size="${titleSize}"`),
    ...drawAxes(plot, xScale, yScale, toPixel, floor),
    ...marks,
    ...drawLegend(listed, legend),
    ...caption.map((line, index) =>
      drawText([FRAME.left, BOTTOM + 64 + 15 * index], escapeXml(line), `font-size="${FONT.caption}" fill="#555"`),
    ),
    '</svg>',
  ];
  return `${elements.filter(Boolean).join('\n')}\n`;
}
