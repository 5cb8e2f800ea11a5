// What reaches a board's antennas from every transmitter on the air.
#pragma once
#include <map>
#include <utility>
#include "board.hpp"
#include "interpolator.hpp"

class Propagation {
 public:
  Propagation(Arguments &args, Board &board)
      : board(board),
        kind(args.choice("channel", "multipath", {"multipath", "flat", "cable", "splitter", "none"})),
        loss(amplitudeOf(-args.number("loss_db", 86, 0, 300))),
        leak(args.has("isolation_db") ? amplitudeOf(-args.number("isolation_db", 0, 0, 300)) : 0) {}

  /**
   * Sets each signal to what passes its channel's analogue filter from sample `first` on: `heard` to what lies in the
   * sampled band, and `blockers` to what lies outside it. Returns false, and leaves `blockers`, if none is loud enough to matter.
   */
  bool listen(std::vector<Signal> &heard, std::vector<Signal> &blockers, const std::vector<size_t> &channels, long long first, size_t count) {
    const double rateHz = board.clock.trueRateHz();
    bool blocked = false;
    for (Signal &signal : heard) signal.silence(count);
    for (size_t index = 0; index < MAX_BOARDS; index++) {
      const Seat &seat = board.air.seat(index);
      for (size_t from = 0; from < seat.channels; from++) {
        const double step = seat.rateHz / rateHz, position = double(first - (ECHOES - 1)) * step - seat.delaySamples[from];
        const long long start = (long long)position - REACH - 1;
        const double carrierHz = fetch(index, from, start, size_t(double(count + ECHOES - 1) * step) + 2 * REACH + 4);
        if (carrierHz == 0) continue;
        const double offsetHz = carrierHz - board.carrierHz(SOAPY_SDR_RX, channels[0]) * board.clock.speed();
        const FrontEnd &frontEnd = board.frontEnds[SOAPY_SDR_RX][channels[0]];
        const float filter = frontEnd.filterGain(offsetHz + frontEnd.shiftHz, rateHz);
        const bool outside = std::abs(offsetHz) >= (seat.rateHz + rateHz) / 2;
        if (outside && filter * peakAtConverters(seat, from, channels) < HARMLESS_PEAK) continue;
        if (outside && !std::exchange(blocked, true)) {
          for (Signal &signal : blockers) signal.silence(count);
        }
        // To this board's sample clock and carrier.
        arrived.resize(count + ECHOES - 1);
        Interpolator::resample(arrived, sent, position - double(start), step);
        mixers[index].apply(arrived, offsetHz / rateHz, offsetHz / rateHz * double(first - (ECHOES - 1)));
        for (size_t to = 0; to < channels.size(); to++) {
          const Taps &taps = tapsOf(seat, from, channels[to]);
          for (size_t echo = 0; echo < ECHOES; echo++) {
            if (taps[echo] != Complex()) addScaled((outside ? blockers : heard)[to], arrived, ECHOES - 1 - echo, filter * taps[echo]);
          }
        }
      }
    }
    return blocked;
  }

 private:
  static constexpr long long ECHOES = 3;
  /** Each path carries a quarter of the power, so that four transmitters together are as loud as one cable. */
  static constexpr float PATH_AMPLITUDE = 0.5f;
  static constexpr float ECHO_POWER[ECHOES] = {0.7f, 0.22f, 0.08f};
  /** A board's transmitter leaks this much less into its other channels than into the receiver beside it. */
  static constexpr float CROSS_LEAK = 0.3f;
  /** Of full scale. A blocker below this is not worth computing. */
  static constexpr float HARMLESS_PEAK = 0.1f;
  using Taps = std::array<Complex, ECHOES>;

  /** About the most that `sent` could bring to any of the converters, were there no filter. */
  float peakAtConverters(const Seat &seat, size_t from, const std::vector<size_t> &channels) {
    float gain = 0, peak = 0;
    for (size_t to : channels) {
      const Taps &taps = tapsOf(seat, from, to);
      const float paths = std::abs(taps[0]) + std::abs(taps[1]) + std::abs(taps[2]);
      gain = std::max(gain, paths * std::abs(board.frontEnds[SOAPY_SDR_RX][to].gainAt(0)));
    }
    for (size_t k = 0; k < sent.size(); k += 4) peak = std::max(peak, std::abs(sent.i[k]) + std::abs(sent.q[k]));
    return gain * peak;
  }

  /** Copies a stretch of an antenna's output into `sent`. Returns its carrier frequency, or 0 for silence. */
  double fetch(size_t index, size_t channel, long long start, size_t count) {
    const Seat &seat = board.air.seat(index);
    const long long end = start + (long long)count, writtenEnd = seat.writtenEnd;
    const Complex held(seat.heldI[channel], seat.heldQ[channel]);
    const bool holding = held != Complex() && end > writtenEnd;
    double carrierHz = 0;
    const auto begin = [&](double hz) {
      if (carrierHz == 0) sent.silence(count), carrierHz = hz;
    };
    for (long long number = start / PAGE_SAMPLES; number * PAGE_SAMPLES < end; number++) {
      const Page &page = board.air.page(index, channel, number);
      if (page.number != number) continue;
      begin(page.carrierHz);
      const long long from = std::max(start, number * PAGE_SAMPLES), to = std::min(end, (number + 1) * PAGE_SAMPLES);
      std::copy_n(page.i + from % PAGE_SAMPLES, to - from, sent.i.begin() + (from - start));
      std::copy_n(page.q + from % PAGE_SAMPLES, to - from, sent.q.begin() + (from - start));
    }
    if (holding) {
      begin(seat.carrierHz);
      std::fill(sent.i.begin() + std::max(0LL, writtenEnd - start), sent.i.end(), held.real());
      std::fill(sent.q.begin() + std::max(0LL, writtenEnd - start), sent.q.end(), held.imag());
    }
    return carrierHz;
  }

  /** Random paths depend on the seed and on which two antennas they join, so they are the same in every run. */
  const Taps &tapsOf(const Seat &seat, size_t from, size_t to) {
    const size_t fromPort = seat.firstPort + from;
    const uint64_t key = seat.serialHash + (fromPort * MAX_CHANNELS + to) * 0x9e3779b97f4a7c15;
    const auto [entry, isNew] = paths.try_emplace(key);
    Taps &taps = entry->second;
    if (!isNew) return taps;
    std::mt19937_64 random(key ^ hashOf(board.serial + "/" + std::to_string(board.seed)));
    if (kind == "cable" && fromPort == board.firstPort + to) taps[0] = loss;
    if (kind == "splitter") taps[0] = loss * PATH_AMPLITUDE;
    if (kind == "flat") taps[0] = loss * PATH_AMPLITUDE * gaussian(random);
    for (size_t echo = 0; kind == "multipath" && echo < ECHOES; echo++) {
      taps[echo] = loss * PATH_AMPLITUDE * std::sqrt(ECHO_POWER[echo]) * gaussian(random);
    }
    if (&seat == &board.air.mine()) taps[0] += leak * (from == to ? 1 : CROSS_LEAK);
    return taps;
  }

  Board &board;
  const std::string kind;
  const float loss, leak;
  std::map<uint64_t, Taps> paths;
  Mixer mixers[MAX_BOARDS];
  Signal sent, arrived;
};
