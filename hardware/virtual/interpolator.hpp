// Band-limited interpolation, for fractional delays and unequal sample clocks.
#pragma once
#include "signal.hpp"

/** Samples that the interpolator needs on each side of a position. */
constexpr int REACH = 16;

class Interpolator {
 public:
  /** to[k] = from(start + k * step), for all of `to`. */
  static void resample(Signal &to, const Signal &from, double start, double step) {
    // One set of taps serves a run of samples, as long as the position slips by less than MAX_SLIP within it.
    const size_t count = to.size();
    const size_t run = size_t(std::clamp(MAX_SLIP / (std::abs(step - 1) + 1e-12), 1.0, double(count)));
    for (size_t first = 0; first < count; first += run) {
      const size_t length = std::min(run, count - first);
      const double position = start + double(first) * step + double(length - 1) / 2 * (step - 1);
      const long long fine = std::llround(position * PHASES);
      filter(&to.i[first], &from.i[size_t(fine / PHASES)], length, size_t(fine % PHASES));
      filter(&to.q[first], &from.q[size_t(fine / PHASES)], length, size_t(fine % PHASES));
    }
  }

 private:
  static constexpr int PHASES = 1024, TAPS = 2 * REACH;
  static constexpr double MAX_SLIP = 0.002;
  using Taps = std::array<float, TAPS>;

  static void filter(float *__restrict to, const float *__restrict from, size_t count, size_t phase) {
    static const std::vector<Taps> table = design();
    if (phase == 0) return void(std::copy_n(from, count, to));
    const Taps &taps = table[phase];
    from -= REACH - 1;
    for (size_t k = 0; k < count; k++) {
      float sum = 0;
#pragma GCC unroll 32
      for (size_t tap = 0; tap < TAPS; tap++) sum += taps[tap] * from[k + tap];
      to[k] = sum;
    }
  }

  /** A sinc under a Blackman window: flat up to 0.41 of the sample rate, where the subcarriers end. */
  static std::vector<Taps> design() {
    std::vector<Taps> table(PHASES);
    for (size_t phase = 1; phase < PHASES; phase++) {
      for (size_t tap = 0; tap < TAPS; tap++) {
        const double x = M_PI * (double(tap) - (REACH - 1) - double(phase) / PHASES);
        const double window = 0.42 + 0.5 * std::cos(x / REACH) + 0.08 * std::cos(2 * x / REACH);
        table[phase][tap] = float(window * std::sin(x) / x);
      }
    }
    return table;
  }
};
