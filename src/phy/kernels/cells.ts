// The wrappers of src/kernels/assembly/cells. A cell is one tone of one symbol, numbered symbol by symbol.
import { LANES } from '../../detect/detector.js';
import { Arena } from '../../kernels/arena.js';
import type { OfdmLayout } from '../frame/ofdm-layout.js';
import { ELEMENT_BYTES, ELEMENT_FLOATS, IM, fillPhasors } from '../workspace.js';

interface CellKernels {
  setCellShape(planes: number, symbols: number, tones: number, cells: number, groups: number, tx: number): void;
  loadCells(group: number, symbol: number, spectrum: number, bins: number, factor: number, phasors: number): void;
  predictCells(group: number, powers: number, weights: number): void;
  setCellNoise(group: number, floor: number, excess: number, shares: number): void;
  matchCells(out: number, group: number, subcarriers: number): void;
  placeSoftCodewords(
    firstCell: number,
    places: number,
    slots: number,
    terms: number,
    means: number,
    variances: number,
    spare: number,
  ): void;
  whitenCodewords(
    received: number,
    channel: number,
    firstCell: number,
    places: number,
    slots: number,
    senders: number,
    antennas: number,
    scales: number,
    excesses: number,
    shape: number,
    spare: number,
  ): void;
}

/** The most that a `Cells` can hold. */
export interface CellRoom {
  readonly symbols: number;
  readonly txAntennas: number;
  /** Numbers in `CodewordTables.terms`. */
  readonly terms: number;
  readonly slots: number;
  /** Real symbols in a frame, over all its codewords. */
  readonly levels: number;
}

/** A code, and where its codewords lie in a block of cells. */
export interface CodewordTables {
  readonly realSymbols: number;
  /** [batch][slot][lane]: cells from the block's first. */
  readonly places: Uint32Array;
  /** For each slot and antenna: a count, then that many of [real symbol, re, im, squared magnitude]. */
  readonly terms: Float32Array;
  /** For each slot, a bit for each antenna that sends in it. */
  readonly senders: Uint32Array;
  /** The number of those bits. */
  readonly entries: number;
}

/** The sums of `Cells.match`. P is the prediction X H and k the subcarrier. */
export const MATCH = {
  re: 0,
  im: 4,
  turnRe: 8,
  turnIm: 12,
  power: 16,
  moment: 20,
  spread: 24,
  energy: 28,
  count: 32,
} as const;
const MATCH_FLOATS = 36;

/** Room for the small arrays, and for a `PatchFitter`'s. */
const SPARE_BYTES = 2 ** 21;
/** What a `PatchFitter` needs for each symbol. */
const FITTER_SYMBOL_BYTES = 3000;

/**
 * The model Y = X H + W for a whole frame: what was received, the mean and variance of X, H in every cell, and the noise.
 * W has the covariance D (I + excess[cell] shape[tone]) D, where D holds the root of each antenna's `floor`.
 */
export class Cells {
  readonly arena: Arena;
  readonly groups: number;
  /** Per antenna. */
  readonly floor: Float32Array;
  readonly excess: Float32Array;
  /** After `predict`, a pair for each cell: the power of Y - X H, and the part of that which the uncertainty of X explains. */
  readonly powers: Float32Array;
  /** Each real symbol's, as [block][batch][real symbol][lane]. The caller fills them before `placeCodewords`. */
  readonly means: Float32Array;
  readonly variances: Float32Array;
  symbols = 0;
  txAntennas = 0;
  /** False while X is 0 in every data cell. */
  decided = false;
  private readonly kernels: CellKernels;
  private readonly planes: Float32Array;
  private readonly sent: Float32Array;
  private readonly spectrum: Float32Array;
  private readonly bins: Uint32Array;
  private readonly subcarriers: Float32Array;
  private readonly phasors: Float32Array;
  private readonly factors: Float32Array;
  private readonly weights: Float32Array;
  private readonly sums: Float32Array;
  /** The shapes' diagonals as [group][tone][lane], and their lower triangles as [batch][entry][re, im][lane]. */
  private readonly shares: Float32Array;
  private readonly shapes: Float32Array;
  private readonly shapeFloats: number;
  private readonly dataIndex: Int32Array;
  private readonly places: Uint32Array;
  private readonly terms: Float32Array;
  private readonly senders: Uint32Array;
  private readonly whiteReceived: Float32Array;
  private readonly whiteChannel: Float32Array;
  private readonly spare: Float32Array;
  private tables!: CodewordTables;

