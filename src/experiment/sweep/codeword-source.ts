import { LANES, type DetectorSettings } from '../../detect/detector.js';
import { axisLevels, bitsPerAxis } from '../../dsp/qam.js';
import { Random } from '../../dsp/random.js';
import { fromDb } from '../../dsp/samples.js';
import { Arena } from '../../kernels/arena.js';
import type { SpaceTimeCode } from '../../stbc/code.js';
import { channelShaper, estimateChannel, type ChannelShaper, type FlatLink } from './flat-channel.js';

/** The exports of src/kernels/assembly/simulate; all but counts and floats are pointers. */
export interface SimulateKernel {
  fillGaussian(out: number, count: number, state: number, deviation: number): void;
  drawLevels(levels: number, amplitudes: number, count: number, state: number, bits: number, step: number): void;
  addCodewords(received: number, channel: number, amplitudes: number, records: number, bytes: number, rx: number): void;
  countBitErrors(errors: number, sent: number, decided: number, batches: number, realSymbols: number): void;
}

const GENERATOR_WORDS = 16;

/** The nonzero part of the dispersion matrices, in the records that `addCodewords` reads. */
function sparseRecords(code: SpaceTimeCode): Int32Array {
  const words: number[] = [];
  for (let entry = 0; entry < code.slots * code.antennas; entry++) {
    const terms = code.dispersion.flatMap((matrix, symbol) => {
      const weight = Float32Array.of(matrix[2 * entry], matrix[2 * entry + 1]);
      return weight.some((part) => part !== 0) ? [[symbol, ...new Int32Array(weight.buffer)]] : [];
    });
    if (terms.length)
      words.push(Math.floor(entry / code.antennas), entry % code.antennas, terms.length, ...terms.flat());
  }
  return Int32Array.from(words);
}

/**
 * Random codewords through the paper's channel, Y = X H + W: H is drawn anew for each codeword, with independent
 * CN(0, 1) entries unless the settings say otherwise. The arrays have the shapes that a Detector takes, and each
 * `draw` overwrites them.
 */
export class CodewordSource {
  /** As the receiver knows it. */
  readonly channel: Float32Array;
  /** The variance of each entry of H less `channel`. It reaches the receiver as noise of the same variance. */
  readonly estimateErrorVariance: number;
  readonly received: Float32Array;
  /** Level indices. */
  readonly sent: Int32Array;
  /** For the detector to fill. */
  readonly decided: Int32Array;
  private readonly kernel: SimulateKernel;
  private readonly generator: Uint32Array;
  /** What departs from the paper's model has random numbers of its own, so that the data and noise stay the same. */
  private readonly estimateGenerator: Uint32Array;
  private random = new Random();
  private readonly shape: ChannelShaper | undefined;
  private readonly disturbance: Float32Array;
  private readonly amplitudes: Float32Array;
  private readonly records: Int32Array;
  private readonly errors: Int32Array;
  private readonly levelStep: number;

  constructor(private readonly settings: Omit<DetectorSettings, 'decoder'> & FlatLink) {
    const { code, qam, rxAntennas, batches, estimateErrorDb = -Infinity } = settings;
    this.shape = channelShaper(settings);
    this.estimateErrorVariance = fromDb(estimateErrorDb);
    const codewords = batches * LANES;
    const symbols = codewords * 2 * code.symbols;
    const antennaLength = codewords * rxAntennas * 2;
    const records = sparseRecords(code);
    const words = (2 * code.antennas + code.slots) * antennaLength + 3 * symbols + codewords + records.length;
    const arena = new Arena(Int32Array.BYTES_PER_ELEMENT * (words + 2 * GENERATOR_WORDS));
    this.kernel = arena.load<SimulateKernel>('simulate');
    this.generator = arena.allocate(Uint32Array, GENERATOR_WORDS);
    this.channel = arena.allocate(Float32Array, code.antennas * antennaLength);
    this.estimateGenerator = arena.allocate(Uint32Array, GENERATOR_WORDS);
    this.disturbance = arena.allocate(Float32Array, this.channel.length);
    this.received = arena.allocate(Float32Array, code.slots * antennaLength);
    this.sent = arena.allocate(Int32Array, symbols);
    this.decided = arena.allocate(Int32Array, symbols);
    this.amplitudes = arena.allocate(Float32Array, symbols);
    this.errors = arena.allocate(Int32Array, codewords);
    this.records = arena.allocate(Int32Array, records.length);
    this.records.set(records);
    const [lowest, next] = axisLevels(qam);
    this.levelStep = next - lowest;
    this.reset([]);
  }

  /** Restarts the random numbers; the same keys give the same draws. */
  reset(keys: readonly number[]): void {
    this.random = new Random(...keys);
    for (const generator of [this.generator, this.estimateGenerator]) {
      for (let i = 0; i < GENERATOR_WORDS; i++) generator[i] = this.random.uint32();
    }
  }

  /** @param noiseVariance per complex entry of W; 1 / rho */
  draw(noiseVariance: number): void {
    const { kernel, channel, received, sent, amplitudes } = this;
    const { qam } = this.settings;
    const state = this.generator.byteOffset;
    kernel.fillGaussian(channel.byteOffset, channel.length, state, Math.SQRT1_2);
    this.shape?.(channel, this.random);
    kernel.fillGaussian(received.byteOffset, received.length, state, Math.sqrt(noiseVariance / 2));
    kernel.drawLevels(sent.byteOffset, amplitudes.byteOffset, sent.length, state, bitsPerAxis(qam), this.levelStep);
    this.addCodewords();
    if (this.estimateErrorVariance === 0) return;
    const { disturbance, estimateGenerator } = this;
    kernel.fillGaussian(disturbance.byteOffset, disturbance.length, estimateGenerator.byteOffset, Math.SQRT1_2);
    estimateChannel(channel, disturbance, this.estimateErrorVariance);
  }

  /** In place of `draw`, for a caller that has put its own H in `channel`, levels in `sent` and W in `received`. */
  send(): void {
    const { sent, amplitudes, levelStep } = this;
    const middle = (Math.sqrt(this.settings.qam) - 1) / 2;
    for (let i = 0; i < sent.length; i++) amplitudes[i] = (sent[i] - middle) * levelStep;
    this.addCodewords();
  }

  /** The wrong bits in `decided`, for each codeword. The next call overwrites the array. */
  countBitErrors(): Int32Array {
    const { errors, sent, decided, settings } = this;
    const realSymbols = 2 * settings.code.symbols;
    this.kernel.countBitErrors(errors.byteOffset, sent.byteOffset, decided.byteOffset, settings.batches, realSymbols);
    return errors;
  }

  private addCodewords(): void {
    const { kernel, channel, received, amplitudes, records } = this;
    const { rxAntennas, batches } = this.settings;
    for (let batch = 0; batch < batches; batch++) {
      kernel.addCodewords(
        received.byteOffset + (batch * received.byteLength) / batches,
        channel.byteOffset + (batch * channel.byteLength) / batches,
        amplitudes.byteOffset + (batch * amplitudes.byteLength) / batches,
        records.byteOffset,
        records.byteLength,
        rxAntennas,
      );
    }
  }
}
