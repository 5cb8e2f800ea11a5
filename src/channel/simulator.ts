import { anInteger, wrongArgument } from '../common/arguments.js';
import { InputError } from '../common/errors.js';
import { setting } from '../common/settings.js';
import { checkBlock } from '../dsp/check-block.js';
import { Oscillator } from '../dsp/oscillator.js';
import { Random } from '../dsp/random.js';
import { Resampler } from '../dsp/resampler.js';
import { allocateRows, rowFloats } from '../dsp/rows.js';
import { blockLength, createBlock, fromDb, sliceBlock, type SampleBlock } from '../dsp/samples.js';
import { Arena } from '../kernels/arena.js';
import { MAX_RX_ANTENNAS, MAX_TX_ANTENNAS, TX_RMS } from '../phy/frame/limits.js';
import type { ChannelSettings } from '../settings/channel.js';
import { TONE, valueAt, type Impairments } from '../settings/impairments.js';
import { checkChannelSettings } from './check-settings.js';
import { Fading } from './fading.js';
import { addDc, clip, GainStep, imbalanceIq, PhaseNoise, quantise } from './front-end.js';
import { burstShape, Interferer, neighbourShape } from './interferer.js';
import { ChannelKernels } from './kernels.js';
import { Multipath } from './multipath.js';
import { Noise } from './noise.js';
import { fixedPropagation, measuredPropagation, type Propagation } from './propagation.js';
import { sameData } from './same-data.js';
import { TAP_IMPAIRMENTS } from './tap-shaper.js';

/** The true channel. A receiver must never see it: it is for reference curves and tests. */
export interface ReferenceTaps {
  /** Taps per link, one sample apart. */
  readonly length: number;
  /** [rx][tx][tap][re, im], with each antenna's gain, phase and delay, but without offsets and drifts. */
  readonly taps: Float32Array;
  /** Per complex sample, for each receive antenna. */
  readonly noiseVariance: readonly number[];
}

/** Each random process has a generator of its own, so that switching one on leaves the others as they were. */
const STREAMS = {
  fading: 0x6301,
  noise: 0x6302,
  phaseNoise: 0x6303,
  phases: 0x6304,
  burst: 0x6305,
  neighbour: 0x6306,
  gainStep: 0x6307,
};
/** Full scale of the converter over the nominal RMS, when no clipping level is given. */
const ADC_HEADROOM = 4;
/** Holds the multipath's longest chunk, one FFT of 8,192, with the largest clock offset and the kernels' overrun. */
const ROW_SAMPLES = 8400;
/** One call's result must fit in memory: this is 1 GB for each antenna. */
const idleSamples = anInteger(0, 2 ** 27);

/**
 * Everything between a transmitter's samples and a receiver's, in this order: transmit IQ imbalance, leakage and drift;
 * gains, delays and propagation; clock offset; phase noise, carrier offset and receive drift; tone, bursts,
 * neighbour and noise; gain step; receive IQ imbalance, DC, clipping and quantisation.
 */
export class ChannelSimulator {
  /** For reference curves only: sees the output before the oscillators, the noise and the receive faults act on it. */
  onNoiseless: ((block: SampleBlock) => void) | undefined;
  private current: ChannelSettings;
  private propagation: Propagation;
  private multipath: Multipath;
  private resampler: Resampler | undefined;
  private readonly fadingRandom: Random;
  private readonly kernels: ChannelKernels;
  /** The buffer in which the receive chains work on a chunk. */
  private readonly rows: SampleBlock;
  private readonly noise: Noise;
  private readonly phaseNoise: PhaseNoise;
  private readonly bursts: Interferer;
  private readonly neighbour: Interferer;
  private readonly gainStep: GainStep;
  private readonly txChains: readonly { dcTurns: number; oscillator: Oscillator }[];
  private readonly rxChains: readonly { dcTurns: number; oscillator: Oscillator; tone: Oscillator }[];

