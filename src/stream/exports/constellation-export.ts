import { lockOutput } from '../../common/atomic-file.js';
import type { FileLock } from '../../common/file-lock.js';
import { counted } from '../../common/plural.js';
import { axisLevels } from '../../dsp/qam.js';
import { Random } from '../../dsp/random.js';
import { fromDb, toDb } from '../../dsp/samples.js';
import { sumBy } from '../../dsp/statistics.js';
import type { FrameDetail, FrameReport } from '../../phy/report.js';
import { writeOutput } from '../../recording/byte-output.js';
import { requireFittingName } from '../../recording/file-kind.js';
import { wantsReplacing, type Completion } from '../../recording/writer.js';
import { drawConstellations, type Panel, type PanelGroup } from './constellation-svg.js';
import { LeftOut, type Export } from './export.js';

/** Enough to show each cloud of 256-QAM, in a file that a browser or a paper's build takes easily. */
const PANEL_POINTS = 3000;
/** The sender chooses the modes, so their number must be bounded. */
const MAX_MODES = 8;

/** A reservoir sample: points drawn evenly from all frames, in fixed memory. */
class PointSample {
  readonly points: number[] = [];
  private seen = 0;

  constructor(private readonly random: Random) {}

  add(values: Float32Array): void {
    const { points, random } = this;
    const count = values.length / 2;
    const room = Math.min(count, PANEL_POINTS - points.length / 2);
    for (let at = 0; at < 2 * room; at++) points.push(values[at]);
    this.seen += count;
    const replaced = Math.floor((PANEL_POINTS * (count - room)) / this.seen + random.uniform());
    for (let done = 0; done < replaced; done++) {
      const [from, to] = [2 * (room + random.below(count - room)), 2 * random.below(PANEL_POINTS)];
      points[to] = values[from];
      points[to + 1] = values[from + 1];
    }
  }
}

type Stage = 'received' | 'rotated' | 'symbols';

/** The frames of one code, QAM and decoder. */
class Mode {
  frames = 0;
  private failed = 0;
  private errorPower = 0;
  private readonly panels: (Omit<Panel, 'points'> & { stage: Stage; index: number; sample: PointSample })[];

  constructor(
    private readonly name: string,
    { header }: FrameReport,
    detail: FrameDetail,
  ) {
    const random = new Random(1);
    const panelsOf = (stage: Stage, title: (index: number) => string, levels?: readonly number[]): Mode['panels'] =>
      detail[stage].map((_, index) => ({ stage, index, title: title(index), levels, sample: new PointSample(random) }));
    const layer = (index: number): string => (detail.symbols.length > 1 ? `Layer ${index + 1}, e` : 'E');
    // Other codes, and decoders that take no notice of groups, have no rotated stage.
    const rotates = detail.rotated[0].some((value, at) => !Object.is(value, detail.symbols[0][at]));
    this.panels = [
      ...panelsOf('received', (index) => `Antenna ${index}, as received`),
      ...(rotates ? panelsOf('rotated', (index) => `${layer(index)}qualised, still rotated`) : []),
      ...panelsOf('symbols', (index) => `${layer(index)}qualised QAM`, Array.from(axisLevels(header.qam))),
    ];
  }

  add(report: FrameReport, detail: FrameDetail): void {
    this.frames++;
    if (!report.payload) this.failed++;
    this.errorPower += fromDb(detail.evmDb);
    for (const { stage, index, sample } of this.panels) sample.add(detail[stage][index]);
  }

  group(): PanelGroup {
    const { name, frames, failed } = this;
    return {
      title: `${name}: ${counted(frames, 'frame')}, ${failed} failed, EVM ${toDb(this.errorPower / frames).toFixed(1)} dB`,
      panels: this.panels.map(({ title, levels, sample }) => ({ title, levels, points: sample.points })),
    };
  }
}

/** Draws the constellations of all frames, failed ones too, with a group of panels for each mode. */
export class ConstellationExport implements Export {
  private readonly modes = new Map<string, Mode>();
  private readonly leftOut = new LeftOut();
  private readonly lock: FileLock;

  constructor(
    private readonly path: string,
    private readonly signal?: AbortSignal,
  ) {
    requireFittingName(path, 'constellations', ['svg']);
    this.lock = lockOutput(path);
  }

  wantsDetail(): boolean {
    return true;
  }

  onFrame(report: FrameReport): void {
    const { header, decoder, detail } = report;
    if (!detail) return;
    const name = `${header.code}, ${header.qam}-QAM, ${decoder}`;
    if (!this.modes.has(name) && this.modes.size < MAX_MODES) this.modes.set(name, new Mode(name, report, detail));
    const mode = this.modes.get(name);
    if (mode) mode.add(report, detail);
    else this.leftOut.add('of further modes');
  }

  async finish(settings?: Completion): Promise<string> {
    // Writing takes the lock again.
    this.lock.release();
    const modes = [...this.modes.values()];
    if (modes.length === 0) return `no frame to draw, so ${this.path} was not written`;
    const svg = drawConstellations(modes.map((mode) => mode.group()));
    const path = await writeOutput(this.path, [Buffer.from(svg)], wantsReplacing(settings), this.signal);
    const frames = sumBy(modes, (mode) => mode.frames);
    return `constellations of ${counted(frames, 'frame')} in ${path}${this.leftOut}`;
  }

  discard(): void {
    this.lock.release();
  }
}