  constructor(
    readonly layout: OfdmLayout,
    readonly antennas: number,
    readonly room: CellRoom,
  ) {
    const { tones, batches, fftSize } = layout;
    const groups = (this.groups = Math.ceil(antennas / LANES));
    const cells = room.symbols * tones;
    const column = antennas * ELEMENT_FLOATS;
    this.shapeFloats = ((antennas + 1) * column) / 2;
    const large = {
      planes: groups * (3 + room.txAntennas) * cells * ELEMENT_FLOATS,
      sent: room.txAntennas * cells * LANES,
      excess: cells,
      powers: 2 * cells,
      levels: 2 * room.levels,
      sums: groups * room.symbols * MATCH_FLOATS,
      terms: room.terms,
      received: (batches * room.slots + LANES) * column,
      channel: (batches * room.slots * room.txAntennas + LANES) * column,
    };
    const bytes = Object.values(large).reduce((sum, floats) => sum + 4 * floats, 0);
    const arena = (this.arena = new Arena(bytes + FITTER_SYMBOL_BYTES * room.symbols + SPARE_BYTES));
    const floats = (count: number): Float32Array => arena.allocate(Float32Array, count);
    this.kernels = arena.load<CellKernels>('cells');
    this.planes = floats(large.planes);
    this.sent = floats(large.sent);
    this.excess = floats(large.excess);
    this.powers = floats(large.powers);
    this.means = floats(room.levels);
    this.variances = floats(room.levels);
    this.sums = floats(large.sums);
    this.terms = floats(large.terms);
    this.whiteReceived = floats(large.received);
    this.whiteChannel = floats(large.channel);
    this.floor = floats(groups * LANES).fill(1);
    this.weights = floats(groups * LANES);
    this.factors = floats(groups * ELEMENT_FLOATS);
    this.spectrum = floats(groups * fftSize * ELEMENT_FLOATS);
    this.phasors = floats(2 * (tones + 1));
    this.shares = floats(groups * tones * LANES);
    this.shapes = floats(batches * this.shapeFloats);
    this.spare = floats(this.shapeFloats + 2 * ELEMENT_FLOATS);
    this.places = arena.allocate(Uint32Array, batches * room.slots * LANES);
    this.senders = arena.allocate(Uint32Array, room.slots);
    (this.bins = arena.allocate(Uint32Array, tones)).set(layout.bins);
    (this.subcarriers = floats(tones)).set(layout.subcarriers);
    this.dataIndex = layout.subcarriers.map((_, tone) => layout.dataTones.indexOf(tone));
  }

  /** The kernels, for a wrapper that works on these cells. */
  exportsOf<Kernels>(): Kernels {
    return this.kernels as Kernels;
  }

  get count(): number {
    return this.symbols * this.layout.tones;
  }

  /** Begins a frame, with X = 0 for certain and no excess noise. */
  begin(symbols: number, txAntennas: number, tables: CodewordTables): void {
    this.symbols = symbols;
    this.txAntennas = txAntennas;
    this.tables = tables;
    this.decided = false;
    const { count } = this;
    this.kernels.setCellShape(
      this.planes.byteOffset,
      this.sent.byteOffset,
      this.layout.tones,
      count,
      this.groups,
      txAntennas,
    );
    this.sent.fill(0, 0, txAntennas * count * LANES);
    this.excess.fill(0, 0, count);
    this.shapes.fill(0);
    this.shares.fill(0);
    this.places.set(tables.places);
    this.terms.set(tables.terms);
    this.senders.set(tables.senders);
  }

  setSent(cell: number, tx: number, re: number, im: number, variance: number): void {
    const at = (tx * this.count + cell) * LANES;
    this.sent[at] = re;
    this.sent[at + 1] = im;
    this.sent[at + 2] = variance;
  }

