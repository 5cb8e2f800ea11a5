import { FrontEnd } from './demodulator.js';
import type { OfdmLayout } from '../frame/ofdm-layout.js';
import { RowAlgebra } from '../kernels/algebra.js';
import { ELEMENT_FLOATS, IM, laneOf, type Workspace } from '../workspace.js';
import { BAND_TONES, FIRST_NOISE_ORDER, type BandBasis } from './band-basis.js';
import type { Training } from './training.js';

/** The image must explain this many noise variances before any of it is removed, so a clean signal is left alone. */
const IMAGE_SIGNIFICANCE = 5;
/** An image this strong (-8 dB) is no IQ imbalance. */
const STRONGEST_IMAGE = 0.4;
/** Single precision cannot tell a smaller share of the roughness from none. */
const LEAST_LEFT = 1e-7;

/** The inner products of the three signals, in the order of `PAIRS`. */
const SELF = 0;
const WITH_MIRROR = 1;
const WITH_DC = 2;
const MIRROR_SELF = 3;
const MIRROR_WITH_DC = 4;
const DC_SELF = 5;
const PAIRS = [0, 0, 0, 1, 0, 2, 1, 1, 1, 2, 2, 2];

/**
 * Measures each antenna's DC and IQ imbalance from one frame, with no calibration. A real channel is smooth over
 * frequency and these faults are not, so it finds the w and d for which y - w conj(y) - d gives the smoothest channel
 * estimate. The error of this falls with the noise, where that of a plain mean would be set by the signal.
 */
export class FrontEndFit {
  private readonly mirror: Float32Array;
  private readonly dc: Float32Array;
  private readonly rough: Float32Array[];
  private readonly unitDc: FrontEnd;
  private readonly algebra: RowAlgebra;
  private readonly zeros: Float32Array;
  private readonly product: Float32Array;
  /** [pair][group] */
  private readonly products: Float64Array;
  private readonly imageFactors: Float32Array;
  private readonly dcFactors: Float32Array;

  constructor(
    private readonly workspace: Workspace,
    layout: OfdmLayout,
    private readonly training: Training,
    private readonly basis: BandBasis,
  ) {
    this.mirror = training.allocate();
    this.dc = training.allocate();
    this.rough = [training.allocate(), training.allocate(), training.allocate()];
    this.unitDc = new FrontEnd(workspace, layout.fftSize);
    this.unitDc.setUnitDc();
    this.algebra = new RowAlgebra(workspace);
    this.zeros = workspace.rows(1);
    this.product = workspace.rows(1);
    this.products = new Float64Array((PAIRS.length / 2) * workspace.groups * ELEMENT_FLOATS);
    this.imageFactors = workspace.rows(1);
    this.dcFactors = workspace.rows(1);
  }

  /**
   * Corrects `frontEnd`, and `estimates` that were made with it.
   * @param dcVariance how far off its DC may be now, as a share of the antenna's power
   */
  correct(
    frontEnd: FrontEnd,
    estimates: Float32Array,
    samples: Float32Array,
    window: number,
    dcVariance: number,
  ): void {
    const { antennas } = this.workspace;
    const { training, algebra } = this;
    for (let rx = 0; rx < antennas; rx++) frontEnd.setMix(rx, 0, 1, 0);
    training.estimate(this.mirror, samples, window, frontEnd);
    training.estimate(this.dc, this.zeros, window, this.unitDc);
    this.multiplyRoughParts(estimates);
    for (let rx = 0; rx < antennas; rx++) this.solve(frontEnd, rx, dcVariance);

    const count = this.basis.bands * BAND_TONES * training.txAntennas;
    algebra.subtractScaled(estimates, this.mirror, this.imageFactors, count);
    algebra.subtractScaled(estimates, this.dc, this.dcFactors, count);
  }