  constructor(settings: ChannelSettings) {
    checkChannelSettings(settings);
    const stream = (key: number): Random => new Random(...[settings.seed].flat(), key);
    this.current = settings;
    this.fadingRandom = stream(STREAMS.fading);
    this.propagation = this.createPropagation(settings);
    this.multipath = new Multipath(this.propagation, settings);
    this.resampler = createResampler(settings);
    const arena = new Arena(MAX_RX_ANTENNAS * (4 * rowFloats(ROW_SAMPLES) + Noise.BYTES_PER_ANTENNA));
    this.kernels = new ChannelKernels(arena);
    this.rows = allocateRows(arena, MAX_RX_ANTENNAS, ROW_SAMPLES);
    this.noise = new Noise(arena, this.kernels, MAX_RX_ANTENNAS, stream(STREAMS.noise));
    this.phaseNoise = new PhaseNoise(stream(STREAMS.phaseNoise));
    this.bursts = new Interferer(stream(STREAMS.burst));
    this.neighbour = new Interferer(stream(STREAMS.neighbour));
    this.configureInterferers();
    this.gainStep = new GainStep(stream(STREAMS.gainStep));
    const phases = stream(STREAMS.phases);
    const chain = () => ({ dcTurns: phases.uniform(), oscillator: new Oscillator(0) });
    this.txChains = Array.from({ length: MAX_TX_ANTENNAS }, chain);
    this.rxChains = Array.from({ length: MAX_RX_ANTENNAS }, () => ({
      ...chain(),
      tone: new Oscillator(0, phases.uniform()),
    }));
  }

  /** The settings in force, with every `update` applied. */
  get settings(): ChannelSettings {
    return this.current;
  }

  /** A path of no delay comes out this much later. It is 0 unless some delay is fractional or negative. */
  get latencySamples(): number {
    return this.multipath.latencySamples;
  }

  /** How many idle samples flush the channel's filters, so that all that was sent has come out. */
  get tailSamples(): number {
    return this.multipath.length - 1 + (this.resampler?.lookahead ?? 0);
  }

  /**
   * Sends one frame, through a new draw of the channel unless it has Doppler. Echoes spill into the next call.
   * The result is fresh, and as long as the frame unless there is a clock offset.
   */
  process(frame: SampleBlock): SampleBlock {
    checkBlock(frame, 'frame', this.current.txAntennas);
    this.multipath.startFrame();
    this.bursts.startFrame();
    this.neighbour.startFrame();
    const latencySamples = this.latencySamples + (this.resampler?.lookahead ?? 0);
    this.gainStep.startFrame(this.current.impairments ?? {}, blockLength(frame), latencySamples);
    return this.run(frame);
  }

  /** What is received while nothing is sent. */
  idle(samples: number): SampleBlock {
    idleSamples(samples, 'samples');
    return this.run(createBlock(this.current.txAntennas, samples));
  }

  /**
   * Changes settings from the next sample on; `model` and `impairments` are replaced whole. Bad settings change nothing.
   * Samples still in flight are lost if the paths or the clock offset change, so idle for `tailSamples` first.
   */
  update(changes: Partial<Omit<ChannelSettings, 'seed'>>): void {
    if (typeof changes !== 'object' || !changes || Array.isArray(changes))
      throw wrongArgument('changes', 'an object', changes);
    const [before, after] = [this.current, { ...this.current, ...changes }];
    checkChannelSettings(after);
    const differ = (pick: (settings: ChannelSettings) => unknown): boolean => !sameData(pick(before), pick(after));
    if (differ(({ seed }) => seed)) {
      throw new InputError(`${setting('seed')} cannot change; make a new ChannelSimulator for another seed`);
    }
    const newPaths = differ((settings) => [
      settings.model,
      settings.txAntennas,
      settings.rxAntennas,
      settings.sampleRateHz,
    ]);
    if (newPaths) this.propagation = this.createPropagation(after);
    if (newPaths || differ(({ impairments }) => TAP_IMPAIRMENTS.map((key) => impairments?.[key]))) {
      this.multipath = new Multipath(this.propagation, after);
    }
    if (differ(({ rxAntennas, impairments }) => [rxAntennas, impairments?.clockOffsetPpm])) {
      this.resampler = createResampler(after);
    }
    this.current = after;
    this.configureInterferers();
  }

  /** The true channel of the last frame, or with Doppler of the last sample. For reference curves only. */
  referenceTaps(): ReferenceTaps {
    return {
      length: this.multipath.length,
      taps: this.multipath.currentTaps(),
      noiseVariance: Array.from({ length: this.current.rxAntennas }, (_, rx) => this.noiseVariance(rx)),
    };
  }

  private createPropagation(settings: ChannelSettings): Propagation {
    const { model, txAntennas, rxAntennas } = settings;
    if (model.kind === 'awgn') return fixedPropagation(txAntennas, rxAntennas);
    if (model.kind === 'measured') return measuredPropagation(model, txAntennas, rxAntennas, this.fadingRandom);
    return new Fading(model, settings, this.fadingRandom);
  }

  private configureInterferers(): void {
    const { impairments: faults = {}, sampleRateHz } = this.current;
    this.bursts.configure(faults.burstDb, burstShape(faults, sampleRateHz), this.current);
    this.neighbour.configure(faults.neighbourDb, neighbourShape(faults, sampleRateHz), this.current);
  }

