// Compares the payload's pilots with the channel estimate. Here the lanes hold four pilots, called a quad. Pilot p of
// symbol s comes from transmit antenna (s + p) mod M, so the symbols take M rotations in turn. Each tracker has its own
// instance of this module. Where one list covers all antennas, the receiving ones come first.
import { ELEMENT, add, cross, dot, im, mul, put, putTransposed, re, sumOfLanes } from './element';
import { putPhasor } from './turn';

/** The known values repeat after this many; their real parts are followed by their imaginary parts. */
const KNOWN_PERIOD: usize = 32768;
/** Both no less than the receiver's limit, and a multiple of four. */
const MAX_TX: usize = 12;
const MAX_RX: usize = 8;
const MAX_ANTENNAS: usize = MAX_RX + MAX_TX;

export let fftSize: usize = 0;
export let rxAntennas: usize = 0;
export let txAntennas: usize = 0;
export let groups: usize = 0;
let pilots: usize = 0;
/** Each pilot's tone and bin as integers, and its subcarrier as a float. */
let tones: usize = 0;
let bins: usize = 0;
let subcarriers: usize = 0;
let known: usize = 0;
let firstKnown: usize = 0;

/** Elements [rotation][quad][rx]: H over its noise variance. */
let references: usize = 0;
/** [rotation][pilot]: the SNR, summed over the receive antennas. */
let pilotSnrs: usize = 0;
/** For each rotation: a symbol's SNR, the weight of its phase slope, and how many symbols of the run had any signal. */
let rotationSums: usize = 0;
/** Each receive antenna's SNR, summed over an average symbol's pilots. */
let rxSnrs: usize = 0;
/** Elements [symbol][quad][rx]: y conj(known reference). */
let products: usize = 0;
/** What `assume` takes out: an element for each receive antenna, the same in all lanes, and [rotation][quad]. */
let rxTurns: usize = 0;
let pilotTurns: usize = 0;
/** Elements [quad]: the last symbol's products, turned and summed over the antennas. */
let matched: usize = 0;
/** Sums over a run, with each symbol's own phase taken out: elements [rotation][quad], and then [rx]. */
let pilotSums: usize = 0;
let transposed: usize = 0;

/** Per antenna, after `endRun`: the real and imaginary parts of its pilots' sum, and their SNR. */
export let antennaRe: usize = 0;
export let antennaIm: usize = 0;
export let antennaSnrs: usize = 0;
/** After `endRun`: the phase step between subcarriers is their ratio. */
export let slopeSum: f32 = 0;
export let slopeWeight: f32 = 0;

/**
 * Takes working space from `start` on, and returns its end.
 * @param tables `tones`, `bins` and `subcarriers`, one after another
 * @param first the index in `knownValues` of the first symbol's first pilot, a multiple of four
 */
export function placePilots(
  start: usize,
  size: usize,
  antennas: usize,
  pilotCount: usize,
  mostSymbols: usize,
  tables: usize,
  knownValues: usize,
  first: usize,
): usize {
  const quadBytes = (pilotCount / 4) * ELEMENT;
  fftSize = size;
  rxAntennas = antennas;
  groups = (antennas + 3) / 4;
  pilots = pilotCount;
  tones = tables;
  bins = tones + 4 * pilots;
  subcarriers = bins + 4 * pilots;
  known = knownValues;
  firstKnown = first;
  references = start;
  pilotSnrs = references + MAX_TX * quadBytes * antennas;
  rotationSums = pilotSnrs + MAX_TX * pilots * 4;
  rxSnrs = rotationSums + MAX_TX * 16;
  rxTurns = rxSnrs + MAX_RX * 4;
  pilotTurns = rxTurns + MAX_RX * ELEMENT;
  matched = pilotTurns + MAX_TX * quadBytes;
  pilotSums = matched + quadBytes;
  transposed = pilotSums + MAX_TX * quadBytes + MAX_RX * ELEMENT;
  antennaRe = transposed + MAX_RX * ELEMENT;
  antennaIm = antennaRe + MAX_ANTENNAS * 4;
  antennaSnrs = antennaIm + MAX_ANTENNAS * 4;
  products = antennaSnrs + MAX_ANTENNAS * 4;
  return products + mostSymbols * quadBytes * antennas;
}

// @inline
function addTo(at: usize, value: f32): void {
  store<f32>(at, load<f32>(at) + value);
}

// @inline
function clear(from: usize, bytes: usize): void {
  for (const end = from + bytes; from < end; from += 16) v128.store(from, f32x4.splat(0));
}

/**
 * @param channel [tone][tx][group]
 * @param precision f64 [tone][rx]
 */
