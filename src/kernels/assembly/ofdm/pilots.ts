import { ELEMENT, add, addLanes, cross, dot, im, put, re } from './element';

/** The known values repeat after this many; their real parts are followed by their imaginary parts. */
const KNOWN_PERIOD: usize = 32768;

/**
 * For one symbol and one group of antennas: each pilot's y conj(known reference) turn, times each antenna's `phase`.
 * The products are added over the antennas to `byPilot`, a vector (re, im, -, -) for each pilot, and written to the
 * element `byAntenna` summed over the pilots. A link is a pilot and its sender: `references` has an element for each,
 * and `turns` a lane.
 */
// @inline
function matchSymbol(
  byPilot: usize,
  byAntenna: usize,
  spectrum: usize,
  bins: usize,
  references: usize,
  turns: usize,
  phase: usize,
  known: usize,
  firstKnown: usize,
  sender: usize,
  pilots: usize,
  txAntennas: usize,
): void {
  let sumRe = f32x4.splat(0);
  let sumIm = sumRe;
  for (
    let pilot: usize = 0;
    pilot < pilots;
    pilot++, byPilot += 16, sender = sender + 1 < txAntennas ? sender + 1 : 0
  ) {
    const link = pilot * txAntennas + sender;
    const y = spectrum + <usize>load<u32>(bins + 4 * pilot) * ELEMENT;
    const reference = references + link * ELEMENT;
    const value = known + ((firstKnown + pilot) & (KNOWN_PERIOD - 1));
    const knownRe = f32x4.splat(<f32>load<i8>(value));
    const knownIm = f32x4.splat(<f32>load<i8>(value + KNOWN_PERIOD));
    const turn = turns + (link >> 2) * ELEMENT + 4 * (link & 3);
    const cos = dot(v128.load32_splat(turn), knownRe, v128.load32_splat(turn, 16), knownIm);
    const sin = cross(v128.load32_splat(turn, 16), knownRe, v128.load32_splat(turn), knownIm);
    const c = cross(cos, re(phase), sin, im(phase));
    const s = dot(cos, im(phase), sin, re(phase));
    const matchedRe = dot(re(y), re(reference), im(y), im(reference));
    const matchedIm = cross(im(y), re(reference), re(y), im(reference));
    const real = cross(matchedRe, c, matchedIm, s);
    const imaginary = dot(matchedRe, s, matchedIm, c);
    addLanes(byPilot, real, imaginary);
    sumRe = add(sumRe, real);
    sumIm = add(sumIm, imaginary);
  }
  put(byAntenna, sumRe, sumIm);
}

/**
 * Compares the pilots of `count` symbols from `first` on with the channel estimate, and writes each symbol's sum as
 * (re, im, SNR, -) to `symbolSums`. Then, with that symbol's phase taken out, it adds to `runSums`: an element for each
 * group of receive antennas, (re, im, SNR, -) for each transmit antenna, and (slope's sum, its weight, symbols, -).
 * @param tables each pilot's bin; then its subcarrier, and each link's SNR, as floats
 * @param turns an element for each group of receive antennas, then a lane for each link
 */
export function matchPilots(
  symbolSums: usize,
  runSums: usize,
  spectra: usize,
  fftSize: usize,
  groups: usize,
  first: usize,
  count: usize,
  pilots: usize,
  txAntennas: usize,
  tables: usize,
  references: usize,
  turns: usize,
  known: usize,
  firstKnown: usize,
  spare: usize,
): void {
  const byPilot = spare + groups * ELEMENT;
  const txSums = runSums + groups * ELEMENT;
  const slopeSums = txSums + 16 * txAntennas;
  const snrs = tables + 8 * pilots;
  for (let symbol = first; symbol < first + count; symbol++, symbolSums += 16, firstKnown += pilots) {
    const firstSender = symbol % txAntennas;
    for (let pilot: usize = 0; pilot < pilots; pilot++) v128.store(byPilot + 16 * pilot, f32x4.splat(0));
    for (let group: usize = 0; group < groups; group++) {
      const spectrum = spectra + (symbol * groups + group) * fftSize * ELEMENT;
      const own = references + group * pilots * txAntennas * ELEMENT;
      matchSymbol(
        byPilot,
        spare + group * ELEMENT,
        spectrum,
        tables,
        own,
        turns + groups * ELEMENT,
        turns + group * ELEMENT,
        known,
        firstKnown,
        firstSender,
        pilots,
        txAntennas,
      );
    }
    let sum = f32x4.splat(0);
    for (let pilot: usize = 0; pilot < pilots; pilot++) sum = add(sum, v128.load64_zero(byPilot + 16 * pilot));
    const real = f32x4.extract_lane(sum, 0);
    const imaginary = f32x4.extract_lane(sum, 1);
    const size = <f32>sqrt(<f64>real * real + <f64>imaginary * imaginary);
    const unitRe: f32 = size > 0 ? real / size : 0;
    const unitIm: f32 = size > 0 ? imaginary / size : 0;
    let total: f64 = 0,
      moment: f64 = 0,
      spread: f64 = 0,
      slope: f32 = 0;
    for (
      let pilot: usize = 0, sender = firstSender;
      pilot < pilots;
      pilot++, sender = sender + 1 < txAntennas ? sender + 1 : 0
    ) {
      const product = byPilot + 16 * pilot;
      const k = load<f32>(tables + 4 * (pilots + pilot));
      const snr = load<f32>(snrs + 4 * (pilot * txAntennas + sender));
      const across = load<f32>(product, 4) * unitRe - load<f32>(product) * unitIm;
      const out = txSums + 16 * sender;
      store<f32>(out, load<f32>(out) + load<f32>(product) * unitRe + load<f32>(product, 4) * unitIm);
      store<f32>(out, load<f32>(out, 4) + across, 4);
      if (size > 0) store<f32>(out, load<f32>(out, 8) + snr, 8);
      slope += k * across;
      total += snr;
      moment += <f64>k * snr;
      spread += <f64>k * k * snr;
    }
    v128.store(symbolSums, f32x4.replace_lane(sum, 2, <f32>total));
    if (!(size > 0)) continue;
    store<f32>(slopeSums, load<f32>(slopeSums) + slope);
    // The common phase has absorbed the slope at the pilots' centre of mass.
    store<f32>(slopeSums, load<f32>(slopeSums, 4) + <f32>(spread - (moment * moment) / total), 4);
    store<f32>(slopeSums, load<f32>(slopeSums, 8) + 1, 8);
    const c = f32x4.splat(unitRe);
    const s = f32x4.splat(unitIm);
    for (let at: usize = 0; at < groups * ELEMENT; at += ELEMENT) {
      const x = spare + at;
      put(
        runSums + at,
        add(re(runSums + at), dot(re(x), c, im(x), s)),
        add(im(runSums + at), cross(im(x), c, re(x), s)),
      );
    }
  }
}
