// The model Y = X H + W, cell by cell, where X is known only by its mean and variance.
import { ELEMENT, add, addLanes, cross, dot, im, mul, put, putRotated, putTransposed, re, sub } from '../ofdm/element';
import {
  VECTOR,
  cells,
  channelOf,
  uncertaintyOf,
  groups,
  noiseOf,
  receivedOf,
  residualOf,
  symbolsOf,
  tones,
  txAntennas,
} from './planes';

/** Keeps 0 / 0 out of a share. */
export const TINY: f32 = 1e-20;

/** One symbol of Y: each tone's bin of `spectrum`, times the element `factor`, times the tone's own phasor. */
export function loadCells(
  group: usize,
  symbol: usize,
  spectrum: usize,
  bins: usize,
  factor: usize,
  phasors: usize,
): void {
  const c = re(factor);
  const s = im(factor);
  let out = receivedOf(group) + symbol * tones * ELEMENT;
  for (const end = bins + 4 * tones; bins < end; bins += 4, out += ELEMENT, phasors += 8) {
    const bin = spectrum + <usize>load<u32>(bins) * ELEMENT;
    putRotated(out, cross(re(bin), c, im(bin), s), dot(re(bin), s, im(bin), c), phasors);
  }
}

/**
 * Finds each cell's residual Y - E[X] H, and the variance sum(var(X) |H|^2) that the uncertainty of X adds to it.
 * `powers` gains a pair for each cell: the residual's power and that variance, each
 * times the vector `weights` and summed over the antennas.
 */
export function predictCells(group: usize, powers: usize, weights: usize): void {
  const weight = v128.load(weights);
  const received = receivedOf(group);
  const residual = residualOf(group);
  const channels = channelOf(group, 0);
  const uncertainties = uncertaintyOf(group);
  const means = symbolsOf(0);
  const plane = cells * VECTOR;
  const end = txAntennas * plane;
  for (let at: usize = 0; at < plane; at += VECTOR, powers += 8) {
    let real = re(received + 2 * at);
    let imaginary = im(received + 2 * at);
    let variance = f32x4.splat(0);
    for (let link = at; link < end; link += plane) {
      const h = channels + 2 * link;
      const c = v128.load32_splat(means + link);
      const s = v128.load32_splat(means + link, 4);
      real = sub(real, cross(re(h), c, im(h), s));
      imaginary = sub(imaginary, dot(re(h), s, im(h), c));
      variance = add(variance, mul(v128.load32_splat(means + link, 8), dot(re(h), re(h), im(h), im(h))));
    }
    put(residual + 2 * at, real, imaginary);
    v128.store(uncertainties + at, variance);
    addLanes(powers, mul(weight, dot(real, real, imaginary, imaginary)), mul(weight, variance));
  }
}

/** noise = floor (1 + excess[cell] shares[tone]), where `floor` and each share are vectors. */
export function setCellNoise(group: usize, floor: usize, excess: usize, shares: usize): void {
  const least = v128.load(floor);
  for (let out = noiseOf(group), end = out + cells * VECTOR; out < end;) {
    for (let tone: usize = 0; tone < tones; tone++, out += VECTOR, excess += 4)
      v128.store(out, add(least, mul(least, mul(v128.load32_splat(excess), v128.load(shares + tone * VECTOR)))));
  }
}

/**
 * Compares Y with its prediction P = X H. Each symbol gives nine vectors, which are weighted sums over its tones:
 * Y conj(P) as re and im, the same times the subcarrier k, |P|^2 times 1, k and k^2, |Y|^2, and the number of cells.
 * A cell counts as far as its X is known.
 */