  /** Gives every symbol the same H, which is [tone][tx][group]. */
  setSteadyChannel(channel: Float32Array): void {
    const { groups, txAntennas, planes } = this;
    const { tones } = this.layout;
    const line = tones * ELEMENT_FLOATS;
    for (let link = 0; link < txAntennas * groups; link++) {
      const first = this.planeOf(link % groups, 2 + Math.floor(link / groups));
      for (let i = 0; i < line; i++)
        planes[first + i] = channel[((i >> 3) * txAntennas * groups + link) * ELEMENT_FLOATS + (i & 7)];
      for (let symbol = 1; symbol < this.symbols; symbol++)
        planes.copyWithin(first + symbol * line, first, first + line);
    }
  }

  /** Sets the factor by which the next `load` multiplies one antenna. */
  setFactor(antenna: number, re: number, im: number): void {
    const at = (antenna >> 2) * ELEMENT_FLOATS + (antenna & 3);
    this.factors[at] = re;
    this.factors[at + IM] = im;
  }

  /** Takes one symbol's Y from `spectra`, [symbol][group][bin], turning subcarrier k by k `slope` radians. */
  load(symbol: number, spectra: Float32Array, slope: number): void {
    const { spectrum, phasors } = this;
    const { edge, fftSize } = this.layout;
    spectrum.set(spectra.subarray(symbol * spectrum.length, (symbol + 1) * spectrum.length));
    fillPhasors(phasors, slope, -edge * slope);
    // No tone lies on the carrier.
    phasors.copyWithin(2 * edge, 2 * edge + 2);
    for (let group = 0; group < this.groups; group++) {
      const spectrumAt = spectrum.byteOffset + group * fftSize * ELEMENT_BYTES;
      const factorAt = this.factors.byteOffset + group * ELEMENT_BYTES;
      this.kernels.loadCells(group, symbol, spectrumAt, this.bins.byteOffset, factorAt, phasors.byteOffset);
    }
  }

  /** Finds Y - X H, and `powers` as the mean over the antennas, each in units of its floor. */
  predict(): void {
    const { weights } = this;
    for (let rx = 0; rx < this.antennas; rx++) weights[rx] = 1 / (this.floor[rx] * this.antennas);
    this.powers.fill(0, 0, 2 * this.count);
    for (let group = 0; group < this.groups; group++)
      this.kernels.predictCells(group, this.powers.byteOffset, weights.byteOffset + 4 * LANES * group);
  }

  /** Writes each antenna's Y - X H as re, im and the variance that the uncertainty of X explains. */
  readResidual(out: Float64Array, cell: number): void {
    const { planes, count } = this;
    for (let rx = 0; rx < this.antennas; rx++) {
      const at = this.planeOf(rx >> 2, 1) + cell * ELEMENT_FLOATS + (rx & 3);
      out[3 * rx] = planes[at];
      out[3 * rx + 1] = planes[at + IM];
      out[3 * rx + 2] = planes[this.planeOf(rx >> 2, 2 + this.txAntennas) + (count + cell) * LANES + (rx & 3)];
    }
  }

  /** The sum of |H[t + 1] - H[t]|^2 over that of |H[t]|^2, for every link on the pilot tones. */
  channelChange(): number {
    const { planes, layout } = this;
    const line = layout.tones * ELEMENT_FLOATS;
    let change = 0;
    let power = Number.MIN_VALUE;
    for (let rx = 0; rx < this.antennas; rx++) {
      for (let tx = 0; tx < this.txAntennas; tx++) {
        for (const tone of layout.pilotTones) {
          let at = this.planeOf(rx >> 2, 2 + tx) + tone * ELEMENT_FLOATS + (rx & 3);
          for (let symbol = 1; symbol < this.symbols; symbol++, at += line) {
            change += (planes[at + line] - planes[at]) ** 2 + (planes[at + line + IM] - planes[at + IM]) ** 2;
            power += planes[at] ** 2 + planes[at + IM] ** 2;
          }
        }
      }
    }
    return change / power;
  }

  /** The log-likelihood of these cells if H were 0, but for a constant. */
  silenceLikelihood(cells: Int32Array): number {
    const { planes } = this;
    let sum = 0;
    for (let rx = 0; rx < this.antennas; rx++) {
      const received = this.planeOf(rx >> 2, 0) + (rx & 3);
      const noises = this.planeOf(rx >> 2, 2 + this.txAntennas) + (rx & 3);
      for (const cell of cells) {
        const at = received + cell * ELEMENT_FLOATS;
        const noise = planes[noises + cell * LANES];
        sum -= (planes[at] ** 2 + planes[at + IM] ** 2) / noise;
        if (noise !== this.floor[rx]) sum -= Math.log(noise / this.floor[rx]);
      }
    }
    return sum;
  }

