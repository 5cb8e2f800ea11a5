// From the air to a board's converters: propagation, noise and the receive front ends.
#pragma once
#include <utility>
#include "propagation.hpp"

class Listener {
  /** Room on each side for delays. */
  static constexpr long long MARGIN = REACH + (long long)MAX_DELAY_SAMPLES + 1;

 public:
  /** A sample is ready this many samples after it was taken, when all that it depends on has been sent. */
  static constexpr long long LATENCY = 3 * MARGIN;

  Listener(Arguments &args, Board &board)
      : board(board),
        propagation(args, board),
        noise(board.seed + hashOf(board.serial)),
        inputNoiseDb(args.number("noise_db", -55, -300, 20) - NOISE_QUOTED_AT_GAIN_DB) {}

  /** Writes `count` samples of each channel, from number `first` on, as interleaved I and Q. */
  template <typename Sample>
  void capture(void *const *buffers, const std::vector<size_t> &channels, long long first, long long count, float fullScale) {
    if (!std::exchange(hasHeard, true)) board.logState(SOAPY_SDR_RX, channels);
    for (long long at = 0; at < count; at += CHUNK) {
      hear(channels, first + at, size_t(std::min(CHUNK, count - at)));
      for (size_t index = 0; index < channels.size(); index++) {
        digitise(static_cast<Sample *>(buffers[index]) + 2 * at, heard[index], fullScale, board.faults.swapIq);
      }
    }
  }

 private:
  static constexpr double NOISE_QUOTED_AT_GAIN_DB = 40;
  static constexpr long long CHUNK = 1024;

  void hear(const std::vector<size_t> &channels, long long first, size_t count) {
    const std::lock_guard<std::mutex> guard(board.settings);
    const auto &frontEnds = board.frontEnds[SOAPY_SDR_RX];
    const bool delayed = std::any_of(frontEnds.begin(), frontEnds.end(), [](auto &one) { return one.delaySamples != 0; });
    const long long margin = delayed ? MARGIN : 0;
    heard.resize(channels.size()), blockers.resize(channels.size());
    const bool blocked = propagation.listen(heard, blockers, channels, first - margin, count + size_t(2 * margin));

    for (size_t index = 0; index < heard.size(); index++) {
      const FrontEnd &frontEnd = frontEnds[channels[index]];
      Signal &signal = heard[index];
      const Complex gain = frontEnd.gainAt(board.clock.secondsOf(first));
      scale(signal, gain);
      if (blocked) scale(blockers[index], gain), clipWithBlocker(signal, blockers[index]);
      if (delayed) {
        shifted.resize(count);
        Interpolator::resample(shifted, signal, double(margin) - frontEnd.delaySamples, 1);
        std::swap(shifted, signal);
      }
      noise.add(signal, amplitudeOf(inputNoiseDb + frontEnd.gainDb));
      frontEnd.distort(signal, board.clock.rateHz);
    }
  }

  Board &board;
  Propagation propagation;
  Noise noise;
  const double inputNoiseDb;
  std::vector<Signal> heard, blockers;
  Signal shifted;
  bool hasHeard = false;
};