  private multiplyRoughParts(estimates: Float32Array): void {
    const { basis, rough, product, products } = this;
    const { txAntennas } = this.training;
    const width = txAntennas * this.workspace.groups;
    const count = (BAND_TONES - FIRST_NOISE_ORDER) * txAntennas;
    basis.expand(rough[0], estimates, width, FIRST_NOISE_ORDER);
    basis.expand(rough[1], this.mirror, width, FIRST_NOISE_ORDER);
    basis.expand(rough[2], this.dc, width, FIRST_NOISE_ORDER);
    products.fill(0);
    for (let pair = 0, out = 0; pair < PAIRS.length; pair += 2, out += product.length) {
      for (let band = 0; band < basis.bands; band++) {
        const first = (band * BAND_TONES + FIRST_NOISE_ORDER) * txAntennas;
        this.algebra.correlate(product, rough[PAIRS[pair]], rough[PAIRS[pair + 1]], count, first);
        for (let i = 0; i < product.length; i++) products[out + i] += product[i];
      }
    }
  }

  /** Least squares for one antenna, with a prior on the DC. */
  private solve(frontEnd: FrontEnd, rx: number, dcVariance: number): void {
    const { products } = this;
    const lane = laneOf(rx);
    const row = this.workspace.groups * ELEMENT_FLOATS;
    const samples = this.basis.bands * (BAND_TONES - FIRST_NOISE_ORDER) * this.training.txAntennas;
    const yDcRe = products[WITH_DC * row + lane];
    const yDcIm = products[WITH_DC * row + lane + IM];
    const mirrorDcRe = products[MIRROR_WITH_DC * row + lane];
    const mirrorDcIm = products[MIRROR_WITH_DC * row + lane + IM];
    let noise = products[SELF * row + lane] / samples;
    let imageRe = 0;
    let imageIm = 0;
    let dcRe = 0;
    let dcIm = 0;
    // The first round's noise still holds the faults; the second's does not.
    for (let round = 0; round < 2 && noise > 0; round++) {
      const dcEnergy = products[DC_SELF * row + lane] + noise / dcVariance;
      const energy = products[MIRROR_SELF * row + lane] - (mirrorDcRe ** 2 + mirrorDcIm ** 2) / dcEnergy;
      const re = products[WITH_MIRROR * row + lane] - (yDcRe * mirrorDcRe + yDcIm * mirrorDcIm) / dcEnergy;
      const im = products[WITH_MIRROR * row + lane + IM] - (yDcIm * mirrorDcRe - yDcRe * mirrorDcIm) / dcEnergy;
      const explained = (re * re + im * im) / energy;
      const left = products[SELF * row + lane] - (yDcRe ** 2 + yDcIm ** 2) / dcEnergy - explained;
      noise = Math.max(left / (samples - 2), LEAST_LEFT * noise);
      const believed = explained > IMAGE_SIGNIFICANCE * noise && explained < STRONGEST_IMAGE ** 2 * energy;
      const share = believed ? (1 - ((IMAGE_SIGNIFICANCE * noise) / explained) ** 2) / energy : 0;
      imageRe = believed ? share * re : 0;
      imageIm = believed ? share * im : 0;
      dcRe = (yDcRe - imageRe * mirrorDcRe + imageIm * mirrorDcIm) / dcEnergy;
      dcIm = (yDcIm - imageRe * mirrorDcIm - imageIm * mirrorDcRe) / dcEnergy;
    }
    this.imageFactors[lane] = imageRe;
    this.imageFactors[lane + IM] = imageIm;
    this.dcFactors[lane] = dcRe;
    this.dcFactors[lane + IM] = dcIm;
    // The front end subtracts DC before it mixes, so d goes back through the mix.
    const scale = 1 / (1 - imageRe ** 2 - imageIm ** 2);
    frontEnd.addDc(
      rx,
      scale * (dcRe + imageRe * dcRe + imageIm * dcIm),
      scale * (dcIm + imageIm * dcRe - imageRe * dcIm),
    );
    frontEnd.setMix(rx, 1, -imageRe, -imageIm);
  }
}