  /** One entry of a tone's shape, with `column` at most `row`. */
  setShape(tone: number, row: number, column: number, re: number, im: number): void {
    if (row === column) this.shares[((row >> 2) * this.layout.tones + tone) * LANES + (row & 3)] = re;
    const index = this.dataIndex[tone];
    if (index < 0) return;
    const at = (index >> 2) * this.shapeFloats + ((row * (row + 1)) / 2 + column) * ELEMENT_FLOATS + (index & 3);
    this.shapes[at] = re;
    this.shapes[at + IM] = im;
  }

  /** To be called after a change of `floor`, `excess` or a shape. */
  applyNoise(): void {
    for (let group = 0, offset = 0; group < this.groups; group++, offset += 4 * LANES) {
      const sharesAt = this.shares.byteOffset + offset * this.layout.tones;
      this.kernels.setCellNoise(group, this.floor.byteOffset + offset, this.excess.byteOffset, sharesAt);
    }
  }

  /** Compares each symbol of Y with its prediction. The sums lie at `matchIndex` plus an offset from `MATCH`. */
  match(): Float32Array {
    for (let group = 0; group < this.groups; group++) {
      const outAt = this.sums.byteOffset + 4 * this.matchIndex(0, LANES * group);
      this.kernels.matchCells(outAt, group, this.subcarriers.byteOffset);
    }
    return this.sums;
  }

  matchIndex(symbol: number, antenna: number): number {
    return ((antenna >> 2) * this.symbols + symbol) * MATCH_FLOATS + (antenna & 3);
  }

  /** Sets X in every data cell from `means` and `variances`. */
  placeCodewords(): void {
    const { batches, tones } = this.layout;
    const slots = this.tables.senders.length;
    const batchBytes = 4 * LANES * this.tables.realSymbols;
    for (let symbol = this.txAntennas, offset = 0; symbol < this.symbols; symbol += slots) {
      for (let batch = 0; batch < batches; batch++, offset += batchBytes) {
        this.kernels.placeSoftCodewords(
          symbol * tones,
          this.placesOf(batch),
          slots,
          this.terms.byteOffset,
          this.means.byteOffset + offset,
          this.variances.byteOffset + offset,
          this.spare.byteOffset,
        );
      }
    }
  }

  /**
   * One block with its noise made white, valid until the next call. Y is [batch][slot][rx][re, im][lane], and H the same
   * with a row for each antenna that sends in each slot.
   */
  whitenBlock(block: number): { received: Float32Array; channel: Float32Array } {
    const { antennas, weights, whiteReceived, whiteChannel } = this;
    const { batches, tones } = this.layout;
    const { entries, senders } = this.tables;
    const slots = senders.length;
    const column = antennas * ELEMENT_FLOATS;
    for (let rx = 0; rx < antennas; rx++) weights[rx] = 1 / Math.sqrt(this.floor[rx]);
    for (let batch = 0; batch < batches; batch++) {
      this.kernels.whitenCodewords(
        whiteReceived.byteOffset + 4 * batch * slots * column,
        whiteChannel.byteOffset + 4 * batch * entries * column,
        (this.txAntennas + block * slots) * tones,
        this.placesOf(batch),
        slots,
        this.senders.byteOffset,
        antennas,
        weights.byteOffset,
        this.excess.byteOffset,
        this.shapes.byteOffset + 4 * batch * this.shapeFloats,
        this.spare.byteOffset,
      );
    }
    return {
      received: whiteReceived.subarray(0, batches * slots * column),
      channel: whiteChannel.subarray(0, batches * entries * column),
    };
  }

  private placesOf(batch: number): number {
    return this.places.byteOffset + 4 * LANES * batch * this.tables.senders.length;
  }

  /** Y, the residual, H for each transmit antenna, and then the variances of noise and of X H, which share the room of one. */
  private planeOf(group: number, plane: number): number {
    return (group * (3 + this.txAntennas) + plane) * this.count * ELEMENT_FLOATS;
  }
}
