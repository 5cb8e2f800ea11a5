import type { Range } from './chart.js';
import { contextOf, element } from './dom.js';
import { colourRamp } from './theme.js';

const SECONDS = 5;
const ROWS = 100;
const ROW_MS = (1000 * SECONDS) / ROWS;
/** Brightness rises evenly along it, so it reads the same in grey, and in either theme. */
const RAMP = colourRamp(['#060a18', '#14235c', '#14589e', '#14959c', '#62c76c', '#f6e84e', '#ffffff']);

function pixelsOf(shares: readonly number[], width = shares.length): ImageData {
  const pixels = Uint32Array.from(shares, (share) => RAMP[Math.max(0, Math.min(Math.floor(256 * share), 255))]);
  return new ImageData(new Uint8ClampedArray(pixels.buffer), width);
}

/** One pixel for each share of the colours' range, row by row. */
export function rampImage(shares: readonly number[], width: number): HTMLCanvasElement {
  const canvas = Object.assign(element('canvas'), { width, height: shares.length / width, ariaHidden: 'true' });
  contextOf(canvas).putImageData(pixelsOf(shares, width), 0, 0);
  return canvas;
}

/** The colours from the bottom of the range to its top. */
export function colourKey(): HTMLCanvasElement {
  return rampImage(
    Array.from(RAMP, (_, index) => index / RAMP.length),
    RAMP.length,
  );
}

/** The spectrum over the last few seconds, the newest at the top. */
export class Waterfall {
  private readonly canvas = Object.assign(element('canvas'), {
    height: ROWS,
    role: 'img',
    ariaLabel: `Waterfall: the spectrum above, over the last ${SECONDS} seconds`,
  });
  readonly node = element(
    'div',
    { className: 'waterfall' },
    element('div', {}, element('span', {}, 'now'), element('span', {}, `−${SECONDS} s`)),
    this.canvas,
  );
  private row = 0;

  add(decibels: readonly number[], [least, most]: Range): void {
    const { canvas } = this;
    if (canvas.width !== decibels.length) canvas.width = decibels.length;
    const now = Math.floor(performance.now() / ROW_MS);
    const passed = Math.min(now - this.row, ROWS);
    this.row = now;
    if (passed === 0) return;
    const context = contextOf(canvas);
    context.globalCompositeOperation = 'copy';
    context.drawImage(canvas, 0, passed);
    // An update stands for the time since the one before, but a pause stays blank.
    const row = pixelsOf(decibels.map((value) => (value - least) / (most - least)));
    for (let y = 0; y < Math.min(passed, ROWS / SECONDS); y++) context.putImageData(row, 0, y);
  }
}
