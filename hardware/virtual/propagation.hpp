// What reaches a board's antennas from every transmitter on the air.
#pragma once
#include <map>
#include "board.hpp"
#include "interpolator.hpp"

class Propagation {
 public:
  Propagation(Arguments &args, Board &board)
      : board(board),
        kind(args.choice("channel", "multipath", {"multipath", "flat", "cable", "splitter", "none"})),
        loss(amplitudeOf(-args.number("loss_db", 86, 0, 300))) {}

  /** Sets each signal to what its channel's antenna picks up from sample `first` on. */
  void listen(std::vector<Signal> &heard, const std::vector<size_t> &channels, long long first, size_t count) {
    for (Signal &signal : heard) signal.silence(count);
    for (size_t index = 0; index < MAX_BOARDS; index++) {
      const Seat &seat = board.air.seat(index);
      for (size_t from = 0; from < seat.channels; from++) {
        if (!arrive(index, from, first - (ECHOES - 1), count + ECHOES - 1)) continue;
        for (size_t to = 0; to < channels.size(); to++) {
          const Taps &taps = tapsOf(seat, from, channels[to]);
          for (size_t echo = 0; echo < ECHOES; echo++) {
            if (taps[echo] != Complex()) addScaled(heard[to], arrived, ECHOES - 1 - echo, taps[echo]);
          }
        }
      }
    }
  }

 private:
  static constexpr long long ECHOES = 3;
  /** Each path carries a quarter of the power, so that four transmitters together are as loud as one cable. */
  static constexpr float PATH_AMPLITUDE = 0.5f;
  static constexpr float ECHO_POWER[ECHOES] = {0.7f, 0.22f, 0.08f};
  using Taps = std::array<Complex, ECHOES>;

  /** Brings one antenna's output to this board's sample clock and carrier. False if there is nothing to hear. */
  bool arrive(size_t index, size_t channel, long long first, size_t count) {
    const Seat &seat = board.air.seat(index);
    const double rateHz = board.clock.trueRateHz(), step = seat.rateHz / rateHz;
    const double position = double(first) * step - seat.delaySamples[channel];
    const long long start = (long long)position - REACH - 1;
    const double carrierHz = fetch(index, channel, start, size_t(double(count) * step) + 2 * REACH + 4);
    const double offsetHz = carrierHz - board.frequencyHz[SOAPY_SDR_RX] * board.clock.speed();
    if (carrierHz == 0 || std::abs(offsetHz) >= (seat.rateHz + rateHz) / 2) return false;
    arrived.resize(count);
    Interpolator::resample(arrived, sent, position - double(start), step);
    mixers[index].apply(arrived, offsetHz / rateHz, offsetHz / rateHz * double(first));
    return true;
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
    return taps;
  }

  Board &board;
  const std::string kind;
  const float loss;
  std::map<uint64_t, Taps> paths;
  Mixer mixers[MAX_BOARDS];
  Signal sent, arrived;
};
