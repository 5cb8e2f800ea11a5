import { counted } from '../../common/plural.js';
import type { DetailLevel, FrameReport } from '../../phy/report.js';
import { ArrayOutput } from '../../recording/arrays/array-output.js';
import type { ElementType, GrowingArray } from '../../recording/arrays/growing-array.js';
import { wantsReplacing, type Completion } from '../../recording/writer.js';
import { FRAME_ROOM, LeftOut, UNKNOWN_BIT, type Export } from './export.js';

const SYMBOLS_VERSION = 1;

/** Frames differ in length, so the first three run on through all frames, and the others have one value for each. */
const VARIABLES = {
  symbols: 'complex64',
  llrs: 'float32',
  bits: 'int8',
  frameSymbols: 'float64',
  frameQam: 'float64',
  frameOk: 'float64',
  frameSequence: 'float64',
  frameSnrDb: 'float64',
} as const satisfies Record<string, ElementType>;

/** Saves each frame's equalised symbols and their LLRs, failed frames too. A `.npy` file has room for the symbols only. */
export class SymbolExport implements Export {
  private readonly output: ArrayOutput;
  private readonly arrays: (readonly [keyof typeof VARIABLES, GrowingArray])[];
  private readonly leftOut = new LeftOut();
  private frames = 0;

  constructor(path: string, signal?: AbortSignal) {
    const output = (this.output = new ArrayOutput(path, 'symbols', signal));
    const names =
      output.kind === 'npy' ? (['symbols'] as const) : (Object.keys(VARIABLES) as (keyof typeof VARIABLES)[]);
    this.arrays = names.map((name) => [name, output.add(name, VARIABLES[name])]);
    output.addScalars({ phimodemVersion: SYMBOLS_VERSION });
  }

  private get full(): boolean {
    return this.output.bytes + FRAME_ROOM > this.output.maxBytes;
  }

  wantsDetail(): DetailLevel {
    return !this.full && 'soft';
  }

  onFrame({ header, payload, snrDb, detail }: FrameReport): void {
    if (this.full) return this.leftOut.add('beyond the size limit');
    if (!detail?.soft) return this.leftOut.add('with no symbols');
    const { symbols, llrs, bits = new Int8Array(llrs.length).fill(UNKNOWN_BIT) } = detail.soft;
    const values = {
      ...{ symbols, llrs, bits },
      frameSymbols: [symbols.length / 2],
      frameQam: [header.qam],
      frameOk: [payload ? 1 : 0],
      frameSequence: [header.sequence],
      frameSnrDb: [snrDb],
    };
    this.output.appendTogether(this.arrays.map(([name, array]) => [array, values[name]]));
    this.frames++;
  }

  async finish(settings?: Completion): Promise<string> {
    const { output, frames } = this;
    if (frames === 0) {
      output.discard();
      return `no symbols, so ${output.path} was not written`;
    }
    const path = await output.commit(wantsReplacing(settings));
    const [what, more] =
      output.kind === 'npy' ? ['symbols', '; .npz or .mat would hold the LLRs too'] : ['symbols and LLRs', ''];
    return `${what} of ${counted(frames, 'frame')} in ${path}${more}${this.leftOut}`;
  }

  discard(): void {
    this.output.discard();
  }
}
