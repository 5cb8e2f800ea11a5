import { AntennaFft } from '../antenna-fft.js';
import type { OfdmLayout } from '../frame/ofdm-layout.js';
import { ElementGather, RowAlgebra } from '../kernels/algebra.js';
import { ELEMENT_FLOATS, type Workspace } from '../workspace.js';

/** Just above the Hann window's side lobes. */
const WEAKEST_PATH = 1e-3;
/** A path must stand this many standard deviations above the noise. */
const PATH_SIGMAS = 5;
/** The cost of each sample's distance from the middle: too small to outweigh any path, so it only breaks ties. */
const OFF_CENTRE_COST = 1e-6;

/** Where the channel's paths lie, from power against delay over all links. Delays count from the estimates' own zero. */
export class DelayProfile {
  /** The middle of the paths; weak ones count for more as the SNR rises. */
  centre = 0;
  /** The delay at which the cyclic prefix should begin, to hold most of the paths. */
  earliest = 0;
  private readonly fft: AntennaFft;
  private readonly algebra: RowAlgebra;
  /** Takes one link's estimates into the FFT, under a Hann window. */
  private readonly taper: ElementGather;
  private readonly response: Float32Array;
  private readonly power: Float32Array;
  private readonly pathDelays: Int32Array;
  private readonly pathPowers: Float64Array;
  private paths = 0;
  private width = 0;

  constructor(
    private readonly workspace: Workspace,
    private readonly layout: OfdmLayout,
  ) {
    const { fftSize, edge } = layout;
    this.fft = new AntennaFft(workspace, fftSize);
    this.algebra = new RowAlgebra(workspace);
    this.taper = new ElementGather(workspace, fftSize);
    for (let k = -edge; k <= edge; k++)
      this.taper.factors[2 * (k & (fftSize - 1))] = Math.cos((Math.PI * k) / (2 * edge + 2)) ** 2;
    this.response = workspace.floats(fftSize * ELEMENT_FLOATS);
    this.power = workspace.floats(4 * fftSize);
    this.pathDelays = new Int32Array(fftSize);
    this.pathPowers = new Float64Array(fftSize);
  }

  /** @param estimates [tone][tx][group] */
  measure(estimates: Float32Array, txAntennas: number): void {
    const { fft, taper, response } = this;
    const width = txAntennas * this.workspace.groups;
    if (width !== this.width) this.arrange(width);
    this.power.fill(0);
    for (let link = 0; link < width; link++) {
      taper.run(fft.input, estimates, fft.size, link);
      fft.run(response.byteOffset);
      this.algebra.addPower(this.power, response, fft.size);
    }
    this.findPaths(txAntennas * this.workspace.antennas);
    this.placePrefix();
  }

  /** Reversing the subcarriers makes the forward FFT an inverse. The empty one at DC borrows from its neighbour. */
  private arrange(width: number): void {
    const { layout, taper } = this;
    this.width = width;
    layout.bins.forEach((bin, tone) => taper.setSource(layout.fftSize - bin, tone * width * ELEMENT_FLOATS));
    taper.setSource(0, (layout.edge - 1) * width * ELEMENT_FLOATS);
  }

  private powerAt(delay: number): number {
    const at = 4 * (delay & (this.layout.fftSize - 1));
    return this.power[at] + this.power[at + 1] + this.power[at + 2] + this.power[at + 3];
  }

  private findPaths(links: number): void {
    const { fftSize, prefix } = this.layout;
    const half = fftSize / 2;
    // No path lies half an FFT away, so the delays around there show the noise.
    let floor = 0;
    let peak = 0;
    for (let delay = half - fftSize / 8; delay < half + fftSize / 8; delay++)
      floor += this.powerAt(delay) / (fftSize / 4);
    const reach = Math.min(prefix + fftSize / 16, half - 1);
    for (let delay = -reach; delay <= reach; delay++) if (this.powerAt(delay) > peak) peak = this.powerAt(delay);
    const threshold = floor * (1 + PATH_SIGMAS / Math.sqrt(links)) + WEAKEST_PATH * peak;
    let moment = 0;
    let mass = 0;
    this.paths = 0;
    for (let delay = -reach; delay <= reach; delay++) {
      const power = this.powerAt(delay);
      if (!(power > threshold)) continue;
      const weight = Math.log(power / threshold);
      moment += weight * delay;
      mass += weight;
      this.pathDelays[this.paths] = delay;
      this.pathPowers[this.paths++] = (power - threshold) / peak;
    }
    this.centre = mass > 0 ? moment / mass : 0;
  }

  /** A path outside the prefix interferes in proportion to its distance. Among equal places, the middle is safest. */
  private placePrefix(): void {
    const { prefix } = this.layout;
    const middle = this.centre - prefix / 2;
    let leastCost = Infinity;
    for (let start = Math.round(middle - prefix / 2); start <= middle + prefix / 2; start++) {
      let cost = OFF_CENTRE_COST * Math.abs(start - middle);
      for (let path = 0; path < this.paths; path++) {
        const delay = this.pathDelays[path] - start;
        if (delay < 0) cost -= this.pathPowers[path] * delay;
        else if (delay > prefix) cost += this.pathPowers[path] * (delay - prefix);
      }
      if (cost >= leastCost) continue;
      leastCost = cost;
      this.earliest = start;
    }
  }
}
