import type { FrameInfo, Tensor } from '../../protocol.js';
import { byId, element, setText, times } from '../dom.js';
import { latticePoints, qamPoints, type IdealPoints } from '../ideal-points.js';
import { Scope } from '../scope.js';

const STAGES = ['received', 'rotated', 'symbols'] as const;
type Stage = (typeof STAGES)[number];

/** Nearly all of a Gaussian cloud of unit power. */
const RECEIVED_REACH = 2.9;
/** Room for noise around the outermost points, and for the labels. */
const MARGIN = 0.42;
const LEAST_REACH = 1.35;

interface Picture {
  readonly points: IdealPoints;
  /** Beside the heading. */
  readonly note: string;
  /** For each layer that cannot be drawn, the reason. */
  readonly gaps?: readonly (string | undefined)[];
}

const SWAMPED =
  'Too few antennas: cancelling the other layer takes part of this one with it, so it cannot be rotated back. Each group’s search decides from the part in picture 2.';

function rotatedPicture({ code, qam, decoder, rotation, hasRotated, swampedLayers }: FrameInfo): Picture {
  if (!rotation || !hasRotated) {
    const isRotated = rotation !== null && rotation.real.length > 1;
    const reason = isRotated
      ? `${decoder} does not take this code apart layer by layer`
      : `${code} has no rotated layers to separate`;
    return {
      points: qamPoints(qam),
      note: '',
      gaps: [`Nothing to show here: ${reason}. The decoder goes straight to the symbols.`],
    };
  }
  const points = latticePoints(qam, rotation);
  const lattice = points.grids.length > 0 ? 'rotated lattice' : 'lattice too fine to mark';
  return { points, note: swampedLayers.length > 0 ? 'the part that survives' : lattice };
}

function symbolsPicture({ qam, hasRotated, swampedLayers }: FrameInfo, layers: number): Picture {
  const gaps = times(layers, (layer) => (swampedLayers.includes(layer) ? SWAMPED : undefined));
  const note = `${hasRotated ? 'rotated back to' : 'a linear estimate of'} ${qam}-QAM`;
  if (swampedLayers.length === layers) return { points: qamPoints(qam), note: '', gaps: [SWAMPED] };
  return { points: qamPoints(qam), note, gaps };
}

/** The three stages of decoding, side by side. */
export class ConstellationsPanel {
  private scopes: Record<Stage, (Scope | undefined)[]> = { received: [], rotated: [], symbols: [] };
  private mode = '';

  /** The screens are empty until there is a frame. */
  constructor(rxAntennas: number) {
    const nothing = { points: { grids: [], reach: 1 }, note: '' };
    this.build(rxAntennas, 1, nothing, nothing);
  }

  draw(frame: FrameInfo, points: Record<Stage, Tensor>, alone: boolean): void {
    const { code, qam, decoder, rotation, hasRotated, swampedLayers } = frame;
    const mode = JSON.stringify([code, qam, decoder, rotation, hasRotated, swampedLayers]);
    if (mode !== this.mode) {
      this.mode = mode;
      const [layers] = points.symbols.shape;
      this.build(points.received.shape[0], layers, rotatedPicture(frame), symbolsPicture(frame, layers));
    }
    for (const stage of STAGES) {
      const { shape, values } = points[stage];
      const length = 2 * shape[1];
      this.scopes[stage].forEach((scope, index) => {
        if (alone) scope?.wipe();
        scope?.add(values.subarray(index * length, (index + 1) * length));
      });
    }
  }

  destroy(): void {
    for (const scope of Object.values(this.scopes).flat()) scope?.destroy();
    for (const stage of STAGES) byId(stage).replaceChildren();
  }

  private build(rxAntennas: number, layers: number, rotated: Picture, symbols: Picture): void {
    this.destroy();
    const perLayer = (stage: Stage, { points: { reach, grids }, note, gaps }: Picture): (Scope | undefined)[] => {
      const host = byId(stage);
      const count = gaps?.length ?? layers;
      host.style.setProperty('--columns', String(Math.min(count, 4)));
      host.classList.toggle('single', count === 1 && !gaps?.[0]);
      setText(byId(`${stage}-note`), note);
      return times(count, (layer) => {
        const gap = gaps?.[layer];
        if (gap) return void host.append(element('p', { className: 'gap' }, gap));
        const title = layers > 1 ? `Layer ${layer + 1}` : '';
        const words = `Constellation: ${[title, note].filter(Boolean).join(', ')}. The EVM says how tight it is`;
        return new Scope(host, title, words, Math.max(LEAST_REACH, reach + MARGIN), grids);
      });
    };
    const received = byId('received');
    // One large screen, or rows of small ones.
    const columns = Math.ceil(Math.sqrt(rxAntennas));
    received.style.setProperty('--columns', String(columns));
    received.style.setProperty('--phone-columns', String(Math.max(2, Math.min(rxAntennas, 4))));
    const cloud = (rx: number): string => `Constellation: RX ${rx} as received, where all transmit antennas add up`;
    this.scopes = {
      received: times(rxAntennas, (rx) => new Scope(received, `RX ${rx}`, cloud(rx), RECEIVED_REACH)),
      rotated: perLayer('rotated', rotated),
      symbols: perLayer('symbols', symbols),
    };
  }
}
