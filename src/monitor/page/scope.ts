import { contextOf, element, watchSize } from './dom.js';
import { brief } from './format.js';
import type { Grid } from './ideal-points.js';
import { colourRamp, onThemeChange, plotFont, themed } from './theme.js';

/** What is left of the glow after each update, so that a point lasts about two seconds. */
const PERSISTENCE = 0.955;
/** One point's step along the ramp of 256 colours. */
const BRIGHTNESS = 150;
const FAINTEST = 2;
/** Sharp enough for points, at half the cost of a ratio of 2. */
const MOST_PIXEL_RATIO = 1.5;
/** Levels closer together than this, on average, are marked on the edges and not as points. */
const LEAST_SPACING_PX = 6;

/** One constellation. Points add up and fade as on a phosphor screen, so brightness shows how many fall there. */
export class Scope {
  readonly node: HTMLElement;
  private readonly trace = element('canvas', { className: 'trace' });
  private readonly graticule = element('canvas');
  private readonly stops: (() => void)[];
  private image = new ImageData(1, 1);
  private glow = new Float32Array(1);
  private ramp: Uint32Array = new Uint32Array(256);
  private latest: Float32Array = new Float32Array();

  /** It shows I and Q from minus to plus `reach`. */
  constructor(
    host: HTMLElement,
    private readonly title: string,
    /** What the picture shows, in words. */
    ariaLabel: string,
    private readonly reach: number,
    private readonly ideal: readonly Grid[] = [],
  ) {
    this.node = element('div', { className: 'scope', role: 'img', ariaLabel }, this.trace, this.graticule);
    host.append(this.node);
    this.stops = [watchSize(this.node, () => this.refit()), onThemeChange(() => this.refit())];
  }

  wipe(): void {
    this.glow.fill(0);
  }

  /** @param points I, Q pairs */
  add(points: Float32Array): void {
    const { glow, reach } = this;
    const size = this.image.width;
    const scale = size / (2 * reach);
    this.latest = points;
    for (let at = 0; at < points.length; at += 2) {
      const x = (reach + points[at]) * scale - 0.5;
      const y = (reach - points[at + 1]) * scale - 0.5;
      if (!(x >= 0 && y >= 0 && x < size - 1 && y < size - 1)) continue;
      // Shared among four pixels, so that a tight cluster is round.
      const [right, down] = [x % 1, y % 1];
      const pixel = Math.floor(y) * size + Math.floor(x);
      glow[pixel] += BRIGHTNESS * (1 - right) * (1 - down);
      glow[pixel + 1] += BRIGHTNESS * right * (1 - down);
      glow[pixel + size] += BRIGHTNESS * (1 - right) * down;
      glow[pixel + size + 1] += BRIGHTNESS * right * down;
    }
    this.paint(PERSISTENCE);
  }

  destroy(): void {
    for (const stop of this.stops) stop();
    this.node.remove();
  }

  private paint(kept: number): void {
    const { glow, ramp, image } = this;
    const pixels = new Uint32Array(image.data.buffer);
    for (let pixel = 0; pixel < glow.length; pixel++) {
      const value = glow[pixel];
      if (value < FAINTEST) pixels[pixel] = 0;
      else {
        pixels[pixel] = ramp[((255 * value) / (value + 170)) | 0];
        glow[pixel] = value * kept;
      }
    }
    contextOf(this.trace).putImageData(image, 0, 0);
  }

  private refit(): void {
    const width = Math.max(1, this.node.clientWidth);
    const size = Math.round(width * Math.min(devicePixelRatio, MOST_PIXEL_RATIO));
    const low = themed('glow-low');
    this.ramp = colourRamp([`${low}00`, `${low}d0`, themed('glow-mid'), themed('glow-high')]);
    if (size === this.image.width) this.paint(1);
    else {
      this.trace.width = this.trace.height = size;
      [this.image, this.glow] = [new ImageData(size, size), new Float32Array(size * size)];
      this.add(this.latest);
    }
    this.graticule.width = this.graticule.height = Math.round(width * devicePixelRatio);
    const context = contextOf(this.graticule);
    context.scale(devicePixelRatio, devicePixelRatio);
    const place = (value: number): number => (width * (1 + value / this.reach)) / 2;
    this.drawAxes(context, width, place);
    this.drawIdeal(context, width, place);
  }

  private drawAxes(context: CanvasRenderingContext2D, width: number, place: (value: number) => number): void {
    const step = this.reach > 2.4 ? 2 : 1;
    context.fillStyle = `${themed('muted')}30`;
    for (const value of [-step, 0, step]) {
      context.fillRect(place(value) - 0.5, 0, 1, width);
      context.fillRect(0, place(value) - 0.5, width, 1);
    }
    context.strokeStyle = themed('edge');
    context.strokeRect(0.5, 0.5, width - 1, width - 1);
    context.font = plotFont();
    context.fillStyle = themed('muted');
    context.textBaseline = 'middle';
    for (const value of width > 140 ? [-step, step] : [step]) {
      context.textAlign = 'center';
      context.fillText(brief(value), place(value), width - 8);
      context.textAlign = 'left';
      if (width > 140) context.fillText(brief(value), 4, place(-value));
    }
    context.fillText('I', width - 8, width / 2);
    context.fillText('Q', width / 2 + 3, width > 80 ? 9 : 20);
    context.fillStyle = themed('text');
    context.font = `600 ${plotFont()}`;
    context.fillText(this.title, 5, 10);
  }

  private drawIdeal(context: CanvasRenderingContext2D, width: number, place: (value: number) => number): void {
    context.fillStyle = themed('ideal');
    for (const { real, imaginary } of this.ideal) {
      const spacing = width / real.length;
      const [xs, ys] = [real.map(place), imaginary.map((value) => place(-value))];
      if (spacing < LEAST_SPACING_PX) {
        for (const x of xs) context.fillRect(x - 0.25, width - 3, 0.5, 3);
        for (const y of ys) context.fillRect(0, y - 0.25, 3, 0.5);
        continue;
      }
      const arm = spacing > 24 ? spacing / 10 : 0.75;
      for (const x of xs) {
        for (const y of ys) {
          context.fillRect(x - arm, y - 0.5, 2 * arm, 1);
          context.fillRect(x - 0.5, y - arm, 1, 2 * arm);
        }
      }
    }
  }
}