export function setReferences(channel: usize, precision: usize, senders: usize): void {
  txAntennas = senders;
  clear(rxSnrs, MAX_RX * 4);
  for (let rotation: usize = 0; rotation < senders; rotation++) {
    let total: f64 = 0;
    let moment: f64 = 0;
    let spread: f64 = 0;
    for (let pilot: usize = 0; pilot < pilots; pilot++) {
      const tone = load<usize>(tones + 4 * pilot);
      const row = channel + (tone * senders + ((rotation + pilot) % senders)) * groups * ELEMENT;
      let to = references + ((rotation * pilots + pilot) >> 2) * rxAntennas * ELEMENT + 4 * (pilot & 3);
      let snr: f32 = 0;
      for (let rx: usize = 0; rx < rxAntennas; rx++, to += ELEMENT) {
        const gain = row + (rx >> 2) * ELEMENT + 4 * (rx & 3);
        const weight = <f32>load<f64>(precision + 8 * (tone * rxAntennas + rx));
        store<f32>(to, weight * load<f32>(gain));
        store<f32>(to, weight * load<f32>(gain, 16), 16);
        const own = load<f32>(to) * load<f32>(gain) + load<f32>(to, 16) * load<f32>(gain, 16);
        snr += own;
        addTo(rxSnrs + 4 * rx, own / <f32>senders);
      }
      store<f32>(pilotSnrs + 4 * (rotation * pilots + pilot), snr);
      const k = <f64>load<f32>(subcarriers + 4 * pilot);
      total += snr;
      moment += k * snr;
      spread += k * k * snr;
    }
    // The common phase absorbs the slope at the pilots' centre of mass.
    const weight = total > 0 ? spread - (moment * moment) / total : 0;
    v128.store(rotationSums + 16 * rotation, f32x4(<f32>total, <f32>weight, 0, 0));
  }
}

// @inline
export function symbolSnr(rotation: usize): f32 {
  return load<f32>(rotationSums + 16 * rotation);
}

// @inline
function knownAt(at: usize): v128 {
  return f32x4.convert_i32x4_s(i32x4.extend_low_i16x8_s(i16x8.extend_low_i8x16_s(v128.load32_zero(at))));
}

/** Works out a symbol's `products`, which serve both sweeps. */
export function collectPilots(spectra: usize, symbol: usize, rotation: usize): void {
  const line = rxAntennas * ELEMENT;
  let out = products + symbol * (pilots >> 2) * line;
  let reference = references + rotation * (pilots >> 2) * line;
  for (let pilot: usize = 0; pilot < pilots; pilot += 4) {
    const quad = bins + 4 * pilot;
    for (let group: usize = 0; group < groups; group++) {
      const spectrum = spectra + (symbol * groups + group) * fftSize * ELEMENT;
      const a = spectrum + load<usize>(quad) * ELEMENT;
      const b = spectrum + load<usize>(quad, 4) * ELEMENT;
      const c = spectrum + load<usize>(quad, 8) * ELEMENT;
      const d = spectrum + load<usize>(quad, 12) * ELEMENT;
      putTransposed(transposed + 4 * group * ELEMENT, ELEMENT, re(a), re(b), re(c), re(d));
      putTransposed(transposed + 4 * group * ELEMENT + 16, ELEMENT, im(a), im(b), im(c), im(d));
    }
    const value = known + ((firstKnown + symbol * pilots + pilot) & (KNOWN_PERIOD - 1));
    const knownRe = knownAt(value);
    const knownIm = knownAt(value + KNOWN_PERIOD);
    for (let y = transposed, end = y + line; y < end; y += ELEMENT, reference += ELEMENT, out += ELEMENT) {
      const c = cross(re(reference), knownRe, im(reference), knownIm);
      const s = dot(re(reference), knownIm, im(reference), knownRe);
      put(out, dot(re(y), c, im(y), s), cross(im(y), c, re(y), s));
    }
  }
}

/** Minus an antenna's phase, in turns from -1/2 to 1/2, so that single precision can hold it. */
// @inline
function turnsBack(phases: usize, antenna: usize): f32 {
  const turns = load<f64>(phases + 8 * antenna) * (-0.5 / Math.PI);
  return <f32>(turns - nearest(turns));
}

/** Begins a run, whose pilots are turned back by this delay and by `phases`, an f64 for each antenna in radians. */
export function assume(phases: usize, delaySamples: f64): void {
  const slope = f32x4.splat(<f32>(delaySamples / <f64>fftSize));
  for (let rx: usize = 0; rx < rxAntennas; rx++) putPhasor(rxTurns + rx * ELEMENT, f32x4.splat(turnsBack(phases, rx)));
  let senders = f32x4.splat(0);
  // A quad's four senders move on by one with each rotation.
  for (let quad: usize = 0; quad < pilots >> 2; quad++) {
    const delays = mul(slope, v128.load(subcarriers + 16 * quad));
    for (let i: usize = 0, tx: usize = (quad * 4) % txAntennas; i < txAntennas + 3; i++) {
      senders = f32x4.shuffle(senders, f32x4.splat(turnsBack(phases, rxAntennas + tx)), 1, 2, 3, 4);
      if (i >= 3) putPhasor(pilotTurns + ((i - 3) * (pilots >> 2) + quad) * ELEMENT, add(senders, delays));
      if (++tx === txAntennas) tx = 0;
    }
  }
}

