import { InputError } from '../../common/errors.js';
import { counted } from '../../common/plural.js';
import type { DetailLevel, FrameGrid, FrameHeader, FrameReport, SoftValues } from '../../phy/report.js';
import { ArrayOutput } from '../../recording/arrays/array-output.js';
import type { ElementType, GrowingArray, Rows } from '../../recording/arrays/growing-array.js';
import { kindFromName } from '../../recording/file-kind.js';
import { wantsReplacing, type Completion } from '../../recording/writer.js';
import { realSymbolAt } from '../../stbc/encode.js';
import { FRAME_ROOM, LeftOut, UNKNOWN_BIT, type Export } from './export.js';

const GRID_VERSION = 1;
/** Each mode keeps ten files open until the end, and the sender chooses the modes. */
const MAX_MODES = 16;

/** Each has a row for each codeword. */
const VARIABLES = {
  received: 'complex64',
  channel: 'complex64',
  codewords: 'complex64',
  noiseVariance: 'float32',
  bits: 'int8',
  llrs: 'float32',
  frame: 'float64',
  frameOk: 'int8',
  subcarrier: 'float64',
} as const satisfies Record<string, ElementType>;

type Variable = keyof typeof VARIABLES;

/** The frames of one code and QAM order, whose codewords have one shape. */
interface Mode {
  readonly title: string;
  /** What its variables' names end in. */
  readonly suffix: string;
  readonly arrays: readonly (readonly [Variable, GrowingArray])[];
}

/** Saves Y, H, the noise and what was sent for every codeword, failed frames too. docs/own-receiver.md lists the variables. */
export class GridExport implements Export {
  private readonly output: ArrayOutput;
  private readonly modes = new Map<string, Mode>();
  private readonly leftOut = new LeftOut();
  private frames = 0;
  private unlabelled = 0;

  constructor(
    path: string,
    private readonly antennas: number,
    signal?: AbortSignal,
  ) {
    const kind = kindFromName(path);
    if (kind !== 'npz' && kind !== 'mat')
      throw new InputError(`a grid is several arrays; give ${path} the ending .npz or .mat`);
    this.output = new ArrayOutput(path, 'a grid', signal);
    this.output.addScalars({ phimodemVersion: GRID_VERSION });
  }

  private get full(): boolean {
    return this.output.bytes + FRAME_ROOM > this.output.maxBytes;
  }

  wantsDetail(): DetailLevel {
    return !this.full && 'grid';
  }

  onFrame({ header, payload, detail }: FrameReport): void {
    if (this.full) return this.leftOut.add('beyond the size limit');
    const { grid, soft } = detail ?? {};
    if (!grid || !soft) return this.leftOut.add('with no codewords');
    const mode = this.modeOf(header, grid);
    if (!mode) return this.leftOut.add(`in more than ${MAX_MODES} codes and QAM orders`);
    const values = rowsOf(header, grid, soft, payload !== undefined);
    this.output.appendTogether(mode.arrays.map(([name, array]) => [array, values[name]]));
    this.frames++;
    if (!grid.codewords) this.unlabelled++;
  }

  async finish(settings?: Completion): Promise<string> {
    const { output, frames, unlabelled } = this;
    if (frames === 0) {
      output.discard();
      return `no codewords, so ${output.path} was not written`;
    }
    const path = await output.commit(wantsReplacing(settings));
    const modes = [...this.modes.values()].map(({ title, suffix }) => `received${suffix} is ${title}`);
    const notes = [
      ...(modes.length > 1 ? [modes.join(', ')] : []),
      ...(unlabelled > 0 ? [`what was sent is not known for ${counted(unlabelled, 'failed frame')}`] : []),
    ];
    return [`the grid of ${counted(frames, 'frame')} in ${path}`, ...notes].join('; ') + String(this.leftOut);
  }

  discard(): void {
    this.output.discard();
  }

  private modeOf({ code: name, rotation, fingerprint, qam }: FrameHeader, { code }: FrameGrid): Mode | undefined {
    const { modes, output, antennas } = this;
    const key = `${name} ${rotation} ${fingerprint} ${qam}`;
    if (modes.has(key) || modes.size >= MAX_MODES) return modes.get(key);
    const suffix = modes.size === 0 ? '' : `_${modes.size + 1}`;
    const [codeword, bits] = [[code.slots, code.antennas], [code.symbols * Math.log2(qam)]];
    const shapes: Partial<Record<Variable, number[]>> = {
      ...{ received: [code.slots, antennas], channel: [code.antennas, antennas] },
      ...{ codewords: codeword, bits, llrs: bits },
    };
    const names = Object.keys(VARIABLES) as Variable[];
    const arrays = names.map((each) => [each, output.add(each + suffix, VARIABLES[each], shapes[each])] as const);
    const matrices = code.dispersion.flatMap((_, index) => [...code.dispersion[realSymbolAt(code, index)]]);
    output.append(output.add(`dispersion${suffix}`, 'complex64', codeword), matrices);
    output.addScalars({ [`qam${suffix}`]: qam });
    const mode = { title: `${name} with ${qam}-QAM`, suffix, arrays };
    modes.set(key, mode);
    return mode;
  }
}

function rowsOf(header: FrameHeader, grid: FrameGrid, soft: SoftValues, intact: boolean): Record<Variable, Rows> {
  const { code, received, channel, subcarriers } = grid;
  const count = soft.symbols.length / (2 * code.symbols);
  const { codewords = new Float32Array(2 * count * code.slots * code.antennas).fill(NaN) } = grid;
  const { llrs, bits = new Int8Array(llrs.length).fill(UNKNOWN_BIT) } = soft;
  return {
    ...{ received, channel, codewords, bits, llrs },
    noiseVariance: new Float32Array(count).fill(grid.noiseVariance),
    frame: new Float64Array(count).fill(header.sequence),
    frameOk: new Int8Array(count).fill(Number(intact)),
    subcarrier: new Float64Array(count).map((_, index) => subcarriers[index % subcarriers.length]),
  };
}
