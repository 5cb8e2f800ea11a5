import { QAM_ORDERS, type QamOrder } from '../../dsp/qam.js';
import { FEC_RATES, type FecRate } from '../../fec/rates.js';
import { codeByName } from '../../stbc/catalogue.js';
import type { SpaceTimeCode } from '../../stbc/code.js';

/** How a frame is sent. */
export interface LinkMode {
  /** The name of the space-time code. */
  readonly code: string;
  readonly qam: QamOrder;
  readonly fec: FecRate;
}

/** What the user has fixed. */
export interface Pins {
  readonly code?: SpaceTimeCode;
  readonly qam?: QamOrder;
  readonly fec?: FecRate;
}

/** What one station may send. */
export interface Repertoire {
  readonly codes: readonly SpaceTimeCode[];
  readonly qams: readonly QamOrder[];
  readonly fecs: readonly FecRate[];
  /** For frames without packets. It is robust, and shows the peer the channel of every code. */
  readonly controlCode: SpaceTimeCode;
}

/** Each further layer adds less rate than the one before: on four antennas, a fifth would add 4%. */
const MOST_LAYERS = 4;
const MOST_STREAMS = 8;

const upTo = (most: number): number[] => Array.from({ length: most }, (_, index) => index + 1);
const robustCode = (antennas: number): string => (antennas === 1 ? 'sm-1' : `phi-${antennas}-1`);

function codeNames(antennas: number): string[] {
  // On two antennas Φ is Alamouti's code, however many layers it has.
  const phi = antennas > 2 ? upTo(MOST_LAYERS).map((layers) => `phi-${antennas}-${layers}`) : [robustCode(antennas)];
  const multiplexing = upTo(Math.min(antennas, MOST_STREAMS)).map((streams) => `sm-${streams}`);
  return [...phi, ...multiplexing.slice(1)];
}

export function repertoireOf(antennas: number, { code, qam, fec }: Pins): Repertoire {
  // A code for more antennas than there are is mixed onto them, and only its own frames show what channel that makes.
  const mixed = code && code.antennas > antennas;
  return {
    codes: code ? [code] : codeNames(antennas).map((name) => codeByName(name)),
    qams: qam ? [qam] : QAM_ORDERS,
    fecs: fec ? [fec] : FEC_RATES,
    controlCode: mixed ? code : codeByName(robustCode(code?.antennas ?? antennas)),
  };
}
