// The tracker's two sweeps over a frame. src/phy/receive/tracker.ts says what they are for. Time is in symbols from the
// middle of the training. A series is f64: `capacity` phases in radians, and then their variances.
import { transformSymbols } from './demodulate';
import { ELEMENT } from './element';
import {
  addToRun,
  antennaIm,
  antennaRe,
  antennaSnrs,
  assume,
  collectPilots,
  endRun,
  fftSize,
  groups,
  matchSymbol,
  rxAntennas,
  setReferences,
  slopeSum,
  slopeWeight,
  symbolSnr,
  txAntennas,
} from './pilots';
import { angleOf } from './turn';

// These three are as in src/phy/receive/phase-series.ts, which explains them.
const HALFWAY_SNR: f64 = 12;
const LEAST_PHASE_WEIGHT: f64 = 1e-3;
const LEAST_PHASE_VARIANCE: f64 = 1e-7;
/** With no signal, a delay gets this weight, in inverse square samples. */
const LEAST_DELAY_WEIGHT: f64 = 1e-6;

let runSymbols: i32 = 0;
let symbolSamples: i32 = 0;
/** In samples of delay gained per symbol: the prior's variance, and the limit. */
let driftPrior: f64 = 0;
let fastestDrift: f64 = 0;
/** The grid: its spectra, and an i32 for each symbol that says how far its window was moved. */
let spectra: usize = 0;
let shifts: usize = 0;
/** A series for each antenna, with a value for each run. */
let antennaSeries: usize = 0;
let runCapacity: usize = 0;

/** What the forward sweep was given, and found. */
let symbols: i32 = 0;
let firstDelay: f64 = 0;
let drift: f64 = 0;
let driftVariance: f64 = 0;

export function setTracker(
  run: i32,
  spacing: i32,
  prior: f64,
  fastest: f64,
  gridSpectra: usize,
  gridShifts: usize,
  series: usize,
  capacity: usize,
): void {
  runSymbols = run;
  symbolSamples = spacing;
  driftPrior = prior;
  fastestDrift = fastest;
  spectra = gridSpectra;
  shifts = gridShifts;
  antennaSeries = series;
  runCapacity = capacity;
}

export function lastDriftVariance(): f64 {
  return driftVariance;
}

// @inline
function phaseVariance(snr: f64): f64 {
  return 1 / (2 * snr + LEAST_PHASE_WEIGHT) + LEAST_PHASE_VARIANCE;
}

// @inline
function timeOfRun(first: i32, end: i32): f64 {
  return <f64>(first + end + <i32>txAntennas) / 2;
}

/**
 * Records the run's phases for the antennas of one side, less what they all share, which belongs to the common phase.
 * Each assumed phase then follows its measurement as far as the SNR warrants.
 */
function recordPhases(assumed: usize, run: usize, first: usize, end: usize): void {
  let weighted: f64 = 0;
  let total: f64 = f64.MIN_VALUE;
  for (let antenna = first; antenna < end; antenna++) {
    const snr = <f64>load<f32>(antennaSnrs + 4 * antenna);
    weighted += snr * (load<f64>(assumed + 8 * antenna) + load<f32>(antennaRe + 4 * antenna));
    total += snr;
  }
  const shared = weighted / total;
  for (let antenna = first; antenna < end; antenna++) {
    const snr = <f64>load<f32>(antennaSnrs + 4 * antenna);
    const before = load<f64>(assumed + 8 * antenna);
    const phase = before + load<f32>(antennaRe + 4 * antenna) - shared;
    const value = antennaSeries + 8 * (2 * antenna * runCapacity + run);
    store<f64>(value, phase);
    store<f64>(value + 8 * runCapacity, phaseVariance(snr));
    store<f64>(assumed + 8 * antenna, before + ((phase - before) * snr) / (snr + HALFWAY_SNR));
  }
}

/** Measures each antenna's phase over the symbols from `first` up to `end`. The angles take the place of `antennaRe`. */
function measureRun(assumed: usize, first: i32, end: i32, delaySamples: f64): void {
  const antennas = rxAntennas + txAntennas;
  assume(assumed, delaySamples);
  for (let symbol = first, rotation = <usize>first % txAntennas; symbol < end; symbol++) {
    collectPilots(spectra, symbol, rotation);
    addToRun(symbol, rotation);
    if (++rotation === txAntennas) rotation = 0;
  }
  endRun();
  for (let at: usize = 0; at < 4 * antennas; at += 16)
    v128.store(antennaRe + at, angleOf(v128.load(antennaRe + at), v128.load(antennaIm + at)));
  recordPhases(assumed, first / runSymbols, 0, rxAntennas);
  recordPhases(assumed, first / runSymbols, rxAntennas, antennas);
}

