// Loops over samples. I and Q lie in separate arrays so that the compiler vectorises them.
#pragma once
#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <cstdint>
#include <random>
#include <string>
#include <vector>

using Complex = std::complex<float>;

struct Signal {
  std::vector<float> i, q;

  void resize(size_t count) { i.resize(count), q.resize(count); }
  void silence(size_t count) { i.assign(count, 0), q.assign(count, 0); }
  size_t size() const { return i.size(); }
};

inline float amplitudeOf(double db) { return float(std::pow(10.0, db / 20)); }

inline Complex phasor(double cycles) { return Complex(std::polar(1.0, 2 * M_PI * (cycles - std::floor(cycles)))); }

/** FNV-1a, since std::hash differs between standard libraries and a seed should not. */
inline uint64_t hashOf(const std::string &text) {
  uint64_t hash = 0xcbf29ce484222325;
  for (unsigned char letter : text) hash = (hash ^ letter) * 0x100000001b3;
  return hash;
}

inline double uniform(std::mt19937_64 &random) { return double(random() >> 11) * 0x1p-53; }

/** Circular Gaussian of unit power. */
inline Complex gaussian(std::mt19937_64 &random) {
  const float radius = float(std::sqrt(-std::log(1 - uniform(random))));
  return radius * phasor(uniform(random));
}

/** to[k] += gain * from[offset + k] */
inline void addScaled(Signal &to, const Signal &from, size_t offset, Complex gain) {
  float *__restrict i = to.i.data(), *__restrict q = to.q.data();
  const float *__restrict fromI = from.i.data() + offset, *__restrict fromQ = from.q.data() + offset;
  const float re = gain.real(), im = gain.imag();
  for (size_t k = 0, count = to.size(); k < count; k++) {
    i[k] += re * fromI[k] - im * fromQ[k];
    q[k] += re * fromQ[k] + im * fromI[k];
  }
}

inline void scale(Signal &signal, Complex gain) {
  float *__restrict i = signal.i.data(), *__restrict q = signal.q.data();
  const float re = gain.real(), im = gain.imag();
  for (size_t k = 0, count = signal.size(); k < count; k++) {
    const float oldI = i[k];
    i[k] = re * oldI - im * q[k];
    q[k] = re * q[k] + im * oldI;
  }
}

/** Shifts in frequency, from a table of exp(j 2 pi f k) that is kept while f stays the same. */
class Mixer {
 public:
  void apply(Signal &signal, double cyclesPerSample, double startCycles) {
    if (cyclesPerSample == 0) return;
    if (cyclesPerSample != tableCycles || table.size() < signal.size()) fill(cyclesPerSample, signal.size());
    float *__restrict i = signal.i.data(), *__restrict q = signal.q.data();
    const float *__restrict re = table.i.data(), *__restrict im = table.q.data();
    for (size_t k = 0, count = signal.size(); k < count; k++) {
      const float oldI = i[k];
      i[k] = re[k] * oldI - im[k] * q[k];
      q[k] = re[k] * q[k] + im[k] * oldI;
    }
    scale(signal, phasor(startCycles));
  }

 private:
  void fill(double cyclesPerSample, size_t count) {
    tableCycles = cyclesPerSample;
    table.resize(count);
    for (size_t k = 0; k < count; k++) {
      const Complex turn = phasor(cyclesPerSample * double(k));
      table.i[k] = turn.real(), table.q[k] = turn.imag();
    }
  }

  Signal table;
  double tableCycles = 0;
};

/** White Gaussian noise as the sum of two random stretches of one table, far cheaper than drawing each sample. */
class Noise {
 public:
  explicit Noise(uint64_t seed) : random(seed) {
    table.resize(TABLE_SAMPLES);
    for (size_t k = 0; k < TABLE_SAMPLES; k++) {
      const Complex value = gaussian(random);
      table.i[k] = value.real(), table.q[k] = value.imag();
    }
  }

  void add(Signal &signal, float rms) {
    for (int stretch = 0; stretch < 2; stretch++) {
      const size_t offset = random() % (TABLE_SAMPLES - signal.size());
      addScaled(signal, table, offset, rms * float(M_SQRT1_2) * phasor(uniform(random)));
    }
  }

 private:
  static constexpr size_t TABLE_SAMPLES = 1 << 15;
  std::mt19937_64 random;
  Signal table;
};
