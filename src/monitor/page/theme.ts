const STORED = 'phimodem-theme';
const SERIES_COLOURS = 8;

const root = document.documentElement;
const systemDark = matchMedia('(prefers-color-scheme: dark)');
const values = new Map<string, string>();
const listeners = new Set<() => void>();

/** A variable of style/theme.css, without its dashes. */
export function themed(name: string): string {
  let value = values.get(name);
  if (!value) values.set(name, (value = getComputedStyle(root).getPropertyValue(`--${name}`).trim()));
  return value;
}

export function seriesName(index: number): string {
  return `series-${index % SERIES_COLOURS}`;
}

export function plotFont(pixelRatio = 1): string {
  return `${10 * pixelRatio}px ${themed('sans')}`;
}

/** Until the returned function is called. */
export function onThemeChange(listener: () => void): () => void {
  listeners.add(listener);
  return () => void listeners.delete(listener);
}

function apply(theme: string): void {
  root.dataset.theme = theme;
  values.clear();
  for (const listener of listeners) listener();
}

function systemTheme(): string {
  return systemDark.matches ? 'dark' : 'light';
}

/** A browser may forbid storage; a choice then lasts until the page closes. */
function withStorage<Result>(use: (storage: Storage) => Result): Result | undefined {
  try {
    return use(localStorage);
  } catch {
    return undefined;
  }
}

/** Follows the system, except while the user has switched away from it. */
export function startTheme(toggle: HTMLElement): void {
  const follow = (): void => apply(withStorage((storage) => storage.getItem(STORED)) ?? systemTheme());
  follow();
  systemDark.addEventListener('change', follow);
  toggle.addEventListener('click', () => {
    const theme = root.dataset.theme === 'dark' ? 'light' : 'dark';
    withStorage((storage) => (theme === systemTheme() ? storage.removeItem(STORED) : storage.setItem(STORED, theme)));
    apply(theme);
  });
}

/** 256 pixels that pass evenly through `#rrggbb` or `#rrggbbaa` colours, to be written into an `ImageData`. */
export function colourRamp(stops: readonly string[]): Uint32Array {
  const channels = stops.map((stop) => [1, 3, 5, 7].map((at) => parseInt(stop.slice(at, at + 2) || 'ff', 16)));
  const bytes = Uint8ClampedArray.from({ length: 4 * 256 }, (_, index) => {
    const place = ((index >> 2) / 255) * (stops.length - 1);
    const lower = Math.min(Math.floor(place), stops.length - 2);
    const [from, to] = [channels[lower][index & 3], channels[lower + 1][index & 3]];
    return from + (to - from) * (place - lower);
  });
  return new Uint32Array(bytes.buffer);
}
