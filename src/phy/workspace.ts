import { Arena } from '../kernels/arena.js';

/** An element is one complex number for each of four antennas: four real parts, then four imaginary parts. */
export const ELEMENT_FLOATS = 8;
export const ELEMENT_BYTES = 32;
/** From a real part to its imaginary part. */
export const IM = 4;

/** Where an antenna's real part lies in a row of elements, one element per group of four antennas. */
export function laneOf(antenna: number): number {
  return (antenna >> 2) * ELEMENT_FLOATS + (antenna & 3);
}

/** See src/kernels/assembly/ofdm. Arrays are passed as their byte offsets. */
export interface OfdmKernels {
  fft(out: number, data: number, spare: number, twiddles: number, size: number): void;
  addPower(power: number, x: number, count: number): void;
  interleaveAntennas(out: number, stride: number, antennas: number, pitch: number, count: number): void;
  correlateSegments(
    re: number,
    im: number,
    x: number,
    stride: number,
    length: number,
    segments: number,
    scratch: number,
  ): void;
  scorePreambles(out: number, cellsRe: number, cellsIm: number, count: number, threshold: number): void;
  mixDown(out: number, x: number, stride: number, count: number, mean: number, phasors: number): void;
  subtractTone(x: number, stride: number, count: number, amplitude: number, phasors: number): void;
  mapLevels(levels: number, bits: number, count: number, bitsPerAxis: number): void;
  placeCodewords(
    spectra: number,
    places: number,
    levels: number,
    batchPitch: number,
    batches: number,
    weights: number,
    symbols: number,
    terms: number,
  ): void;
  writeSymbol(out: number, pitch: number, transformed: number, size: number, prefix: number, peak: number): void;
}

// Enough for the longest frame on every antenna; pages that are never written cost nothing.
const ARENA_BYTES = 96 * 2 ** 20;

/** The kernels, and the memory that the parts of one transmitter or one receiver stage share. */
export class Workspace {
  readonly kernels: OfdmKernels;
  /** Groups of four antennas. */
  readonly groups: number;
  /** Bytes from one sample of the stream to the next. */
  readonly stride: number;
  private readonly arena = new Arena(ARENA_BYTES);

  constructor(readonly antennas: number) {
    this.kernels = this.arena.load<OfdmKernels>('ofdm');
    this.groups = Math.ceil(antennas / 4);
    this.stride = this.groups * ELEMENT_BYTES;
  }

  /** The kernels, for the wrappers in src/phy/kernels, each of which declares those that it owns. */
  exportsOf<Kernels>(): Kernels {
    return this.kernels as Kernels;
  }

  floats(count: number): Float32Array {
    return this.arena.allocate(Float32Array, count);
  }

  /** `count` elements for each antenna group. */
  rows(count: number): Float32Array {
    return this.floats(count * this.groups * ELEMENT_FLOATS);
  }

  /** A row with `value` as every antenna's real part. */
  constantRow(value: number): Float32Array {
    const row = this.rows(1);
    for (let antenna = 0; antenna < this.antennas; antenna++) row[laneOf(antenna)] = value;
    return row;
  }

  offsets(count: number): Uint32Array {
    return this.arena.allocate(Uint32Array, count);
  }

  bytes(count: number): Uint8Array {
    return this.arena.allocate(Uint8Array, count);
  }
}

/** Fills re, im pairs with exp(j radiansPerStep i). */
export function fillPhasors(phasors: Float32Array | Float64Array, radiansPerStep: number, startRadians = 0): void {
  const stepRe = Math.cos(radiansPerStep);
  const stepIm = Math.sin(radiansPerStep);
  let re = Math.cos(startRadians);
  let im = Math.sin(startRadians);
  for (let i = 0; i < phasors.length; i += 2) {
    phasors[i] = re;
    phasors[i + 1] = im;
    const next = re * stepRe - im * stepIm;
    im = re * stepIm + im * stepRe;
    re = next;
  }
}
