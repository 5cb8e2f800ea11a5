import type { FrameInfo, Tensor } from '../../protocol.js';
import { byId, setText, times } from '../dom.js';
import { latticePoints, qamPoints, type IdealPoints } from '../ideal-points.js';
import { Scope } from '../scope.js';

const STAGES = ['received', 'rotated', 'symbols'] as const;
type Stage = (typeof STAGES)[number];

/** Nearly all of a Gaussian cloud of unit power. */
const RECEIVED_REACH = 2.9;
/** Room for noise around the outermost points, and for the labels. */
const MARGIN = 0.42;
const LEAST_REACH = 1.35;

/** The three stages of decoding, side by side. */
export class ConstellationsPanel {
  private scopes: Record<Stage, Scope[]> = { received: [], rotated: [], symbols: [] };
  private mode = '';

  /** The screens are empty until there is a frame. */
  constructor(rxAntennas: number) {
    const nothing = { grids: [], reach: 1 };
    this.build(rxAntennas, 1, nothing, nothing);
  }

  draw(frame: FrameInfo, points: Record<Stage, Tensor>): void {
    const { code, qam, rotation } = frame;
    const mode = JSON.stringify([code, qam, rotation]);
    if (mode !== this.mode) {
      this.mode = mode;
      const plain = qamPoints(qam);
      const lattice = rotation ? latticePoints(qam, rotation) : plain;
      this.build(points.received.shape[0], points.symbols.shape[0], lattice, plain);
      const note = lattice.grids.length > 0 ? 'rotated lattice' : 'lattice too fine to mark';
      setText(byId('rotated-note'), `${code}, ${rotation && rotation.real.length > 1 ? note : 'as in 3'}`);
      setText(byId('symbols-note'), `plain ${qam}-QAM, unit energy`);
    }
    for (const stage of STAGES) {
      const { shape, values } = points[stage];
      const length = 2 * shape[1];
      this.scopes[stage].forEach((scope, index) => scope.add(values.subarray(index * length, (index + 1) * length)));
    }
  }

  destroy(): void {
    for (const scope of Object.values(this.scopes).flat()) scope.destroy();
  }

  private build(rxAntennas: number, layers: number, lattice: IdealPoints, plain: IdealPoints): void {
    this.destroy();
    const perLayer = (stage: Stage, { reach, grids }: IdealPoints): Scope[] => {
      const host = byId(stage);
      host.style.setProperty('--columns', String(Math.min(layers, 4)));
      host.classList.toggle('single', layers === 1);
      const shown = Math.max(LEAST_REACH, reach + MARGIN);
      return times(layers, (layer) => new Scope(host, layers > 1 ? `Layer ${layer + 1}` : '', shown, grids));
    };
    const received = byId('received');
    // One row of large screens, or two of small ones.
    const columns = rxAntennas > 2 ? Math.ceil(rxAntennas / 2) : rxAntennas;
    received.style.setProperty('--columns', String(columns));
    received.style.setProperty('--phone-columns', String(Math.max(2, Math.min(rxAntennas, 4))));
    byId('constellations').style.setProperty('--first', `${1.04 * (rxAntennas > 2 ? columns / 2 : columns)}fr`);
    this.scopes = {
      received: times(rxAntennas, (rx) => new Scope(received, `RX ${rx}`, RECEIVED_REACH)),
      rotated: perLayer('rotated', lattice),
      symbols: perLayer('symbols', plain),
    };
  }
}
