// A Wiener filter across subcarriers, fitted to each frame. With P the mean power of one order's coefficients and N
// the noise, the order's SNR is P / N - 1, and it is kept by SNR / (1 + SNR). The highest orders hold only noise, and
// so give N. A row is a float for each antenna, rounded up to whole vectors.
import { sumDistances } from './algebra';
import { BAND_TONES, expandBands, rebuildBands } from './bands';
import { ELEMENT, add, im, mul, put, re, sub, sumOfLanes } from './element';

/** The least signal, as a share of the noise, that makes one more order worth keeping. */
const WORTHWHILE: f32 = 0.25;
/** The orders just above the last that is kept may still hold some channel, so they are not counted as noise. */
const GUARD_ORDERS: usize = 2;
/** An antenna has a path of its own where an order's SNR exceeds this by `OWN_PATH_SIGMAS` standard deviations of noise. */
const OWN_PATH_SNR: f32 = 2;
const OWN_PATH_SIGMAS: f32 = 4;

let antennas: usize = 0;
let rowBytes: usize = 0;
let bands: usize = 0;
let firstNoiseOrder: usize = 0;
let noiseFloor: f32 = 0;
let polynomials: usize = 0;
let coefficients: usize = 0;
/** Rows. */
let noiseLimit: usize = 0;
let noise: usize = 0;
let signal: usize = 0;
let errorShare: usize = 0;
/** A row for each order. */
let snrs: usize = 0;
/** A float for each order: its SNR, summed over the antennas. */
let excess: usize = 0;
/** A row for each order, averaged over the transmit antennas and bands. At first it has a row for each tone. */
let power: usize = 0;

/** @param rows `noiseLimit`, `noise`, `signal`, `errorShare` and `snrs`; then room for a row for each order and tone */
export function setSmoother(
  rxAntennas: usize,
  bandCount: usize,
  noiseOrder: usize,
  floor: f32,
  basis: usize,
  spare: usize,
  rows: usize,
): void {
  antennas = rxAntennas;
  rowBytes = ((antennas + 3) >> 2) << 4;
  bands = bandCount;
  firstNoiseOrder = noiseOrder;
  noiseFloor = floor;
  polynomials = basis;
  coefficients = spare;
  noiseLimit = rows;
  noise = noiseLimit + rowBytes;
  signal = noise + rowBytes;
  errorShare = signal + rowBytes;
  snrs = errorShare + rowBytes;
  excess = snrs + BAND_TONES * rowBytes;
  power = excess + BAND_TONES * rowBytes;
}

function measurePower(txAntennas: usize): void {
  const bandBytes = BAND_TONES * rowBytes;
  const share = f32x4.splat(1 / <f32>(txAntennas * bands));
  for (let group: usize = 0; group < rowBytes; group += 16)
    sumDistances(power + group, coefficients + group * 2, 0, bands * BAND_TONES, txAntennas, rowBytes * 2);
  for (let at = power; at < power + bandBytes; at += 16) {
    let sum = v128.load(at);
    for (let band: usize = 1; band < bands; band++) sum = add(sum, v128.load(at + band * bandBytes));
    v128.store(at, mul(sum, share));
  }
}

// @inline
function sumOfOrders(group: usize, first: usize, end: usize): v128 {
  let sum = f32x4.splat(0);
  for (let order = first; order < end; order++) sum = add(sum, v128.load(power + order * rowBytes + group));
  return sum;
}

function measureNoise(firstOrder: usize): void {
  for (let group: usize = 0; group < rowBytes; group += 16) {
    const high = sumOfOrders(group, firstOrder, BAND_TONES);
    const mean = f32x4.div(add(sumOfOrders(group, 0, firstOrder), high), f32x4.splat(<f32>BAND_TONES));
    const level = f32x4.pmin(
      f32x4.div(high, f32x4.splat(<f32>(BAND_TONES - firstOrder))),
      v128.load(noiseLimit + group),
    );
    v128.store(noise + group, add(level, f32x4.splat(noiseFloor)));
    v128.store(signal + group, f32x4.pmax(f32x4.splat(0), sub(mean, level)));
  }
}

