import { Matrix, inverse } from 'ml-matrix';
import { InputError, requireInteger } from '../common/errors.js';
import { isInterrupted } from '../common/interruption.js';
import { axisLevels, bitsPerAxis, type QamOrder } from '../dsp/qam.js';
import { Arena } from '../kernels/arena.js';
import type { PhiStructure } from '../stbc/code.js';
import { isOrthogonal } from '../stbc/rotations.js';
import { traitsOf } from './decoders.js';
import { LANES, MAX_DETECTOR_RX_ANTENNAS, requireLength, type Detector, type DetectorSettings } from './detector.js';
import { PriorDetector } from './soft-detectors.js';

/** The exports of src/kernels/assembly/phi; all but counts and floats are pointers. */
interface PhiKernel {
  setShape(
    antennas: number,
    layers: number,
    rx: number,
    bits: number,
    sic: boolean,
    rotations: number,
    same: boolean,
  ): void;
  stateBytes(): number;
  placeScratch(start: number): number;
  designFilters(states: number, channel: number, batches: number, rootE: number): void;
  detectHard(levels: number, rotated: number, states: number, received: number, batches: number): void;
  detectSoft(llrs: number, states: number, received: number, batches: number, noise: number, step: number): void;
  truncatedSearches(): number;
  derotate(symbols: number, rotated: number, batches: number, inverses: number, gain: number): void;
  groupGains(out: number, states: number, batches: number, rowEnergies: number, scale: number): void;
}

/** In a larger tree, most searches would reach their limit before they were exact. */
const MAX_SEARCH_LEAVES = 2 ** 32;
const MAX_BATCHES = 1024;
/** Stands in for a noise variance of 0, so that LLRs stay finite. */
const LEAST_NOISE = 1e-24;

/** The leaves of one group's search tree, the last symbol being sliced. At a usable SNR pruning leaves very few. */
function phiSearchLeaves(phi: PhiStructure, qam: QamOrder): number {
  return Math.sqrt(qam) ** (phi.thetaA.length - 1);
}

/**
 * Whether the row-by-row decoder is exact for these settings. The MMSE forms treat the other layers as noise, which
 * is independent from row to row only if the rotations are orthogonal; otherwise a general decoder is needed.
 */
export function phiDetectorHandles({ code: { phi }, decoder }: Pick<DetectorSettings, 'code' | 'decoder'>): boolean {
  const { decides, mmse } = traitsOf(decoder);
  if (!phi || decides !== 'group') return false;
  return !mmse || phi.layers === 1 || (isOrthogonal(phi.thetaA) && isOrthogonal(phi.thetaB));
}

function checkedStructure(settings: DetectorSettings): PhiStructure {
  const { code, qam, decoder } = settings;
  if (!code.phi || !phiDetectorHandles(settings)) {
    throw new InputError(
      `the row-by-row decoder cannot run ${decoder} on ${code.name}: it takes a Φ code with pic or pic-sic, ` +
        'or with their MMSE forms if the rotations are orthogonal',
    );
  }
  requireInteger('the number of receive antennas', settings.rxAntennas, 1, MAX_DETECTOR_RX_ANTENNAS);
  requireInteger('the number of batches', settings.batches, 1, MAX_BATCHES);
  const leaves = phiSearchLeaves(code.phi, qam);
  if (leaves > MAX_SEARCH_LEAVES) {
    throw new InputError(
      `${code.name} at ${qam}-QAM has 2^${Math.log2(leaves)} candidates to search in each group, ` +
        `and the limit is 2^${Math.log2(MAX_SEARCH_LEAVES)}; use a smaller QAM or fewer antennas`,
    );
  }
  return code.phi;
}

/**
 * PIC group decoding of a Φ code with the groups of the paper's Theorem 1, row by row,
 * in WebAssembly SIMD. It gives the same decisions and LLRs as the dense method.
 * The kernel works on the channel as given, so its rotations carry the factor 1 / sqrt(mu) and the QAM step.
 */
export class PhiDetector implements Detector {
  private readonly phi: PhiStructure;
  private readonly arena: Arena;
  private readonly kernel: PhiKernel;
  private readonly states: number;
  private readonly channel: Float32Array;
  private readonly received: Float32Array;
  private readonly levels: Int32Array;
  private readonly llrs: Float32Array;
  private readonly rotated: Float32Array;
  private readonly symbols: Float32Array;
  private readonly snr: Float32Array;
  private readonly stepEnergy: number;
  /** For the real and the imaginary parts: the inverse rotation by rows, and the energy of each row of the rotation. */
  private readonly inverses: Float32Array;
  private readonly rowEnergies: Float32Array;
  private noiseVariance = 1;
  private withPriors: PriorDetector | undefined;

