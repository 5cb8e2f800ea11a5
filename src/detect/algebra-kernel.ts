// The wrapper of src/kernels/assembly/algebra: two machines that run the programs of lane-program.ts, and soft symbols.
import { InputError } from '../common/errors.js';
import { formatBytes } from '../common/units.js';
import { axisLevels, bitsPerAxis, type QamOrder } from '../dsp/qam.js';
import { Arena, withQuickAddress } from '../kernels/arena.js';
import { LANES, requireLength, type DetectorSettings } from './detector.js';
import { PRODUCTS, WEIGHTED, type LaneProgram, type Register } from './lane-program.js';

const MAX_BYTES = 1e9;
const HEADER_WORDS = 5;
/** In single precision a register holds this many batches, which share the cost of reading each instruction. */
const BATCHES_PER_FRAME = 4;
/** More than the searches need at 256-QAM. */
const SCRATCH_BYTES = 8192;

interface Exports {
  widen(source: number, count: number, registers: number, frameBytes: number, frames: number): void;
  spread(source: number, count: number, registers: number, frameBytes: number, frames: number): void;
  runDoubles(code: number, end: number, weights: number, first: number, frameBytes: number, frames: number): void;
  runSingles(code: number, end: number, weights: number, first: number, frameBytes: number, frames: number): number;
  setSoftShape(realSymbols: number, bits: number, step: number, scratch: number): void;
  setSoftArrays(llrs: number, priors: number, posteriors: number): void;
  setReach(maxLlr: number): void;
  softSymbols(means: number, variances: number, llrs: number, count: number): void;
}

interface LoadedProgram {
  readonly code: Int32Array;
  readonly weights: Float64Array | Float32Array;
  /** [batch][input register][lane], with room for whole frames. */
  readonly staged: Float32Array;
}

/** The program with each register and weight as an offset in bytes. */
function assemble({ code }: LaneProgram, registerBytes: number, weightBytes: number, out: Int32Array): void {
  out.set(code);
  for (let at = 0; at < code.length;) {
    const kind = code[at];
    const end = at + HEADER_WORDS + 2 * (code[at + 3] + code[at + 4]);
    out[at + 1] *= registerBytes;
    out[at + 2] *= registerBytes;
    for (at += HEADER_WORDS; at < end; at += 2) {
      out[at] *= registerBytes;
      out[at + 1] *= kind === PRODUCTS ? registerBytes : kind === WEIGHTED ? weightBytes : 1;
    }
  }
}

function setSoftShape(kernel: Exports, arena: Arena, realSymbols: number, qam: QamOrder): void {
  const [lowest, next] = axisLevels(qam);
  kernel.setSoftShape(
    realSymbols,
    bitsPerAxis(qam),
    next - lowest,
    arena.allocate(Uint8Array, SCRATCH_BYTES).byteOffset,
  );
}

/** Programs and their registers in one arena. A frame is the registers of the batches that run together. */
abstract class LaneMachine<Values extends Float64Array | Float32Array> {
  /** [frame][register][batch of the frame][lane] */
  readonly values: Values;
  protected readonly arena: Arena;
  protected readonly kernel: Exports;
  protected readonly frames: number;
  protected readonly frameLength: number;
  private readonly registerLength: number;
  private readonly codewords: number;
  private readonly loaded = new Map<LaneProgram, LoadedProgram>();

  constructor(
    type: { readonly BYTES_PER_ELEMENT: number; new (buffer: ArrayBuffer, offset: number, length: number): Values },
    batchesPerFrame: number,
    programs: readonly LaneProgram[],
    { code, decoder, batches }: DetectorSettings,
    spareBytes = 0,
  ) {
    const width = (this.registerLength = batchesPerFrame * LANES);
    const size = type.BYTES_PER_ELEMENT;
    this.codewords = batches * LANES;
    this.frames = Math.ceil(batches / batchesPerFrame);
    this.frameLength = programs[0].registers.count * width;
    const bytes = programs.reduce(
      (sum, { code, weights, inputCount }) =>
        sum + 4 * code.length + size * weights.length + 4 * width * inputCount * this.frames,
      size * this.frameLength * this.frames + spareBytes,
    );
    if (bytes > MAX_BYTES) {
      throw new InputError(
        `${decoder} needs ${formatBytes(bytes)} for ${batches * LANES} codewords of ${code.name} at a time, and the limit is ${formatBytes(MAX_BYTES)}`,
      );
    }
    const arena = (this.arena = new Arena(bytes));
    this.kernel = arena.load<Exports>('algebra');
    this.values = arena.allocate(type, this.frameLength * this.frames);
    for (const program of programs) {
      const code = arena.allocate(Int32Array, program.code.length);
      const weights = arena.allocate(type, program.weights.length);
      assemble(program, size * width, size, code);
      weights.set(program.weights);
      const staged = arena.allocate(Float32Array, program.inputCount * width * this.frames);
      this.loaded.set(program, { code, weights, staged });
    }
  }

  /** Sets a register for every codeword. */
  fill(register: Register, value: number): void {
    const { values, registerLength } = this;
    for (let at = register * registerLength; at < values.length; at += this.frameLength) {
      for (let lane = 0; lane < registerLength; lane++) values[at + lane] = value;
    }
  }

  /** The kernel works on whole frames, so an array that ends inside one needs a copy with room to spare. */
  protected canUseInPlace(array: Float32Array): boolean {
    return this.codewords % this.registerLength === 0 && this.arena.reaches(array);
  }

