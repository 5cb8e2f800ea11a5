// The wrapper of src/kernels/assembly/tracking.
import { LANES } from '../../detect/detector.js';
import { axisLevels, bitsPerAxis, type QamOrder } from '../../dsp/qam.js';
import { Arena } from '../../kernels/arena.js';
import type { SpaceTimeCode } from '../../stbc/code.js';
import type { OfdmLayout } from '../frame/ofdm-layout.js';
import { BAND_TONES } from '../receive/band-basis.js';
import { ELEMENT_FLOATS, IM } from '../workspace.js';
import type { CodewordTables } from './cells.js';

interface TrackingKernels {
  setTrackShape(tx: number, rx: number, orders: number, levelStep: number): void;
  addDecisions(
    matched: number,
    grams: number,
    energy: number,
    received: number,
    llrs: number,
    batches: number,
    slots: number,
    realSymbols: number,
    bits: number,
    terms: number,
    senders: number,
    snr: number,
    spare: number,
  ): void;
  subtractPredicted(matched: number, grams: number, channel: number, batches: number): void;
  expandStates(channel: number, states: number, shapes: number, pitch: number, batches: number): void;
  correctStates(states: number, gains: number, errors: number, shapes: number, pitch: number, batches: number): void;
  advanceStates(out: number, states: number, transition: number): void;
  smoothStates(states: number, later: number, transition: number, gains: number): void;
}

/** The data tones of a band fill twelve batches, and its four pilots one. */
const BATCHES_IN_BAND = { data: 12, pilots: 1 };
export type Tones = keyof typeof BATCHES_IN_BAND;

/** A link's state, a Kalman gain and a 2 x 2 matrix are each one vector. */
const VECTOR_FLOATS = 4;
const SHAPE_PITCH = 4 * LANES * BAND_TONES;

/** For each tone of one kind, in the detector's batches. */
interface ToneArrays {
  readonly batches: number;
  /** [batch][order][lane] */
  readonly shapes: Float32Array;
  /** H, X^H W Y, X^H W (Y - X H) and X^H W X, as [batch][tx][rx or tx][re, im][lane]. */
  readonly channel: Float32Array;
  readonly matched: Float32Array;
  readonly errors: Float32Array;
  readonly grams: Float32Array;
}

export interface LinkShape {
  readonly code: SpaceTimeCode;
  readonly qam: QamOrder;
  readonly rxAntennas: number;
  readonly tables: CodewordTables;
  /** The most steps times orders. */
  readonly room: number;
}

/** The kernel would otherwise convert each count and each symbol's index at every use. */
function storeIndicesAsIntegers(terms: Float32Array): void {
  const words = new Uint32Array(terms.buffer, terms.byteOffset, terms.length);
  for (let at = 0; at < terms.length;) {
    words[at] = terms[at];
    for (let left = words[at++]; left > 0; left--, at += VECTOR_FLOATS) words[at] = terms[at];
  }
}

/**
 * The state of every link at each step through a frame, and the sums that correct it. A link's response in a band is a
 * sum of polynomials, and its state holds the coefficient of each, and that coefficient's rate of change.
 */
export class LinkStates {
  /** The caller fills these: F, and a vector for each order, which is a gain for `correct` or a matrix for `smooth`. */
  readonly transition: Float32Array;
  readonly gains: Float32Array;
  private readonly kernels: TrackingKernels;
  private readonly tones: Record<Tones, ToneArrays>;
  /** [step][band][order][tx][rx] */
  private readonly states: Float32Array;
  private readonly terms: Float32Array;
  private readonly senders: Uint32Array;
  private readonly received: Float32Array;
  private readonly llrs: Float32Array;
  private readonly energy: Float32Array;
  private readonly spare: Float32Array;
  private readonly bands: number;
  private readonly links: number;
  private orders = 0;

  /** @param polynomials [order][tone of the band] */
  constructor(
    layout: OfdmLayout,
    polynomials: Float32Array,
    readonly shape: LinkShape,
  ) {
    const { code, qam, rxAntennas, tables, room } = shape;
    const { terms, senders } = tables;
    const { antennas, slots, symbols } = code;
    const bands = (this.bands = layout.tones / BAND_TONES);
    const links = (this.links = antennas * rxAntennas);
    const sizes = {
      states: room * bands * links * VECTOR_FLOATS,
      received: layout.batches * slots * rxAntennas * ELEMENT_FLOATS,
      llrs: layout.dataTones.length * 2 * symbols * bitsPerAxis(qam),
      spare: (2 * antennas + 2 * symbols) * ELEMENT_FLOATS,
      terms: terms.length,
      tones: layout.tones * (BAND_TONES + 6 * links + 2 * antennas ** 2),
    };
    const arena = new Arena(4 * Object.values(sizes).reduce((total, floats) => total + floats));
    const floats = (count: number): Float32Array => arena.allocate(Float32Array, count);
    const arraysFor = (tones: Int32Array): ToneArrays => {
      const shapes = floats(tones.length * BAND_TONES);
      tones.forEach((tone, index) => {
        for (let order = 0; order < BAND_TONES; order++)
          shapes[((index >> 2) * BAND_TONES + order) * LANES + (index & 3)] =
            polynomials[order * BAND_TONES + (tone % BAND_TONES)];
      });
      const [channel, matched, errors, grams] = [links, links, links, antennas ** 2].map((count) =>
        floats(2 * tones.length * count),
      );
      return { batches: tones.length / LANES, shapes, channel, matched, errors, grams };
    };
    this.kernels = arena.load<TrackingKernels>('tracking');
    this.tones = { data: arraysFor(layout.dataTones), pilots: arraysFor(layout.pilotTones) };
    this.states = floats(sizes.states);
    this.received = floats(sizes.received);
    this.llrs = floats(sizes.llrs);
    this.spare = floats(sizes.spare);
    (this.terms = floats(sizes.terms)).set(terms);
    storeIndicesAsIntegers(this.terms);
    (this.senders = arena.allocate(Uint32Array, slots)).set(senders);
    this.energy = floats(LANES);
    this.transition = floats(VECTOR_FLOATS);
    this.gains = floats(BAND_TONES * VECTOR_FLOATS);
  }

