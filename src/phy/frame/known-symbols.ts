// What the preamble, training and pilots carry, and from which antenna. docs/frame-format.md has the reasons.
import type { OfdmLayout } from './ofdm-layout.js';

const PERIOD = 2 ** 15;

/** Known value i is KNOWN_RE[i] + j KNOWN_IM[i], a power of j drawn by xorshift32. */
export const KNOWN_RE = new Int8Array(PERIOD);
export const KNOWN_IM = new Int8Array(PERIOD);
for (let i = 0, state = 0x9e3779b9 | 0; i < PERIOD; i++) {
  state ^= state << 13;
  state ^= state >>> 17;
  state ^= state << 5;
  (state & 0x40000000 ? KNOWN_IM : KNOWN_RE)[i] = state < 0 ? -1 : 1;
}

const FIRST_HEADER_ROW = 4;
const FIRST_TRAINING_ROW = 8;
const FIRST_PILOT_ROW = 20;

export function preambleValue(layout: OfdmLayout, symbol: number, tone: number): number {
  return symbol * layout.tones + tone;
}

export function headerValue(layout: OfdmLayout, symbol: number, tone: number): number {
  return (FIRST_HEADER_ROW + symbol) * layout.tones + tone;
}

export function trainingValue(layout: OfdmLayout, symbol: number, tone: number): number {
  return (FIRST_TRAINING_ROW + symbol) * layout.tones + tone;
}

export function pilotValue(layout: OfdmLayout, symbol: number, pilot: number): number {
  return (FIRST_PILOT_ROW * layout.tones + symbol * layout.pilotTones.length + pilot) % PERIOD;
}

/** Even subcarriers sound in preamble symbols 0 and 3, odd ones in 1 and 2. This is the first; the second is 3 minus it. */
export function firstPreambleSymbol(subcarrier: number): number {
  return subcarrier & 1;
}

/** In the preamble and header, pairs of neighbouring tones take the antennas in turn. */
export function headerAntenna(tone: number, antennas: number): number {
  return (tone >> 1) % antennas;
}

/** The training symbol in which an antenna has a tone to itself. */
export function trainingSymbol(tone: number, antenna: number, antennas: number): number {
  return (tone + antenna) % antennas;
}

export function pilotAntenna(symbol: number, pilot: number, antennas: number): number {
  return (symbol + pilot) % antennas;
}

/** The symbol of its block in which a codeword sends a slot. The order moves on with each data tone, to even out power. */
export function slotSymbol(slot: number, dataIndex: number, slots: number): number {
  return (slot + dataIndex) % slots;
}
