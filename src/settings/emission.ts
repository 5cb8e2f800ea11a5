// The spectrum and the level of what is sent.
import { parseQuantity } from '../common/units.js';
import { checksOf, quantity, toggle, type Declared } from './declare.js';

/** How the samples of a frame are finished. The receiver need not be told. */
export interface EmissionSettings {
  /**
   * Filters each frame, so that its spectrum is 45 dB down beyond 0.48 of the sample rate. The frame grows by 16 samples.
   * By default it is on for a radio, and off for a recording, a simulation or a bare `Transmitter`.
   */
  readonly shape?: boolean;
  /**
   * The RMS amplitude of each antenna, in dB relative to full scale, from -60 to -3. The default is an amplitude of 0.25,
   * or -12.04 dB. Above about -9 dB so many peaks clip that it spreads the spectrum.
   */
  readonly levelDb?: number;
}

/** Below this range a 12-bit converter has hardly a bit left for the signal. At its top, one sample in ten clips. */
const LEVEL = { unit: 'dB', least: -60, most: -3 } as const;

export const EMISSION = {
  shape: { ...toggle, flag: '--shape', help: 'filter the transmitted spectrum (default: only for a radio)' },
  levelDb: {
    ...quantity(LEVEL),
    parse: (text) => parseQuantity(text.replace(/dbfs\s*$/i, 'dB'), LEVEL),
    flag: '--level <dBFS>',
    help: 'RMS level of the samples, in dB relative to full scale (default: -12)',
  },
} satisfies Declared<EmissionSettings>;

export const EMISSION_CHECKS = checksOf(EMISSION);