  private run(block: SampleBlock): SampleBlock {
    const length = blockLength(block);
    const { chunkSamples } = this.multipath;
    const result = createBlock(this.current.rxAntennas, this.resampler?.maxOutput(length) ?? length);
    let written = 0;
    for (let start = 0; start < length; start += chunkSamples) {
      const received = this.runChunk(sliceBlock(block, start, Math.min(length, start + chunkSamples)));
      received.forEach((samples, rx) => result[rx].set(samples, 2 * written));
      written += blockLength(received);
    }
    return sliceBlock(result, 0, written);
  }

  /** The result is valid until the next call. */
  private runChunk(chunk: SampleBlock): SampleBlock {
    const faults = this.current.impairments ?? {};
    const propagated = this.multipath.filter(chunk.map((samples, tx) => this.transmit(samples, tx, faults)));
    if (!this.resampler) propagated.forEach((samples, rx) => this.rows[rx].set(samples));
    const count = this.resampler?.processInto(this.rows, propagated) ?? blockLength(propagated);
    const received = sliceBlock(this.rows.slice(0, propagated.length), 0, count);
    this.onNoiseless?.(received);
    this.phaseNoise.process(received, (faults.phaseNoiseHz ?? 0) / this.current.sampleRateHz);
    received.forEach((samples, rx) => this.receive(samples, rx, faults));
    this.bursts.addTo(received, this.nominalRms);
    this.neighbour.addTo(received, this.nominalRms);
    this.gainStep.apply(received);
    received.forEach((samples, rx) => this.digitise(samples, rx, faults));
    return received;
  }

  private transmit(clean: Float32Array, tx: number, faults: Impairments): Float32Array {
    if ((faults.txIqGainDb ?? faults.txIqPhaseDeg ?? faults.txDcDb ?? faults.txDriftHz) === undefined) return clean;
    const samples = clean.slice();
    const { dcTurns, oscillator } = this.txChains[tx];
    imbalanceIq(samples, valueAt(faults.txIqGainDb, tx), valueAt(faults.txIqPhaseDeg, tx));
    addDc(samples, TX_RMS * amplitude(valueAt(faults.txDcDb, tx, -Infinity)), dcTurns);
    oscillator.frequency = valueAt(faults.txDriftHz, tx) / this.current.sampleRateHz;
    oscillator.mix(samples);
    return samples;
  }

  private receive(samples: Float32Array, rx: number, faults: Impairments): void {
    const { sampleRateHz } = this.current;
    const { oscillator, tone } = this.rxChains[rx];
    oscillator.frequency = ((faults.cfoHz ?? 0) + valueAt(faults.rxDriftHz, rx)) / sampleRateHz;
    this.kernels.mix(samples, oscillator);
    if (faults.toneDb !== undefined && !faults.deadRx?.includes(rx)) {
      tone.frequency = faults.toneHz === undefined ? TONE.offset : faults.toneHz / sampleRateHz;
      tone.addTo(samples, this.nominalRms * amplitude(valueAt(faults.toneDb, rx) + valueAt(faults.rxGainDb, rx)));
    }
    this.noise.addTo(samples, rx, this.noiseVariance(rx));
  }

  private digitise(samples: Float32Array, rx: number, faults: Impairments): void {
    const { dcTurns } = this.rxChains[rx];
    imbalanceIq(samples, valueAt(faults.rxIqGainDb, rx), valueAt(faults.rxIqPhaseDeg, rx));
    addDc(samples, this.nominalRms * amplitude(valueAt(faults.rxDcDb, rx, -Infinity)), dcTurns);
    if (faults.adcBits) quantise(samples, faults.adcBits, faults.clipLevel ?? ADC_HEADROOM * this.nominalRms);
    else if (faults.clipLevel) clip(samples, faults.clipLevel);
  }

  private get nominalRms(): number {
    return TX_RMS * Math.sqrt(this.current.txAntennas);
  }

  private noiseVariance(rx: number): number {
    const { snrDb, impairments: faults } = this.current;
    return this.nominalRms ** 2 * fromDb(valueAt(faults?.rxNoiseDb, rx) + valueAt(faults?.rxGainDb, rx) - snrDb);
  }
}

function amplitude(db: number): number {
  return Math.sqrt(fromDb(db));
}

function createResampler({ rxAntennas, impairments }: ChannelSettings): Resampler | undefined {
  const ppm = impairments?.clockOffsetPpm;
  return ppm ? new Resampler({ antennas: rxAntennas, ratio: 1 / (1 + ppm * 1e-6) }) : undefined;
}