// @inline
function snrOf(order: usize, group: usize): v128 {
  return sub(f32x4.div(v128.load(power + order * rowBytes + group), v128.load(noise + group)), f32x4.splat(1));
}

/** How many orders hold the channel. Also fills `excess`. */
function countOrders(txAntennas: usize): usize {
  // An order must also pay one standard deviation of its own measured power.
  const price = <f32>antennas * (WORTHWHILE + 1 / sqrt(<f32>(antennas * txAntennas * bands)));
  let orders: usize = 1;
  let surplus: f32 = 0;
  for (let order: usize = 0; order < BAND_TONES; order++) {
    let sum = f32x4.splat(0);
    for (let group: usize = 0; group < rowBytes; group += 16)
      sum = add(sum, v128.and(snrOf(order, group), f32x4.gt(v128.load(signal + group), f32x4.splat(0))));
    const total = sumOfLanes(sum);
    store<f32>(excess + order * 4, total > 0 ? total : 0);
    surplus += total - price;
    if (surplus <= 0) continue;
    orders = order + 1;
    surplus = 0;
  }
  return orders;
}

function scaleOrder(order: usize, group: usize, txAntennas: usize, gain: v128): void {
  const line = txAntennas * rowBytes * 2;
  for (let band: usize = 0; band < bands; band++) {
    const first = coefficients + (band * BAND_TONES + order) * line + group * 2;
    for (let at = first; at < first + line; at += rowBytes * 2) put(at, mul(re(at), gain), mul(im(at), gain));
  }
}

function shrink(orders: usize, txAntennas: usize): void {
  const unmistakable = f32x4.splat(OWN_PATH_SNR + OWN_PATH_SIGMAS / sqrt(<f32>(txAntennas * bands)));
  let totalSnr = f32.MIN_NORMAL_VALUE;
  for (let group: usize = 0; group < rowBytes; group += 16)
    totalSnr += sumOfLanes(f32x4.div(v128.load(signal + group), v128.load(noise + group)));
  for (let group: usize = 0; group < rowBytes; group += 16) {
    const part = f32x4.div(f32x4.div(v128.load(signal + group), v128.load(noise + group)), f32x4.splat(totalSnr));
    let kept = f32x4.splat(0);
    for (let order: usize = 0; order < orders; order++) {
      // The antennas share one delay profile, unless one plainly has a path of its own.
      const own = snrOf(order, group);
      const shared = mul(part, v128.load32_splat(excess + order * 4));
      const snr = f32x4.pmax(shared, v128.and(own, f32x4.gt(own, unmistakable)));
      const gain = f32x4.div(snr, add(snr, f32x4.splat(1)));
      v128.store(snrs + order * rowBytes + group, snr);
      kept = add(kept, gain);
      scaleOrder(order, group, txAntennas, gain);
    }
    // Orders are rebuilt in pairs.
    if (orders & 1) scaleOrder(orders, group, txAntennas, f32x4.splat(0));
    v128.store(errorShare + group, f32x4.div(kept, f32x4.splat(<f32>BAND_TONES)));
  }
}

/** Both arrays are [tone][tx][group]. Returns how many orders hold the channel. */
export function smoothChannel(smoothed: usize, estimates: usize, txAntennas: usize): usize {
  const width = (txAntennas * rowBytes * 2) / ELEMENT;
  expandBands(coefficients, estimates, polynomials, bands, width, 0);
  measurePower(txAntennas);
  measureNoise(firstNoiseOrder);
  let orders = countOrders(txAntennas);
  if (orders + GUARD_ORDERS < firstNoiseOrder) {
    measureNoise(orders + GUARD_ORDERS);
    orders = countOrders(txAntennas);
  }
  shrink(orders, txAntennas);
  rebuildBands(smoothed, coefficients, polynomials, bands, width, orders + (orders & 1));
  return orders;
}