  constructor(private readonly settings: DetectorSettings) {
    const phi = (this.phi = checkedStructure(settings));
    const { code, qam, rxAntennas, batches, decoder } = settings;
    const thetas = [phi.thetaA, phi.thetaB];
    const [lowest, next] = axisLevels(qam);
    const rotations = thetas.flat(2).map((entry) => (entry * (next - lowest)) / Math.sqrt(phi.mu));
    this.stepEnergy = rotations.reduce((sum, entry) => sum + entry ** 2, 0) / (2 * phi.thetaA.length);
    const inverses = thetas.flatMap((theta) => inverse(new Matrix(theta)).to1DArray());
    const rowEnergies = thetas.flat().map((row) => Math.hypot(...row) ** 2);

    const sic = traitsOf(decoder).successive;
    const same = String(phi.thetaA) === String(phi.thetaB);
    const setShape = (kernel: PhiKernel, pointer: number): void =>
      kernel.setShape(code.antennas, phi.layers, rxAntennas, bitsPerAxis(qam), sic, pointer, same);
    // The kernel knows its own layout, so an instance without memory is asked how much it needs.
    const sizer = new Arena(0).load<PhiKernel>('phi');
    setShape(sizer, 0);
    const [stateBytes, scratchBytes] = [batches * sizer.stateBytes(), sizer.placeScratch(0)];
    const codewords = batches * LANES;
    const symbols = codewords * 2 * code.symbols;
    const channelLength = codewords * code.antennas * rxAntennas * 2;
    const receivedLength = codewords * code.slots * rxAntennas * 2;
    const floats = channelLength + receivedLength + symbols * (bitsPerAxis(qam) + 4) + 3 * rotations.length;

    const arena = (this.arena = new Arena(stateBytes + scratchBytes + Float32Array.BYTES_PER_ELEMENT * floats));
    this.states = arena.allocate(Uint8Array, stateBytes).byteOffset;
    this.channel = arena.allocate(Float32Array, channelLength);
    this.received = arena.allocate(Float32Array, receivedLength);
    this.levels = arena.allocate(Int32Array, symbols);
    this.llrs = arena.allocate(Float32Array, symbols * bitsPerAxis(qam));
    this.rotated = arena.allocate(Float32Array, symbols);
    this.symbols = arena.allocate(Float32Array, symbols);
    this.snr = arena.allocate(Float32Array, codewords * code.groups.length);
    const place = (values: number[]): Float32Array => {
      const table = arena.allocate(Float32Array, values.length);
      table.set(values);
      return table;
    };
    this.inverses = place(inverses);
    this.rowEnergies = place(rowEnergies);
    this.kernel = arena.load<PhiKernel>('phi');
    setShape(this.kernel, place(rotations).byteOffset);
    this.kernel.placeScratch(arena.allocate(Uint8Array, scratchBytes).byteOffset);
  }

  /** Searches of four lanes that reached their limit, which cannot happen with 8 antennas or fewer. */
  get truncatedSearches(): number {
    return this.kernel.truncatedSearches();
  }

  setChannel(channel: Float32Array, noiseVariance: number): void {
    requireLength('the channel', channel, this.channel.length);
    this.channel.set(channel);
    this.withPriors?.forgetChannel();
    // An unknown noise level deserves no confidence.
    this.noiseVariance = Number.isNaN(noiseVariance) ? Infinity : Math.max(noiseVariance, LEAST_NOISE);
    const rootE = traitsOf(this.settings.decoder).mmse ? Math.sqrt(this.noiseVariance * this.phi.mu) : 0;
    this.kernel.designFilters(this.states, this.channel.byteOffset, this.settings.batches, rootE);
  }

  detectHard(received: Float32Array, levels: Int32Array): void {
    requireLength('the levels', levels, this.levels.length);
    this.kernel.detectHard(this.levels.byteOffset, 0, this.states, this.load(received), this.settings.batches);
    levels.set(this.levels);
  }

  detectSoft(received: Float32Array, llrs: Float32Array, priors?: Float32Array, posteriors = priors): void {
    requireLength('the LLRs', llrs, this.llrs.length);
    if (isInterrupted()) return void llrs.fill(0);
    if (priors && posteriors) {
      this.withPriors ??= new PriorDetector(this.settings, this.channel);
      return this.withPriors.detect(received, this.noiseVariance, llrs, priors, posteriors);
    }
    const { states, noiseVariance, stepEnergy, settings } = this;
    const out = this.arena.reaches(llrs) ? llrs : this.llrs;
    this.kernel.detectSoft(out.byteOffset, states, this.load(received), settings.batches, noiseVariance, stepEnergy);
    if (out !== llrs) llrs.set(out);
  }

  /** Under SIC, earlier layers are cancelled by their hard decisions. An entry that was wiped out reads 0. */
  estimate(received: Float32Array, rotated: Float32Array, symbols: Float32Array): void {
    requireLength('the rotated values', rotated, this.rotated.length);
    requireLength('the symbols', symbols, this.rotated.length);
    const { levels, states, settings } = this;
    this.kernel.detectHard(levels.byteOffset, this.rotated.byteOffset, states, this.load(received), settings.batches);
    const gain = Math.sqrt(this.phi.mu);
    this.kernel.derotate(
      this.symbols.byteOffset,
      this.rotated.byteOffset,
      settings.batches,
      this.inverses.byteOffset,
      gain,
    );
    rotated.set(this.rotated);
    symbols.set(this.symbols);
  }

  /** The mean over the group's symbols of the energy that survives the filter, over the noise variance. */
  groupSnr(snr: Float32Array): void {
    requireLength('the SNRs', snr, this.snr.length);
    const scale = 1 / (this.phi.thetaA.length * this.phi.mu * this.noiseVariance);
    this.kernel.groupGains(this.snr.byteOffset, this.states, this.settings.batches, this.rowEnergies.byteOffset, scale);
    snr.set(this.snr);
  }

  /** Where the kernel can read the samples. They are copied only if they lie outside its memory. */
  private load(received: Float32Array): number {
    requireLength('the received codewords', received, this.received.length);
    if (this.arena.reaches(received)) return received.byteOffset;
    this.received.set(received);
    return this.received.byteOffset;
  }
}
