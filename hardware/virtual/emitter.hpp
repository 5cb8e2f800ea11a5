// From a board's converters to the air: the transmit front ends, the amplifier and the board's seat.
#pragma once
#include <utility>
#include "board.hpp"

class Emitter {
 public:
  explicit Emitter(Board &board) : board(board), seat(board.air.mine()) {}

  /** Announces the board on the air, with a ring that must span its own queue and the slowest receiver's. */
  void announce(double ringSeconds) {
    long long pages = 64;
    while (pages < MAX_PAGES && double(pages * PAGE_SAMPLES) < ringSeconds * board.clock.rateHz) pages *= 2;
    seat.channels = 0;
    seat.serialHash = hashOf(board.serial), seat.firstPort = board.firstPort;
    seat.pageCount = pages, seat.rateHz = board.clock.trueRateHz(), seat.writtenEnd = 0;
    for (size_t channel = 0; channel < board.channels; channel++) {
      board.air.reservePages(channel, pages);
      for (long long number = 0; number < pages; number++) board.air.myPage(channel, number).number = 0;
      seat.delaySamples[channel] = board.frontEnds[SOAPY_SDR_TX][channel].delaySamples;
      seat.heldI[channel] = seat.heldQ[channel] = 0;
    }
    seat.channels = board.channels;
  }

  long long ringSamples() const { return seat.pageCount * PAGE_SAMPLES; }

  /** A burst begins at this sample, and the amplifier needs a moment to come up. */
  void switchOnAt(long long sample) { settledAt = sample + board.faults.settleSamples; }

  /** Sends each channel's signal from sample `first` on. The signals are changed on the way. */
  void emit(std::vector<Signal> &signals, const std::vector<size_t> &channels, long long first, bool holdsLastSample) {
    if (!std::exchange(hasSent, true)) board.logState(SOAPY_SDR_TX, channels);
    const std::lock_guard<std::mutex> guard(board.settings);
    const float limit = amplitudeOf(board.highestTxGainDb - HEADROOM_ENDS_DB);
    const long long count = (long long)signals[0].size(), unsettled = std::clamp(settledAt - first, 0LL, count);
    seat.carrierHz = board.carrierHz(SOAPY_SDR_TX, channels[0]) * board.clock.speed();
    for (size_t index = 0; index < channels.size(); index++) {
      Signal &signal = signals[index];
      const size_t channel = channels[index];
      const FrontEnd &frontEnd = board.frontEnds[SOAPY_SDR_TX][channel];
      const Complex gain = frontEnd.gainAt(board.clock.secondsOf(first)) * frontEnd.filterGain(frontEnd.shiftHz, board.clock.rateHz);
      const Complex held = holdsLastSample ? gain * Complex(signal.i.back(), signal.q.back()) : 0;
      frontEnd.distort(signal, board.clock.rateHz);
      scale(signal, gain);
      if (2 * std::abs(gain) > limit) saturate(signal, limit);
      std::fill_n(signal.i.begin(), unsettled, 0.f), std::fill_n(signal.q.begin(), unsettled, 0.f);
      store(signal, channel, first);
      seat.heldI[channel] = held.real(), seat.heldQ[channel] = held.imag();
    }
    seat.writtenEnd = first + count;
  }

  /** Takes back what was to leave after this sample's page. */
  void cutAfter(long long sample) {
    for (size_t channel = 0; channel < seat.channels; channel++) {
      for (long long number = 0; number < seat.pageCount; number++) {
        Page &page = board.air.myPage(channel, number);
        if (page.number > sample / PAGE_SAMPLES) page.number = 0;
      }
      seat.heldI[channel] = seat.heldQ[channel] = 0;
    }
  }

 private:
  /** The amplifier saturates on a full-scale sample at this far below the highest gain. */
  static constexpr double HEADROOM_ENDS_DB = 10;

  void store(const Signal &signal, size_t channel, long long first) {
    for (long long done = 0, count = (long long)signal.size(); done < count;) {
      const long long number = (first + done) / PAGE_SAMPLES, offset = (first + done) % PAGE_SAMPLES;
      const long long length = std::min(count - done, PAGE_SAMPLES - offset);
      Page &page = board.air.myPage(channel, number);
      if (page.number != number && length < PAGE_SAMPLES) {
        std::fill_n(page.i, PAGE_SAMPLES, 0.f), std::fill_n(page.q, PAGE_SAMPLES, 0.f);
      }
      std::copy_n(signal.i.begin() + done, length, page.i + offset);
      std::copy_n(signal.q.begin() + done, length, page.q + offset);
      page.carrierHz = seat.carrierHz;
      page.number.store(number, std::memory_order_release);
      done += length;
    }
  }

  Board &board;
  Seat &seat;
  long long settledAt = 0;
  bool hasSent = false;
};
