import { anInteger, oneOf, optional, type Checks } from '../common/arguments.js';
import { InputError } from '../common/errors.js';
import { counted } from '../common/plural.js';
import { setting } from '../common/settings.js';
import { QAM_ORDERS, type QamOrder } from '../dsp/qam.js';
import type { SampleSink } from '../dsp/stream.js';
import { FEC_RATES, type FecRate } from '../fec/rates.js';
import { MAX_TX_ANTENNAS } from '../phy/frame/limits.js';
import { anOfdmSize, type OfdmSize } from '../phy/frame/ofdm-layout.js';
import { Transmitter } from '../phy/transmit/transmitter.js';
import { codeByName } from '../stbc/catalogue.js';
import { aCode } from '../stbc/check-code.js';
import type { SpaceTimeCode } from '../stbc/code.js';

/** How frames are sent. The receiver learns all but `ofdm` from each frame. */
export interface FormatSettings {
  /** A space-time code or its name. The default is `phi-4-2`, through as many of its four antennas as the sink has. */
  readonly code?: SpaceTimeCode | string;
  /** 16 by default. */
  readonly qam?: QamOrder;
  /** `1/2` by default. */
  readonly fec?: FecRate;
  /** The same at both ends. By default the FFT has 64 points and the prefix 16 samples. */
  readonly ofdm?: OfdmSize;
  /** Sends the code through fewer antennas than it was made for. The diversity is then that of the real antennas. */
  readonly txAntennas?: number;
}

export const FORMAT_CHECKS: Checks<FormatSettings> = {
  code: optional((value, name) => (typeof value === 'string' ? undefined : aCode(value, name))),
  qam: optional(oneOf(QAM_ORDERS)),
  fec: optional(oneOf(FEC_RATES)),
  ofdm: optional(anOfdmSize),
  txAntennas: optional(anInteger(1, MAX_TX_ANTENNAS)),
};

/** Present in a result if the code went through fewer antennas than it was made for. */
export interface Mixed {
  readonly codeAntennas: number;
  readonly txAntennas: number;
}

export interface Format {
  readonly code: SpaceTimeCode;
  readonly qam: QamOrder;
  readonly fec: FecRate;
  readonly transmitter: Transmitter;
  readonly mixed: Mixed | undefined;
}

export function formatFor(sink: SampleSink, settings: FormatSettings): Format {
  const { code: named = 'phi-4-2', qam = 16, fec = '1/2', ofdm } = settings;
  const code = typeof named === 'string' ? codeByName(named) : named;
  const { txAntennas = settings.code ? code.antennas : Math.min(code.antennas, sink.txAntennas) } = settings;
  if (txAntennas > sink.txAntennas) {
    const lack = `needs ${counted(txAntennas, 'transmit antenna')}, but the sink has ${sink.txAntennas}`;
    const remedy = `set ${setting('txAntennas')} to ${sink.txAntennas} or choose another ${setting('code')}`;
    throw new InputError(`${code.name} ${lack}; ${remedy}`);
  }
  const mixed = txAntennas < code.antennas ? { codeAntennas: code.antennas, txAntennas } : undefined;
  return { code, qam, fec, mixed, transmitter: new Transmitter({ code, qam, fec, ofdm, txAntennas }) };
}
