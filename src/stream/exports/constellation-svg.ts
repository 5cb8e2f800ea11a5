import { escapeXml } from '../../common/escape-xml.js';

export interface Panel {
  readonly title: string;
  /** I, Q pairs, of about unit mean power. */
  readonly points: readonly number[];
  /** Where the points belong on each axis, if they are QAM. */
  readonly levels?: readonly number[];
}

export interface PanelGroup {
  readonly title: string;
  readonly panels: readonly Panel[];
}

/** In pixels. */
const SIDE = 200;
const MARGIN = { left: 34, right: 14, top: 26, bottom: 30 };
const CELL = { width: MARGIN.left + SIDE + MARGIN.right, height: MARGIN.top + SIDE + MARGIN.bottom };
const HEADING = 30;
const COLUMNS = 4;
/** From the centre to the edge. It is fixed, so that a noisy picture looks noisier than a clean one. */
const REACH = { qam: 1.5, other: 2.5 };

function text(x: number, y: number, words: string, attributes = 'text-anchor="middle"'): string {
  return `<text x="${x}" y="${y}" ${attributes}>${escapeXml(words)}</text>`;
}

function drawPanel({ title, points, levels }: Panel): string[] {
  const reach = levels ? REACH.qam : REACH.other;
  const across = (value: number): number => Math.round(5 * SIDE * (1 + value / reach)) / 10;
  const place = (i: number, q: number): string => `M${across(i)} ${across(-q)}`;
  const dots: string[] = [];
  for (let at = 0; at < points.length; at += 2) {
    const [i, q] = [points[at], points[at + 1]];
    if (Math.abs(i) <= reach && Math.abs(q) <= reach) dots.push(`${place(i, q)}h0`);
  }
  const outside = Math.round(100 - (200 * dots.length) / points.length);
  const marks = levels?.flatMap((i) => levels.map((q) => `${place(i, q)}m-2 0h4m-2-2v4`));
  const ticks = [-2, -1, 0, 1, 2].filter((tick) => Math.abs(tick) < reach);
  const label = (tick: number): string => String(tick).replace('-', '−');
  return [
    text(SIDE / 2, -7, title, 'text-anchor="middle" font-size="12"'),
    `<path d="${ticks.map((tick) => `M${across(tick)} 0v${SIDE}M0 ${across(tick)}h${SIDE}`).join('')}" stroke="#e4e4e4"/>`,
    `<path d="${dots.join('')}" stroke="#0072b2" stroke-width="1.5" stroke-linecap="round" stroke-opacity="0.7"/>`,
    marks ? `<path d="${marks.join('')}" stroke="#d55e00" stroke-width="0.8"/>` : '',
    `<rect width="${SIDE}" height="${SIDE}" fill="none" stroke="#555"/>`,
    ...ticks.map((tick) => text(across(tick), SIDE + 12, label(tick))),
    ...ticks.map((tick) => text(-4, across(-tick) + 3.5, label(tick), 'text-anchor="end"')),
    text(SIDE / 2, SIDE + 25, 'I'),
    text(-22, SIDE / 2 + 3.5, 'Q'),
    outside > 0 ? text(SIDE, SIDE + 25, `${outside}% outside`, 'text-anchor="end" fill="#555"') : '',
  ];
}

/** A whole SVG file, with each group's panels in rows under its title. */
export function drawConstellations(groups: readonly PanelGroup[]): string {
  const parts: string[] = [];
  let height = 0;
  for (const { title, panels } of groups) {
    parts.push(text(MARGIN.left, height + HEADING - 8, title, 'font-size="14" font-weight="bold"'));
    panels.forEach((panel, index) => {
      const left = (index % COLUMNS) * CELL.width + MARGIN.left;
      const top = height + HEADING + Math.floor(index / COLUMNS) * CELL.height + MARGIN.top;
      parts.push(`<g transform="translate(${left} ${top})">`, ...drawPanel(panel).filter(Boolean), '</g>');
    });
    height += HEADING + Math.ceil(panels.length / COLUMNS) * CELL.height;
  }
  const width = COLUMNS * CELL.width;
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}" font-family="sans-serif" font-size="10">`,
    '<title>Constellations</title>',
    '<rect width="100%" height="100%" fill="#fff"/>',
    ...parts,
    '</svg>\n',
  ].join('\n');
}