  /** Fills the program's input registers with `load`, and hands the program to `run`. */
  protected execute<Result>(
    program: LaneProgram,
    input: Float32Array,
    load: Exports['widen'],
    run: (...parameters: Parameters<Exports['runDoubles']>) => Result,
  ): Result {
    const { code, weights, staged } = this.loaded.get(program) as LoadedProgram;
    const { byteOffset: first, BYTES_PER_ELEMENT: size } = this.values;
    const frameBytes = this.frameLength * size;
    requireLength('the input', input, program.inputCount * this.codewords);
    const source = this.canUseInPlace(input) ? input : staged;
    if (source === staged) staged.set(input);
    load(
      source.byteOffset,
      program.inputCount,
      first + program.input * this.registerLength * size,
      frameBytes,
      this.frames,
    );
    return run(code.byteOffset, code.byteOffset + 4 * code.length, weights.byteOffset, first, frameBytes, this.frames);
  }
}

/** Runs arithmetic in double precision, and leaves the results for JavaScript to read. */
export class DoubleMachine extends LaneMachine<Float64Array> {
  constructor(programs: readonly LaneProgram[], settings: DetectorSettings) {
    super(Float64Array, 1, programs, settings);
  }

  /** A codeword's value of a register is `values[origin(codeword) + register * LANES]`. */
  origin(codeword: number): number {
    return Math.floor(codeword / LANES) * this.frameLength + (codeword % LANES);
  }

  /** @param input [batch][input register][lane] */
  run(program: LaneProgram, input: Float32Array): void {
    this.execute(program, input, this.kernel.widen, this.kernel.runDoubles);
  }
}

/** Runs arithmetic and searches in single precision, from samples to LLRs. */
export class SoftMachine extends LaneMachine<Float32Array> {
  /** All [batch][real symbol][bit][lane]. */
  private readonly llrs: Float32Array;
  readonly priors: Float32Array;
  readonly posteriors: Float32Array;

  constructor(
    programs: readonly LaneProgram[],
    settings: DetectorSettings,
    private readonly usesPriors: boolean,
  ) {
    const { code, qam, batches } = settings;
    const perBatch = 2 * code.symbols * bitsPerAxis(qam) * LANES;
    const room = perBatch * (batches + BATCHES_PER_FRAME);
    super(Float32Array, BATCHES_PER_FRAME, programs, settings, 3 * 4 * room + SCRATCH_BYTES);
    const allocate = (): Float32Array =>
      withQuickAddress(this.arena.allocate(Float32Array, room).subarray(0, perBatch * batches));
    this.llrs = allocate();
    this.priors = allocate();
    this.posteriors = allocate();
    setSoftShape(this.kernel, this.arena, 2 * code.symbols, qam);
    if (settings.usefulLlr && !usesPriors) this.kernel.setReach(settings.usefulLlr);
  }

  /**
   * @param input [batch][input register][lane]
   * @param llrs takes the results of a program that searches
   * @returns false if a search took too long, and the program stopped there
   */
  run(program: LaneProgram, input: Float32Array, llrs = this.llrs): boolean {
    const { kernel, priors, posteriors } = this;
    const out = this.canUseInPlace(llrs) ? llrs : this.llrs;
    kernel.setSoftArrays(out.byteOffset, this.usesPriors ? priors.byteOffset : 0, posteriors.byteOffset);
    const finished = this.execute(program, input, kernel.spread, kernel.runSingles) !== 0;
    if (out !== llrs) llrs.set(out);
    return finished;
  }
}

/** Turns LLRs into the means and variances of symbols, a piece at a time. */
class SoftSymbolKernel {
  private static readonly PIECE = 4096;
  private readonly kernel: Exports;
  private readonly bits: number;
  private readonly llrs: Float32Array;
  private readonly means: Float32Array;
  private readonly variances: Float32Array;

  constructor(qam: QamOrder) {
    const { PIECE } = SoftSymbolKernel;
    this.bits = bitsPerAxis(qam);
    const arena = new Arena(4 * PIECE * (this.bits + 2) + SCRATCH_BYTES);
    this.kernel = arena.load<Exports>('algebra');
    this.llrs = arena.allocate(Float32Array, PIECE * this.bits);
    this.means = arena.allocate(Float32Array, PIECE);
    this.variances = arena.allocate(Float32Array, PIECE);
    setSoftShape(this.kernel, arena, 1, qam);
  }

  run(llrs: Float32Array, means: Float32Array, variances: Float32Array): void {
    const { bits } = this;
    requireLength('the means', means, llrs.length / bits);
    requireLength('the variances', variances, means.length);
    for (let first = 0; first < means.length; first += SoftSymbolKernel.PIECE) {
      const count = Math.min(SoftSymbolKernel.PIECE, means.length - first);
      this.llrs.set(llrs.subarray(first * bits, (first + count) * bits));
      this.kernel.softSymbols(this.means.byteOffset, this.variances.byteOffset, this.llrs.byteOffset, count / LANES);
      means.set(this.means.subarray(0, count), first);
      variances.set(this.variances.subarray(0, count), first);
    }
  }
}

const softSymbolKernels: Partial<Record<QamOrder, SoftSymbolKernel>> = {};

/**
 * The mean and the variance of each real symbol, on the scale of the QAM levels, taking its bits as independent.
 * @param llrs [batch][real symbol][bit][lane]
 * @param means like `variances`, [batch][real symbol][lane]
 */
export function softSymbols(qam: QamOrder, llrs: Float32Array, means: Float32Array, variances: Float32Array): void {
  (softSymbolKernels[qam] ??= new SoftSymbolKernel(qam)).run(llrs, means, variances);
}
