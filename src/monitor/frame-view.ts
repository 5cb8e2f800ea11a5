import { LANES } from '../detect/detector.js';
import { range } from '../dsp/statistics.js';
import { codeOf } from '../phy/frame/air-codes.js';
import type { FrameDetail, FrameHeader, FrameReport } from '../phy/report.js';
import type { Decoding } from '../settings/decoding.js';
import type { SpaceTimeCode } from '../stbc/code.js';
import type { Scheme, Tensor, Update } from './protocol.js';
import { schemeOf, swampedEntries } from './scheme.js';

export type FramePart = Pick<Update, 'frame' | 'arrays'>;

/** What the receiver was told, for frames in a code that is not built in. */
export type OwnCodes = Pick<Decoding, 'customRotation' | 'customCodes'>;

/** Per constellation and update. The page's persistence does the rest. */
const MOST_POINTS = { received: 192, decoded: 384 };
/** Well above rounding, and well below what any rotation does. */
const SAME_POINT = 1e-3;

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

/** A layer's points with each swamped entry replaced by a sound one. Entries take turns, a batch of points each. */
function soundPoints(points: Float32Array, swamped: readonly number[], runLength: number): Float32Array {
  const sound = range(0, runLength).find((entry) => !swamped.includes(entry));
  if (swamped.length === 0 || sound === undefined) return points;
  return points.map((value, at) => {
    const entry = Math.floor(at / (2 * LANES)) % runLength;
    return swamped.includes(entry) ? points[at + 2 * LANES * (sound - entry)] : value;
  });
}

/** Turns the decoder's values for one frame into its part of an update. */
export class FrameView {
  /** A stream may mix modes. The air has room for only so many, and nothing else reaches these. */
  private readonly codes = new Map<string, SpaceTimeCode>();
  private readonly schemes = new Map<string, Scheme>();

  constructor(private readonly own: OwnCodes = {}) {}

  /** Whether the frame's de-rotated symbols, and so its EVM, mean anything. */
  hasSymbols({ header, decoder, antennaSnrDb }: FrameReport): boolean {
    return swampedEntries(this.codeFor(header), decoder, antennaSnrDb).flat().length === 0;
  }

  /** Null if the receiver could not decode the frame's code. */
  schemeFor({ header, decoder, failureKind }: FrameReport): Scheme | null {
    if (failureKind && failureKind !== 'crc' && failureKind !== 'search-limit') return null;
    const code = this.codeFor(header);
    return remembered(this.schemes, `${code.name} ${header.qam} ${decoder}`, () => schemeOf(code, header.qam, decoder));
  }

  of({ header, decoder, payload, snrDb, antennaSnrDb }: FrameReport, detail: FrameDetail): FramePart {
    const { qam, fec, sequence } = header;
    const { evmDb, groupSnrDb, subcarriers, received } = detail;
    const code = this.codeFor(header);
    const { phi } = code;
    const swamped = swampedEntries(code, decoder, antennaSnrDb);
    const rotated = detail.rotated.map((points, layer) =>
      soundPoints(points, swamped[layer] ?? [], phi?.thetaA.length ?? 1),
    );
    return {
      frame: {
        ...{ code: header.code, qam, fec, decoder, sequence, decoded: payload !== undefined, snrDb, evmDb, groupSnrDb },
        rotation: phi ? { real: phi.thetaA, imaginary: phi.thetaB } : null,
        hasRotated: detail.rotated[0].some((value, at) => Math.abs(value - detail.symbols[0][at]) > SAME_POINT),
        swampedLayers: swamped.flatMap((entries, layer) => (entries.length > 0 ? [layer] : [])),
      },
      arrays: {
        subcarriers: { shape: [subcarriers.length], values: Float32Array.from(subcarriers) },
        channel: { shape: [received.length, detail.txAntennas, subcarriers.length, 2], values: detail.channel },
        received: stackPoints(received, MOST_POINTS.received),
        rotated: stackPoints(rotated, MOST_POINTS.decoded),
        symbols: stackPoints(detail.symbols, MOST_POINTS.decoded),
      },
    };
  }

  private codeFor(header: FrameHeader): SpaceTimeCode {
    return remembered(this.codes, `${header.code} ${header.rotation} ${header.fingerprint}`, () =>
      codeOf(header, this.own.customRotation, this.own.customCodes),
    );
  }
}

function remembered<Value>(known: Map<string, Value>, key: string, make: () => Value): Value {
  const value = known.get(key) ?? make();
  known.set(key, value);
  return value;
}
