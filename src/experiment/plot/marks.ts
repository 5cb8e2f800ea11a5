export type Pixel = readonly [x: number, y: number];

export interface SeriesStyle {
  readonly colour: string;
  readonly dashes: string;
  /** A path around the origin. */
  readonly marker: string;
}

// After Okabe and Ito's palette for colour-blind readers. Markers and dashes tell the series apart in grey print too.
const COLOURS = ['#0072b2', '#d55e00', '#009e73', '#000000', '#cc79a7', '#e69f00', '#56b4e9'];
const DASHES = ['none', '7 3', '2 3', '9 3 2 3', '12 4'];
const MARKERS = [
  'M-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0z',
  'M-3.6-3.6h7.2v7.2h-7.2z',
  'M0-5L4.6 3.2H-4.6z',
  'M0-5.2L4.2 0L0 5.2L-4.2 0z',
  'M-3.8-3.8L3.8 3.8M-3.8 3.8L3.8-3.8',
  'M-5 0L3.2-4.6V4.6z',
];

/** The lists have lengths without a common factor, so no two of the first 210 series look alike. */
export function seriesStyle(index: number): SeriesStyle {
  return {
    colour: COLOURS[index % COLOURS.length],
    dashes: DASHES[index % DASHES.length],
    marker: MARKERS[index % MARKERS.length],
  };
}

/** A generous guess, since the viewer chooses the font. */
export function textWidth(text: string, fontSize: number): number {
  const capitals = text.match(/\p{Lu}/gu)?.length ?? 0;
  return fontSize * (0.56 * text.length + 0.12 * capitals);
}

export function round(pixels: number): number {
  return Math.round(100 * pixels) / 100;
}

export function polyline(pixels: readonly Pixel[]): string {
  return pixels.map(([x, y], index) => `${index === 0 ? 'M' : 'L'}${round(x)} ${round(y)}`).join('');
}

/** @param markup text that is already escaped */
export function drawText([x, y]: Pixel, markup: string, attributes = ''): string {
  return `<text x="${round(x)}" y="${round(y)}"${attributes && ` ${attributes}`}>${markup}</text>`;
}

export function drawLine(pixels: readonly Pixel[], { colour, dashes }: SeriesStyle): string {
  if (pixels.length < 2) return '';
  return `<path d="${polyline(pixels)}" stroke="${colour}" stroke-width="1.5" stroke-dasharray="${dashes}" fill="none"/>`;
}

/** Markers are hollow, so that curves that coincide all stay visible. */
export function drawMarker([x, y]: Pixel, { colour, marker }: SeriesStyle): string {
  const place = `translate(${round(x)} ${round(y)})`;
  return `<path transform="${place}" d="${marker}" stroke="${colour}" stroke-width="1.3" fill="none"/>`;
}

/** @param cutOff the interval goes on below `bottom`, which therefore gets no cap */
export function drawErrorBar(x: number, top: number, bottom: number, { colour }: SeriesStyle, cutOff: boolean): string {
  // A bar that would fit inside its marker only clutters it.
  if (bottom - top < 8) return '';
  const path = `M${round(x - 3)} ${round(top)}h6m-3 0V${round(bottom)}${cutOff ? '' : 'm-3 0h6'}`;
  return `<path d="${path}" stroke="${colour}" stroke-opacity="0.6" fill="none"/>`;
}
