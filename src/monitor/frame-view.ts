import { codeOf, type CustomRotation } from '../phy/frame/air-codes.js';
import type { FrameDetail, FrameHeader, FrameReport } from '../phy/report.js';
import type { FrameInfo, Tensor, Update } from './protocol.js';

export type FramePart = Pick<Update, 'frame' | 'arrays'>;

/** Per constellation and update. The page's persistence does the rest. */
const MOST_POINTS = { received: 192, decoded: 384 };

/** Takes points evenly from each series of I, Q pairs. */
function stackPoints(series: readonly Float32Array[], most: number): Tensor {
  const available = series[0].length / 2;
  const count = Math.min(available, most);
  const values = new Float32Array(series.length * count * 2);
  // Neighbouring points are other subcarriers and symbols, so a stride with a fraction visits all kinds of them.
  const stride = count < available ? (available - 1) / count : 1;
  let out = 0;
  for (const points of series) {
    for (let point = 0; point < count; point++) {
      const at = 2 * Math.floor(point * stride);
      values[out++] = points[at];
      values[out++] = points[at + 1];
    }
  }
  return { shape: [series.length, count, 2], values };
}

/** Turns the decoder's values for one frame into its part of an update. */
export class FrameView {
  private rotationOf = '';
  private rotation: FrameInfo['rotation'] = null;

  constructor(private readonly customRotation: CustomRotation | undefined) {}

  of({ header, decoder, payload, snrDb }: FrameReport, detail: FrameDetail): FramePart {
    const decoded = payload !== undefined;
    const { code, qam, fec, sequence } = header;
    const { evmDb, groupSnrDb, subcarriers, txAntennas, received } = detail;
    const rotation = this.rotationFor(header);
    return {
      frame: { code, qam, fec, decoder, sequence, decoded, snrDb, evmDb, groupSnrDb, rotation },
      arrays: {
        subcarriers: { shape: [subcarriers.length], values: Float32Array.from(subcarriers) },
        channel: { shape: [received.length, txAntennas, subcarriers.length, 2], values: detail.channel },
        received: stackPoints(received, MOST_POINTS.received),
        rotated: stackPoints(detail.rotated, MOST_POINTS.decoded),
        symbols: stackPoints(detail.symbols, MOST_POINTS.decoded),
      },
    };
  }

  private rotationFor(header: FrameHeader): FrameInfo['rotation'] {
    const key = `${header.code} ${header.rotation}`;
    if (key !== this.rotationOf) {
      const { phi } = codeOf(header, this.customRotation);
      [this.rotationOf, this.rotation] = [key, phi ? { real: phi.thetaA, imaginary: phi.thetaB } : null];
    }
    return this.rotation;
  }
}
