import { InputError } from '../common/errors.js';
import { oneOf } from '../common/arguments.js';
import { QAM_ORDERS, type QamOrder } from '../dsp/qam.js';
import { FEC_RATES, type FecRate } from '../fec/rates.js';
import { MAX_PAYLOAD_BYTES, MAX_RX_ANTENNAS, MAX_TX_ANTENNAS } from '../phy/frame/limits.js';
import { DEFAULT_OFDM, FFT_SIZES, anOfdmSize, type OfdmSize } from '../phy/frame/ofdm-layout.js';
import { aCode } from '../stbc/check-code.js';
import type { SpaceTimeCode } from '../stbc/code.js';
import { checksOf, choice, integer, quantity, type Declared, type Setting } from './declare.js';
import { EMISSION, type EmissionSettings } from './emission.js';

/** How frames are sent. The receiver needs only `ofdm`, and learns the rest from each frame. */
export interface FormatSettings extends EmissionSettings {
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

/** One of some numbers. `digitsOf` takes off whatever else people write beside it. */
function size<Size extends number>(choices: readonly Size[], digitsOf = (text: string) => text) {
  const parse = (text: string): Size => {
    const found = choices.find((choice) => choice === Number(digitsOf(text)));
    if (found === undefined) throw new InputError(`choose from ${choices.join(', ')}`);
    return found;
  };
  return { choices, check: oneOf(choices), parse };
}

export const FORMAT = {
  code: {
    check: (value, name) => (typeof value === 'string' ? undefined : aCode(value, name)),
    default: 'phi-4-2',
    flag: '--code <name>',
    help: 'space-time code; `phimodem code` lists them',
    control: { title: 'Code' },
  },
  qam: {
    ...size(QAM_ORDERS, (text) =>
      text
        .trim()
        .replace(/^qpsk$/i, '4')
        .replace(/^qam-?|-?qam$/i, ''),
    ),
    default: 16,
    flag: '--qam <order>',
    help: `QAM order: ${QAM_ORDERS.join(', ')}`,
    control: { title: 'Modulation' },
  },
  fec: {
    ...choice('FEC rate', FEC_RATES),
    default: '1/2',
    flag: '--fec <rate>',
    help: `LDPC rate: ${FEC_RATES.join(', ')}`,
    control: { title: 'FEC' },
  },
  ofdm: { check: anOfdmSize, default: DEFAULT_OFDM },
  txAntennas: {
    ...integer(1, MAX_TX_ANTENNAS),
    flag: '--tx <n>',
    help: 'send the code through fewer antennas than it was made for',
  },
  ...EMISSION,
} satisfies Declared<FormatSettings>;

export const FORMAT_CHECKS = checksOf(FORMAT);

/** The parts of `ofdm`. Which prefix suits which size is for `FORMAT.ofdm` to check. */
export const OFDM = {
  fftSize: {
    ...size(FFT_SIZES),
    flag: '--fft <size>',
    help: `OFDM size, the same at both ends: ${FFT_SIZES.join(', ')} (default: ${DEFAULT_OFDM.fftSize})`,
  },
  prefix: {
    ...integer(1, Math.max(...FFT_SIZES)),
    flag: '--prefix <samples>',
    help: 'cyclic prefix, the same at both ends (default: a quarter of --fft)',
  },
} satisfies Declared<OfdmSize>;

export const RX_ANTENNAS = {
  ...integer(1, MAX_RX_ANTENNAS),
  flag: '--rx <n>',
  help: 'receive antennas of the radio (default: all)',
} satisfies Setting<number>;

/** An Ethernet packet's. */
const DEFAULT_FRAME_BYTES = 1500;

/** `frameBytes`, where it is the whole payload. */
export const FRAME_BYTES = {
  ...quantity({ unit: 'bytes', integer: true, least: 1, most: MAX_PAYLOAD_BYTES }),
  check: integer(1, MAX_PAYLOAD_BYTES).check,
  default: DEFAULT_FRAME_BYTES,
  flag: '--frame-bytes <n>',
  help: `payload of a frame (default: ${DEFAULT_FRAME_BYTES})`,
} satisfies Setting<number>;
