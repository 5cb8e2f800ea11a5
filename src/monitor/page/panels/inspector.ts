import type { Inspection, SourceInfo, Tensor } from '../../protocol.js';
import { Chart, type Surface } from '../chart.js';
import { byId, element, setText } from '../dom.js';
import { scaleFor } from '../format.js';
import { evidenceOf, fateText, figuresOf, timeScale, whyUnexamined, type Fact } from '../frame-story.js';
import { plotFont, themed } from '../theme.js';
import { colourKey, rampImage } from '../waterfall.js';

/** The colours run from the noise floor to the map's peak, rounded up to these steps. */
const MAP_STEP_DB = 10;

function showFacts(id: string, facts: readonly Fact[]): void {
  const rows = facts.map(([title, text]) => element('div', {}, element('dt', {}, title), element('dd', {}, text)));
  byId(id).replaceChildren(...rows);
}

/** The map's rows are times and its columns frequencies. The picture has time across, and the highest frequency on top. */
function mapImage({ shape: [rows, columns], values }: Tensor, mostDb: number): HTMLCanvasElement {
  const levelAt = (pixel: number): number => values[(pixel % rows) * columns + columns - 1 - Math.floor(pixel / rows)];
  return rampImage(
    Array.from(values, (_, pixel) => levelAt(pixel) / mostDb),
    rows,
  );
}

function markMoment({ context, x, top, height }: Surface, time: number, label: string, line: number): void {
  const size = devicePixelRatio;
  context.fillStyle = themed('ideal');
  context.fillRect(x(time) - size, top, 2 * size, height);
  context.font = plotFont(size);
  const side = x(time) > context.canvas.width / 2 ? -1 : 1;
  Object.assign(context, { textAlign: side < 0 ? 'right' : 'left', textBaseline: 'top' });
  context.fillText(label, x(time) + 4 * side * size, top + (3 + 12 * line) * size);
}

/** One chosen frame: its fate, its own figures, and what the receiver found in it. */
export class InspectorPanel {
  private chart: Chart | undefined;

  show(inspection: Inspection, noiseMap: Tensor | undefined, source: SourceInfo): void {
    const { note } = inspection;
    const panel = byId('inspector');
    panel.hidden = false;
    panel.dataset.fate = note.fate;
    setText(byId('frame-number'), `Frame ${note.sequence}`);
    setText(byId('frame-fate'), note.fate);
    setText(byId('frame-story'), fateText(note));
    setText(byId('unexamined'), whyUnexamined(note) ?? '');
    showFacts('frame-figures', figuresOf(note, source.rxAntennas));
    showFacts('frame-evidence', evidenceOf(note, source.sampleRateHz));
    this.drawMap(inspection, noiseMap, source);
  }

  hide(): void {
    byId('inspector').hidden = true;
    this.chart?.destroy();
    this.chart = undefined;
  }

  private drawMap({ note, bandHz }: Inspection, noiseMap: Tensor | undefined, { sampleRateHz }: SourceInfo): void {
    const { gainSteps = [], slips = [], interference, modelled } = note.evidence ?? {};
    const [time, frequency] = [timeScale(note, sampleRateHz), scaleFor(sampleRateHz / 2, 'Hz')];
    const [low, high] = bandHz.map((hz) => hz / frequency.factor);
    const mostDb = MAP_STEP_DB * Math.max(1, Math.ceil(Math.max(...(noiseMap?.values ?? [])) / MAP_STEP_DB));
    const image = noiseMap && mapImage(noiseMap, mostDb);
    byId('map-key').replaceChildren(...(image ? ['0', colourKey(), `${mostDb} dB over the floor`] : []));
    setText(byId('no-map'), image ? '' : modelled ? 'No noise stands out from the floor' : 'No map was made');

    this.chart?.destroy();
    this.chart = new Chart(byId('noise-map'), {
      name: 'Noise over time and frequency, as the evidence beside it describes',
      xLabel: `Time in the frame (${time.unit})`,
      yLabel: () => `Offset (${frequency.unit})`,
      colours: ['accent'],
      paint(surface) {
        const { context, x, y } = surface;
        if (image && interference) {
          const { fromSample, rowSamples } = interference.map;
          const [left, right] = [0, image.width].map((row) => x((fromSample + row * rowSamples) / time.factor));
          context.imageSmoothingEnabled = false;
          context.drawImage(image, left, y(high), right - left, y(low) - y(high));
        }
        for (const { atSample } of gainSteps) markMoment(surface, atSample / time.factor, 'gain step', 0);
        for (const { atSample } of slips) markMoment(surface, atSample / time.factor, 'samples lost', 1);
      },
    });
    this.chart.clear([0, note.sampleCount / time.factor], [low, high]);
  }
}