/**
 * Fills the grid, with its windows moved by the clock as estimated so far, and fills `antennaSeries`. Returns the drift:
 * the slope of a weighted least-squares line through the runs' delays, with Gaussian priors of zero mean.
 * @param assumed a zeroed f64 for each antenna
 * @param delaySamples what has been taken out of `channel`
 */
export function sweepForward(
  assumed: usize,
  samples: usize,
  firstWindow: i32,
  count: i32,
  frontEnd: usize,
  plan: usize,
  channel: usize,
  precision: usize,
  senders: usize,
  delaySamples: f64,
): f64 {
  const row = groups * ELEMENT;
  const radiansPerSample = (2 * Math.PI) / <f64>fftSize;
  let sumW: f64 = 0,
    sumWt: f64 = 0,
    sumWtt = 1 / driftPrior,
    sumWy: f64 = 0,
    sumWty: f64 = 0;
  symbols = count;
  firstDelay = delaySamples;
  drift = 0;
  setReferences(channel, precision, senders);
  for (let first = 0; first < count; first += runSymbols) {
    const end = min(first + runSymbols, count);
    const time = timeOfRun(first, end);
    const expected = drift * time;
    const nominal = firstWindow + first * symbolSamples;
    // Whatever the pilots say, a window stays inside the frame's samples.
    const shift = max(-nominal, min(<i32>floor(expected + 0.5), <i32>fftSize));
    const out = spectra + <usize>first * row * fftSize;
    transformSymbols(out, samples, row, groups, nominal + shift, symbolSamples, end - first, frontEnd, plan);
    for (let symbol = first; symbol < end; symbol++) store<i32>(shifts + 4 * symbol, shift);
    measureRun(assumed, first, end, delaySamples + expected - shift);

    const weight = max(2 * radiansPerSample * radiansPerSample * slopeWeight, LEAST_DELAY_WEIGHT);
    const delay = expected - (2 * radiansPerSample * slopeSum) / weight;
    // The pilots' own estimation error shows as a fixed offset, whose prior is about as wide as one run's noise.
    sumW += first === 0 ? 2 * weight : weight;
    sumWt += weight * time;
    sumWtt += weight * time * time;
    sumWy += weight * delay;
    sumWty += weight * time * delay;
    const determinant = sumW * sumWtt - sumWt * sumWt;
    const slope = (sumW * sumWty - sumWt * sumWy) / determinant;
    drift = isNaN(slope) ? 0 : max(-fastestDrift, min(slope, fastestDrift));
    driftVariance = sumW / determinant;
  }
  return drift;
}

/**
 * After `sweepForward`, writes each symbol's unwrapped phase to the series `common`.
 * @param phases f64 [run][antenna]: the antennas' own phases, as known from the whole frame
 */
export function sweepCommonPhase(common: usize, capacity: usize, phases: usize): void {
  let reference: f64 = 0;
  let rotation: usize = 0;
  for (let first = 0; first < symbols; first += runSymbols, phases += 8 * (rxAntennas + txAntennas)) {
    const end = min(first + runSymbols, symbols);
    assume(phases, firstDelay + drift * timeOfRun(first, end) - load<i32>(shifts + 4 * first));
    // `runSymbols` is a multiple of four and no more than the antennas' lists can hold, so those serve as spare room.
    for (let symbol = first; symbol < end; symbol++) {
      const sum = matchSymbol(symbol, rotation);
      v128.store32_lane(antennaRe + 4 * (symbol - first), sum, 0);
      v128.store32_lane(antennaIm + 4 * (symbol - first), sum, 1);
      store<f32>(antennaSnrs + 4 * (symbol - first), symbolSnr(rotation));
      if (++rotation === txAntennas) rotation = 0;
    }
    for (let at = 0; at < 4 * runSymbols; at += 16)
      v128.store(antennaRe + at, angleOf(v128.load(antennaRe + at), v128.load(antennaIm + at)));
    for (let symbol = first; symbol < end; symbol++) {
      const snr = <f64>load<f32>(antennaSnrs + 4 * (symbol - first));
      const turns = (load<f32>(antennaRe + 4 * (symbol - first)) - reference) * (0.5 / Math.PI);
      const step = 2 * Math.PI * (turns - nearest(turns));
      store<f64>(common + 8 * symbol, reference + step);
      store<f64>(common + 8 * (capacity + symbol), phaseVariance(snr));
      reference += step * (snr / (snr + HALFWAY_SNR));
    }
  }
}