  /** Begins a frame, with every state of step 0 at zero. */
  begin(orders: number): void {
    this.orders = orders;
    const { code, qam, rxAntennas } = this.shape;
    const [lowest, next] = axisLevels(qam);
    this.kernels.setTrackShape(code.antennas, rxAntennas, orders, next - lowest);
    this.states.fill(0, 0, this.indexOf(1, 0));
  }

  /** At step 0. The link is tx times the receive antennas, plus rx. */
  setCoefficient(band: number, order: number, link: number, re: number, im: number): void {
    const at = this.indexOf(0, band) + (order * this.links + link) * VECTOR_FLOATS;
    this.states[at] = re;
    this.states[at + 1] = im;
  }

  /** Predicts a step's states from those of the step before. */
  advanceTo(step: number): void {
    for (let band = 0; band < this.bands; band++)
      this.kernels.advanceStates(this.stateAt(step, band), this.stateAt(step - 1, band), this.transition.byteOffset);
  }

  /** Corrects a step's states by how far the next step's differ from their prediction. */
  smooth(step: number): void {
    const { kernels, transition, gains } = this;
    for (let band = 0; band < this.bands; band++) {
      const later = this.stateAt(step + 1, band);
      kernels.smoothStates(this.stateAt(step, band), later, transition.byteOffset, gains.byteOffset);
    }
  }

  /** H at one step, in the detector's layout. It is valid until the next call. */
  channelAt(step: number, kind: Tones): Float32Array {
    const { channel, shapes } = this.tones[kind];
    const batches = BATCHES_IN_BAND[kind];
    for (let band = 0; band < this.bands; band++) {
      const [out, shapesAt] = [this.partOf(channel, band), this.partOf(shapes, band)];
      this.kernels.expandStates(out, this.stateAt(step, band), shapesAt, SHAPE_PITCH, batches);
    }
    return channel;
  }

  /** Adds to the sums one pilot's gain at each antenna, which `gains` holds as re, im from `first` on. */
  addPilot(pilot: number, tx: number, gains: Float32Array, first: number): void {
    const { matched, grams } = this.tones.pilots;
    const { code, rxAntennas } = this.shape;
    const row = (pilot >> 2) * code.antennas + tx;
    grams[(row * code.antennas + tx) * ELEMENT_FLOATS + (pilot & 3)]++;
    for (
      let rx = 0, at = row * rxAntennas * ELEMENT_FLOATS + (pilot & 3);
      rx < rxAntennas;
      rx++, at += ELEMENT_FLOATS
    ) {
      matched[at] += gains[first + 2 * rx];
      matched[at + IM] += gains[first + 2 * rx + 1];
    }
  }

  /** Adds to the sums one block, with the soft symbols that its LLRs give. `snr` is a link's power over the noise. */
  addDecisions(received: Float32Array, llrs: Float32Array, snr: number): void {
    const { matched, grams, batches } = this.tones.data;
    const { code, qam } = this.shape;
    this.received.set(received);
    this.llrs.set(llrs);
    this.kernels.addDecisions(
      matched.byteOffset,
      grams.byteOffset,
      this.energy.byteOffset,
      this.received.byteOffset,
      this.llrs.byteOffset,
      batches,
      code.slots,
      2 * code.symbols,
      bitsPerAxis(qam),
      this.terms.byteOffset,
      this.senders.byteOffset,
      snr,
      this.spare.byteOffset,
    );
  }

  /** The weighted energy of the decisions since the last call, as the mean over the data tones and transmit antennas. */
  takeEnergy(): number {
    const { energy, tones, shape } = this;
    const total = energy[0] + energy[1] + energy[2] + energy[3];
    energy.fill(0);
    return total / (LANES * tones.data.batches * shape.code.antennas);
  }

  /** Adds X^H W (Y - X H), projected on each order and times its gain, to the states. H is that of the last `channelAt`. */
  correct(step: number, kind: Tones): void {
    const { kernels, gains } = this;
    const { matched, errors, grams, channel, shapes, batches } = this.tones[kind];
    errors.set(matched);
    kernels.subtractPredicted(errors.byteOffset, grams.byteOffset, channel.byteOffset, batches);
    for (let band = 0; band < this.bands; band++) {
      kernels.correctStates(
        this.stateAt(step, band),
        gains.byteOffset,
        this.partOf(errors, band),
        this.partOf(shapes, band),
        SHAPE_PITCH,
        BATCHES_IN_BAND[kind],
      );
    }
  }

  clearSums(): void {
    for (const { matched, grams } of [this.tones.data, this.tones.pilots]) {
      matched.fill(0);
      grams.fill(0);
    }
  }

  private indexOf(step: number, band: number): number {
    return (step * this.bands + band) * this.orders * this.links * VECTOR_FLOATS;
  }

  private stateAt(step: number, band: number): number {
    return this.states.byteOffset + 4 * this.indexOf(step, band);
  }

  private partOf(array: Float32Array, band: number): number {
    return array.byteOffset + (band * array.byteLength) / this.bands;
  }
}
