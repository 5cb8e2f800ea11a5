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

/**
 * Room for each group of antennas. With the largest FFT a receiver needs 76 MiB, and a transmitter 10. Pages that are
 * never written cost nothing but address space.
 */
const BYTES_PER_GROUP = { receive: 88 * 2 ** 20, transmit: 16 * 2 ** 20 };

/** The kernels, and the memory that the parts of one transmitter or one receiver stage share. */
export class Workspace {
  /** Groups of four antennas. */
  readonly groups: number;
  /** Bytes from one sample of the stream to the next. */
  readonly stride: number;
  readonly arena: Arena;
  private readonly kernels: unknown;

  constructor(
    readonly antennas: number,
    use: keyof typeof BYTES_PER_GROUP = 'receive',
  ) {
    this.groups = Math.ceil(antennas / 4);
    this.stride = this.groups * ELEMENT_BYTES;
    this.arena = new Arena(this.groups * BYTES_PER_GROUP[use]);
    this.kernels = this.arena.load('ofdm');
  }

  /** The kernels, for the wrappers in src/phy/kernels, each of which declares those that it owns. */
  exportsOf<Kernels>(): Kernels {
    return this.kernels as Kernels;
  }

  /** The same for a wrapper whose kernels keep its settings in their globals. */
  ownExportsOf<Kernels>(): Kernels {
    return this.arena.load('ofdm');
  }

  doubles(count: number): Float64Array {
    return this.arena.allocate(Float64Array, count);
  }

  integers(count: number): Int32Array {
    return this.arena.allocate(Int32Array, count);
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