export function matchCells(out: usize, group: usize, subcarriers: usize): void {
  const zero = f32x4.splat(0);
  const received = receivedOf(group);
  const residual = residualOf(group);
  const noises = noiseOf(group);
  const uncertainties = uncertaintyOf(group);
  for (let at: usize = 0; at < cells * VECTOR; out += 9 * VECTOR) {
    let sumRe = zero,
      sumIm = zero,
      turnRe = zero,
      turnIm = zero,
      power = zero,
      moment = zero,
      spread = zero,
      energy = zero,
      count = zero;
    for (let tone: usize = 0; tone < tones; tone++, at += VECTOR) {
      const y = received + 2 * at;
      const real = sub(re(y), re(residual + 2 * at));
      const imaginary = sub(im(y), im(residual + 2 * at));
      const predicted = dot(real, real, imaginary, imaginary);
      const noise = v128.load(noises + at);
      const variance = v128.load(uncertainties + at);
      const known = f32x4.div(predicted, add(add(predicted, variance), f32x4.splat(TINY)));
      const weight = f32x4.div(known, add(noise, variance));
      const k = v128.load32_splat(subcarriers + 4 * tone);
      const matchedRe = mul(weight, dot(re(y), real, im(y), imaginary));
      const matchedIm = mul(weight, cross(im(y), real, re(y), imaginary));
      // A soft decision is correlated with its own noise, which would bias the gain upwards. The variance term removes that.
      const expected = mul(weight, add(predicted, mul(mul(weight, noise), variance)));
      sumRe = add(sumRe, matchedRe);
      sumIm = add(sumIm, matchedIm);
      turnRe = add(turnRe, mul(k, matchedRe));
      turnIm = add(turnIm, mul(k, matchedIm));
      power = add(power, expected);
      moment = add(moment, mul(k, expected));
      spread = add(spread, mul(mul(k, k), expected));
      energy = add(energy, mul(weight, dot(re(y), re(y), im(y), im(y))));
      count = add(count, known);
    }
    put(out, sumRe, sumIm);
    put(out + ELEMENT, turnRe, turnIm);
    put(out + 2 * ELEMENT, power, moment);
    put(out + 3 * ELEMENT, spread, energy);
    v128.store(out + 4 * ELEMENT, count);
  }
}

/**
 * X of one batch of codewords, from the means and variances of their real symbols. `places` names the four cells of
 * each slot. For each slot and antenna, `terms` holds a count and then that many of: symbol, re, im, squared magnitude.
 */
export function placeSoftCodewords(
  firstCell: usize,
  places: usize,
  slots: usize,
  terms: usize,
  means: usize,
  variances: usize,
  spare: usize,
): void {
  const zero = f32x4.splat(0);
  for (const end = places + slots * VECTOR; places < end; places += VECTOR) {
    for (let tx: usize = 0; tx < txAntennas; tx++) {
      let real = zero,
        imaginary = zero,
        variance = zero;
      const last = terms + 4 + <usize>load<f32>(terms) * VECTOR;
      for (terms += 4; terms < last; terms += VECTOR) {
        const symbol = <usize>load<f32>(terms) * VECTOR;
        real = add(real, mul(v128.load32_splat(terms, 4), v128.load(means + symbol)));
        imaginary = add(imaginary, mul(v128.load32_splat(terms, 8), v128.load(means + symbol)));
        variance = add(variance, mul(v128.load32_splat(terms, 12), v128.load(variances + symbol)));
      }
      putTransposed(spare, VECTOR, real, imaginary, variance, zero);
      for (let lane: usize = 0; lane < 4; lane++)
        v128.store(
          symbolsOf(tx) + (firstCell + load<u32>(places + 4 * lane)) * VECTOR,
          v128.load(spare + lane * VECTOR),
        );
    }
  }
}

