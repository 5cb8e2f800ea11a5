// One antenna's analogue chain: its settings and its faults.
#pragma once
#include <SoapySDR/Constants.h>
#include "arguments.hpp"
#include "signal.hpp"

constexpr double MAX_DELAY_SAMPLES = 32;

struct FrontEnd {
  std::string antenna;
  double gainDb = 0;
  /** The analogue filter that is in force, whatever a driver reads back. 0 if it is not modelled, and fits the sample rate. */
  double bandwidthHz = 0;
  /** From the oscillator to the carrier, which the board's digital mixer makes up. */
  double shiftHz = 0;
  bool automaticDc = false;
  /** Corrections set through the API: one is added to the DC, the other to the weight of the image. */
  std::complex<double> dcCorrection, iqCorrection;

  Complex dc;
  double iqGainDb, iqPhaseDeg, gainErrorDb, delaySamples, driftHz;
  /** NaN if each tuning draws a new phase. */
  double fixedPhaseDeg;
  double phaseDeg = 0;

  FrontEnd(Arguments &args, int direction, size_t channel) {
    const auto read = [&](const char *name, double limit, double fallback = 0) {
      return args.perChannel((direction == SOAPY_SDR_TX ? "tx_" : "rx_") + std::string(name), channel, fallback, limit);
    };
    dc = {float(read("dc_i", 1)), float(read("dc_q", 1))};
    iqGainDb = read("iq_db", 20), iqPhaseDeg = read("iq_deg", 180);
    gainErrorDb = read("gain_db", 300), delaySamples = read("delay", MAX_DELAY_SAMPLES), driftHz = read("drift_hz", 100);
    fixedPhaseDeg = read("phase_deg", 360, NAN);
  }

  void drawPhase(std::mt19937_64 &random) {
    phaseDeg = std::isnan(fixedPhaseDeg) ? 360 * uniform(random) : fixedPhaseDeg;
  }

  Complex gainAt(double seconds) const {
    if (antenna == "NONE" || antenna == "None") return 0;
    return amplitudeOf(gainDb + gainErrorDb) * phasor(phaseDeg / 360 + driftHz * seconds);
  }

  /** The filter's gain at this distance from the oscillator: third-order Butterworth, with its corner as in an AD9361. */
  float filterGain(double offsetHz, double rateHz) const {
    const double cornerHz = 0.7 * (bandwidthHz > 0 ? bandwidthHz : rateHz + 2 * std::abs(shiftHz));
    return float(1 / std::sqrt(1 + std::pow(offsetHz / cornerHz, 6)));
  }

  /** I stays, Q becomes g (Q cos p + I sin p), and the DC is added. Both faults lie about the oscillator, and leave the band with it. */
  void distort(Signal &signal, double rateHz) const {
    if (std::abs(shiftHz) >= 0.499 * rateHz) return;
    const Complex skew = amplitudeOf(iqGainDb) * phasor(iqPhaseDeg / 360);
    const Complex image(iqCorrection), offset = automaticDc ? Complex() : dc + Complex(dcCorrection);
    const float ii = 1 + image.real(), iq = image.imag(), qi = skew.imag() + image.imag(), qq = skew.real() - image.real();
    float *__restrict i = signal.i.data(), *__restrict q = signal.q.data();
    for (size_t k = 0, count = signal.size(); k < count; k++) {
      const float oldI = i[k];
      i[k] = ii * oldI + iq * q[k] + offset.real();
      q[k] = qi * oldI + qq * q[k] + offset.imag();
    }
  }
};

/** The power amplifier: no sample leaves with a magnitude above the limit. */
inline void saturate(Signal &signal, float limit) {
  float *__restrict i = signal.i.data(), *__restrict q = signal.q.data();
  for (size_t k = 0, count = signal.size(); k < count; k++) {
    const float share = limit / std::max(limit, std::sqrt(i[k] * i[k] + q[k] * q[k]));
    i[k] *= share, q[k] *= share;
  }
}

/**
 * A blocker is a signal outside the band. It shares the converter's range, and is then filtered out digitally. So the
 * result is clip(x + b) - a b, where a b is the part of the clipped sum that still resembles the blocker.
 */
inline void clipWithBlocker(Signal &signal, const Signal &blocker) {
  double along = 0, energy = 1e-30;
  for (auto [x, b] : {std::pair(&signal.i, &blocker.i), std::pair(&signal.q, &blocker.q)}) {
    for (size_t k = 0; k < x->size(); k++) {
      const float error = std::clamp((*x)[k] + (*b)[k], -1.f, 1.f) - (*x)[k] - (*b)[k];
      (*x)[k] += error, along += error * (*b)[k], energy += (*b)[k] * (*b)[k];
    }
  }
  addScaled(signal, blocker, 0, float(-along / energy));
}

/** A 12-bit converter that clips, written out as interleaved I and Q. */
template <typename Sample>
void digitise(Sample *__restrict to, const Signal &from, float fullScale, bool swapIq) {
  const float *__restrict i = (swapIq ? from.q : from.i).data(), *__restrict q = (swapIq ? from.i : from.q).data();
  const auto convert = [unit = fullScale / 2048](float value) {
    return Sample(std::nearbyint(std::min(std::max(value * 2048, -2048.f), 2047.f)) * unit);
  };
  for (size_t k = 0, count = from.size(); k < count; k++) to[2 * k] = convert(i[k]), to[2 * k + 1] = convert(q[k]);
}

/** Appends interleaved I and Q to a signal as a converter would take them. Returns how many were out of range. */
template <typename Sample>
size_t appendConverted(Signal &to, const Sample *__restrict from, size_t count, float fullScale, bool wraps) {
  const size_t start = to.size();
  to.resize(start + count);
  float *__restrict i = &to.i[start], *__restrict q = &to.q[start];
  const float unit = 1 / fullScale;
  unsigned outside = 0;
  for (size_t k = 0; k < count; k++) {
    i[k] = float(from[2 * k]) * unit, q[k] = float(from[2 * k + 1]) * unit;
    outside += !(std::abs(i[k]) < 1) | !(std::abs(q[k]) < 1);
  }
  const auto limit = [wraps](float value) {
    return wraps ? value - 2 * std::floor((value + 1) / 2) : std::clamp(value, -1.f, 1.f);
  };
  for (size_t k = 0; outside > 0 && k < count; k++) i[k] = limit(i[k]), q[k] = limit(q[k]);
  return outside;
}