/** The sum of all of a symbol's pilots, turned back as assumed, as (re, im, -, -). */
export function matchSymbol(symbol: usize, rotation: usize): v128 {
  const quadBytes = (pilots >> 2) * ELEMENT;
  let product = products + symbol * quadBytes * rxAntennas;
  let totalRe = f32x4.splat(0);
  let totalIm = totalRe;
  for (let quad: usize = 0; quad < quadBytes; quad += ELEMENT) {
    let sumRe = f32x4.splat(0);
    let sumIm = sumRe;
    for (let turn = rxTurns, end = turn + rxAntennas * ELEMENT; turn < end; turn += ELEMENT, product += ELEMENT) {
      sumRe = add(sumRe, cross(re(product), re(turn), im(product), im(turn)));
      sumIm = add(sumIm, dot(re(product), im(turn), im(product), re(turn)));
    }
    const turn = pilotTurns + rotation * quadBytes + quad;
    const real = cross(sumRe, re(turn), sumIm, im(turn));
    const imaginary = dot(sumRe, im(turn), sumIm, re(turn));
    put(matched + quad, real, imaginary);
    totalRe = add(totalRe, real);
    totalIm = add(totalIm, imaginary);
  }
  const pairs = add(f32x4.shuffle(totalRe, totalIm, 0, 4, 1, 5), f32x4.shuffle(totalRe, totalIm, 2, 6, 3, 7));
  return add(pairs, i64x2.shuffle(pairs, pairs, 1, 1));
}

// @inline
function addProduct(sum: usize, x: usize, c: v128, s: v128): void {
  put(sum, add(re(sum), cross(re(x), c, im(x), s)), add(im(sum), dot(re(x), s, im(x), c)));
}

/** Adds a symbol to the run's sums, with its own phase taken out. */
export function addToRun(symbol: usize, rotation: usize): void {
  const sum = matchSymbol(symbol, rotation);
  const real = <f64>f32x4.extract_lane(sum, 0);
  const imaginary = <f64>f32x4.extract_lane(sum, 1);
  const magnitude = sqrt(real * real + imaginary * imaginary);
  if (!(magnitude > 0)) return;
  const c = f32x4.splat(<f32>(real / magnitude));
  const s = f32x4.splat(<f32>(-imaginary / magnitude));
  const quadBytes = (pilots >> 2) * ELEMENT;
  const rxSums = pilotSums + txAntennas * quadBytes;
  let product = products + symbol * quadBytes * rxAntennas;
  addTo(rotationSums + 16 * rotation + 8, 1);
  for (let quad: usize = 0; quad < quadBytes; quad += ELEMENT) {
    addProduct(pilotSums + rotation * quadBytes + quad, matched + quad, c, s);
    const turn = pilotTurns + rotation * quadBytes + quad;
    const bothRe = cross(re(turn), c, im(turn), s);
    const bothIm = dot(re(turn), s, im(turn), c);
    for (let at = rxSums, end = at + rxAntennas * ELEMENT; at < end; at += ELEMENT, product += ELEMENT)
      addProduct(at, product, bothRe, bothIm);
  }
}

/** Gathers the run's sums by antenna, and clears them for the next. */
export function endRun(): void {
  let heardSymbols: f32 = 0;
  let sums = pilotSums;
  clear(antennaRe, 3 * MAX_ANTENNAS * 4);
  slopeSum = slopeWeight = 0;
  for (let rotation: usize = 0; rotation < txAntennas; rotation++, sums += (pilots >> 2) * ELEMENT) {
    const heard = load<f32>(rotationSums + 16 * rotation, 8);
    store<f32>(rotationSums + 16 * rotation, 0, 8);
    heardSymbols += heard;
    slopeWeight += heard * load<f32>(rotationSums + 16 * rotation, 4);
    for (let pilot: usize = 0, tx = rotation; pilot < pilots; pilot++) {
      const sum = sums + (pilot >> 2) * ELEMENT + 4 * (pilot & 3);
      const antenna = (rxAntennas + tx) * 4;
      addTo(antennaRe + antenna, load<f32>(sum));
      addTo(antennaIm + antenna, load<f32>(sum, 16));
      addTo(antennaSnrs + antenna, heard * load<f32>(pilotSnrs + 4 * (rotation * pilots + pilot)));
      slopeSum += load<f32>(subcarriers + 4 * pilot) * load<f32>(sum, 16);
      if (++tx === txAntennas) tx = 0;
    }
  }
  for (let rx: usize = 0; rx < rxAntennas; rx++, sums += ELEMENT) {
    const turn = rxTurns + rx * ELEMENT;
    store<f32>(antennaRe + 4 * rx, sumOfLanes(cross(re(sums), re(turn), im(sums), im(turn))));
    store<f32>(antennaIm + 4 * rx, sumOfLanes(dot(re(sums), im(turn), im(sums), re(turn))));
    store<f32>(antennaSnrs + 4 * rx, heardSymbols * load<f32>(rxSnrs + 4 * rx));
  }
  clear(pilotSums, sums - pilotSums);
}