/** The lower triangle of L, by rows, where L L^H = I + excess shape. Its diagonal holds reciprocals. */
function factorNoise(factor: usize, shape: usize, excess: v128, antennas: usize): void {
  const one = f32x4.splat(1);
  for (let row: usize = 0, mine = factor; row < antennas; mine += ++row * ELEMENT) {
    for (let column: usize = 0, other = factor; column <= row; other += ++column * ELEMENT, shape += ELEMENT) {
      let real = mul(excess, re(shape));
      let imaginary = mul(excess, im(shape));
      for (let k: usize = 0; k < column * ELEMENT; k += ELEMENT) {
        real = sub(real, dot(re(mine + k), re(other + k), im(mine + k), im(other + k)));
        imaginary = sub(imaginary, cross(im(mine + k), re(other + k), re(mine + k), im(other + k)));
      }
      const out = mine + column * ELEMENT;
      const inverse = re(other + column * ELEMENT);
      if (column < row) put(out, mul(real, inverse), mul(imaginary, inverse));
      else v128.store(out, f32x4.div(one, f32x4.sqrt(add(one, f32x4.abs(real)))));
    }
  }
}

/** Four cells of a plane become [antenna][re, im][lane], scaled, and then divided by `factor` unless that is 0. */
function whitenColumn(out: usize, plane: usize, places: usize, antennas: usize, scales: usize, factor: usize): void {
  for (let group: usize = 0; group < groups; group++, plane += receivedOf(1) - receivedOf(0)) {
    const scale = v128.load(scales + group * VECTOR);
    const a = plane + <usize>load<u32>(places) * ELEMENT;
    const b = plane + <usize>load<u32>(places, 4) * ELEMENT;
    const c = plane + <usize>load<u32>(places, 8) * ELEMENT;
    const d = plane + <usize>load<u32>(places, 12) * ELEMENT;
    const to = out + 4 * group * ELEMENT;
    putTransposed(to, ELEMENT, mul(scale, re(a)), mul(scale, re(b)), mul(scale, re(c)), mul(scale, re(d)));
    putTransposed(to + VECTOR, ELEMENT, mul(scale, im(a)), mul(scale, im(b)), mul(scale, im(c)), mul(scale, im(d)));
  }
  if (factor === 0) return;
  for (let mine = out; mine < out + antennas * ELEMENT; mine += ELEMENT, factor += ELEMENT) {
    let real = re(mine);
    let imaginary = im(mine);
    for (let other = out; other < mine; other += ELEMENT, factor += ELEMENT) {
      real = sub(real, cross(re(factor), re(other), im(factor), im(other)));
      imaginary = sub(imaginary, dot(re(factor), im(other), im(factor), re(other)));
    }
    put(mine, mul(real, re(factor)), mul(imaginary, re(factor)));
  }
}

/**
 * Y and H of one batch of codewords, in the detector's layout, with each cell's noise made white and of unit variance.
 * `senders` holds, for each slot, a bit for each antenna that sends in it; only those get a row of `channel`.
 * Both outputs may be written up to three elements beyond their ends.
 */
export function whitenCodewords(
  received: usize,
  channel: usize,
  firstCell: usize,
  places: usize,
  slots: usize,
  senders: usize,
  antennas: usize,
  scales: usize,
  excesses: usize,
  shape: usize,
  spare: usize,
): void {
  const column = antennas * ELEMENT;
  const first = firstCell * ELEMENT;
  for (const end = places + slots * VECTOR; places < end; places += VECTOR, senders += 4, received += column) {
    for (let lane: usize = 0; lane < VECTOR; lane += 4)
      store<f32>(spare + lane, load<f32>(excesses + 4 * (firstCell + load<u32>(places + lane))));
    const excess = v128.load(spare);
    const factor = v128.any_true(excess) ? spare : 0;
    if (factor !== 0) factorNoise(factor, shape, excess, antennas);
    whitenColumn(received, receivedOf(0) + first, places, antennas, scales, factor);
    for (let tx: usize = 0; tx < txAntennas; tx++) {
      if (((load<u32>(senders) >> (<u32>tx)) & 1) === 0) continue;
      whitenColumn(channel, channelOf(0, tx) + first, places, antennas, scales, factor);
      channel += column;
    }
  }
}
