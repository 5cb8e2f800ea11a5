// The transmit stream: bursts, their timing and their status, and putting samples on the air.
#pragma once
#include <SoapySDR/Errors.h>
#include <deque>
#include <optional>
#include "board.hpp"

class Transmitter {
 public:
  StreamSetup setup;

  explicit Transmitter(Board &board) : board(board), seat(board.air.mine()) {}

  /** Announces the board on the air, with a ring that spans its own queue and the slowest receiver's. */
  void activate() {
    long long pages = 64;
    while (pages < MAX_PAGES && double(pages * PAGE_SAMPLES) < 0.4 * board.clock.rateHz) pages *= 2;
    seat.channels = 0;
    seat.serialHash = hashOf(board.serial), seat.firstPort = board.firstPort;
    seat.pageCount = pages, seat.rateHz = board.clock.trueRateHz(), seat.writtenEnd = position = 0;
    for (size_t channel = 0; channel < board.personality.channels; channel++) {
      board.air.reservePages(channel, pages);
      for (long long number = 0; number < pages; number++) board.air.myPage(channel, number).number = 0;
      seat.delaySamples[channel] = board.frontEnds[SOAPY_SDR_TX][channel].delaySamples;
      seat.heldI[channel] = seat.heldQ[channel] = 0;
    }
    seat.channels = board.personality.channels;
    pending.assign(setup.channels.size(), {});
    active = true, state = IDLE;
    board.faults.log("tx start");
  }

  void deactivate() {
    if (active) board.faults.log("tx stop");
    active = false;
    board.holdClock(SOAPY_SDR_TX, NEVER);
  }

  int write(const void *const *buffers, size_t offered, int &flags, long long timeNs, long timeoutUs) {
    const Personality &habits = board.personality;
    board.faults.strike("write", accepted);
    const bool timed = (flags & SOAPY_SDR_HAS_TIME) && habits.timedTx, lastOfBurst = flags & SOAPY_SDR_END_BURST;
    flags = 0;
    if (!active || offered == 0) return SOAPY_SDR_TIMEOUT;
    size_t count = std::min(offered, habits.longTransfers ? size_t(queueSamples() / 2) : habits.mtu);
    if (board.faults.ragged) count = 1 + sizes() % count;

    if (state == IDLE) beginBurst(timed, timeNs);
    if (state == SENDING) {
      const long long roomAt = position + (long long)count - queueSamples();
      const double deadline = wallSeconds() + double(timeoutUs) * 1e-6;
      const long long now = board.waitForSample(roomAt, deadline, [&](long long sample) { holdClock(sample); });
      if (now < roomAt) return SOAPY_SDR_TIMEOUT;
      checkUnderflow(now);
      take(buffers, count);
      emit(pending[0].size() / habits.txBlock * habits.txBlock);
    }
    accepted += (long long)count;
    if (lastOfBurst && count == offered) endBurst();
    holdClock(board.clock.sampleNow());
    return int(count);
  }

  int status(size_t &channelMask, int &flags, long long &timeNs, long timeoutUs) {
    if (board.personality.status == "none") return SOAPY_SDR_NOT_SUPPORTED;
    const double deadline = wallSeconds() + double(timeoutUs) * 1e-6;
    std::optional<Event> event;
    while (!(event = takeDueEvent()) && wallSeconds() < deadline) sleepSeconds(0.005);
    if (!event) return SOAPY_SDR_TIMEOUT;
    const auto [code, due] = *event;
    if (board.personality.status == "all") channelMask = 1;
    flags = SOAPY_SDR_HAS_TIME | (code == 0 ? SOAPY_SDR_END_BURST : 0), timeNs = board.clock.timeNsOf(due);
    return code;
  }

 private:
  /** The amplifier saturates on a full-scale sample at this far below the highest gain. */
  static constexpr double HEADROOM_ENDS_DB = 10;
  static constexpr size_t MAX_EVENTS = 1000;
  enum State { IDLE, SENDING, DISCARDING };
  struct Event {
    int code;
    long long sample;
  };

  long long samplesIn(double seconds) const { return (long long)(seconds * board.clock.rateHz); }
  long long queueSamples() const { return std::min(samplesIn(0.08), seat.pageCount * PAGE_SAMPLES * 3 / 8); }

  /** Time may not pass the end of an open burst, nor run on while the host is working out a start time. */
  void holdClock(long long now) {
    double until = state == SENDING ? board.clock.secondsOf(position) : NEVER;
    if (board.personality.status == "all") until = std::min(until, board.clock.secondsOf(now) + 0.04);
    if (active) board.holdClock(SOAPY_SDR_TX, until);
  }

  std::optional<Event> takeDueEvent() {
    const long long now = board.clock.sampleNow();
    holdClock(now);
    const std::lock_guard<std::mutex> guard(eventsLock);
    if (events.empty() || events.front().sample > now) return {};
    const Event event = events.front();
    events.pop_front();
    return event;
  }

  void report(int code, long long sample) {
    const std::lock_guard<std::mutex> guard(eventsLock);
    if (events.size() < MAX_EVENTS) events.push_back({code, sample});
  }

  void beginBurst(bool timed, long long timeNs) {
    const long long now = board.clock.sampleNow();
    const long long start = timed ? board.clock.sampleOf(timeNs) : std::max(position.load(), now + samplesIn(1e-3));
    state = start < std::max(position.load(), now) ? DISCARDING : SENDING;
    if (state == DISCARDING) return board.faults.log("tx late"), report(SOAPY_SDR_TIME_ERROR, now);
    position = start;
    gapAtSeconds = board.clock.secondsOf(start) + board.faults.underflowEverySeconds;
    board.faults.log(timed ? "tx burst timed" : "tx burst now");
  }

  /** After running dry the board goes on from wherever it can, out of step with any other. */
  void checkUnderflow(long long now) {
    if (position >= now && board.clock.secondsOf(position) < gapAtSeconds) return;
    report(SOAPY_SDR_UNDERFLOW, position);
    position = std::max(position.load(), now) + samplesIn(1e-3);
    gapAtSeconds = board.clock.secondsOf(position) + board.faults.underflowEverySeconds;
    board.faults.log("tx underflow");
  }

  void endBurst() {
    const Personality &habits = board.personality;
    if (state == SENDING && habits.endBurstFlushes) emit(pending[0].size());
    if (state == SENDING && habits.status == "all") report(0, position);
    state = IDLE;
    board.faults.log(endedInZero ? "tx burst ended in zero" : "tx burst ended abruptly");
  }

  void take(const void *const *buffers, size_t count) {
    const Personality &habits = board.personality;
    const float fullScale = float(habits.fullScale[SOAPY_SDR_TX]);
    size_t outside = 0;
    for (size_t index = 0; index < pending.size(); index++) {
      outside += setup.integers
          ? appendConverted(pending[index], static_cast<const int16_t *>(buffers[index]), count, fullScale, habits.wraps)
          : appendConverted(pending[index], static_cast<const float *>(buffers[index]), count, 1, habits.wraps);
    }
    if (outside > 0) board.faults.log("tx out of range");
  }

  /** Sends the first `count` pending samples through the front ends and onto the air. */
  void emit(size_t count) {
    if (count == 0) return;
    const std::lock_guard<std::mutex> guard(board.settings);
    const float limit = amplitudeOf(board.personality.gainDb[SOAPY_SDR_TX].maximum() - HEADROOM_ENDS_DB);
    seat.carrierHz = board.frequencyHz[SOAPY_SDR_TX] * board.clock.speed();
    endedInZero = true;
    for (size_t index = 0; index < pending.size(); index++) {
      const size_t channel = setup.channels[index];
      const FrontEnd &frontEnd = board.frontEnds[SOAPY_SDR_TX][channel];
      const Complex gain = frontEnd.gainAt(board.clock.secondsOf(position));
      std::swap(leaving, pending[index]);
      pending[index].i.assign(leaving.i.begin() + long(count), leaving.i.end());
      pending[index].q.assign(leaving.q.begin() + long(count), leaving.q.end());
      leaving.resize(count);

      const Complex last(leaving.i.back(), leaving.q.back()), held = board.personality.holdsLastSample ? gain * last : 0;
      endedInZero &= last == Complex();
      frontEnd.distort(leaving);
      scale(leaving, gain);
      if (2 * std::abs(gain) > limit) saturate(leaving, limit);
      store(channel);
      seat.heldI[channel] = held.real(), seat.heldQ[channel] = held.imag();
    }
    seat.writtenEnd = position += (long long)count;
  }

  void store(size_t channel) {
    for (long long done = 0, count = (long long)leaving.size(); done < count;) {
      const long long number = (position + done) / PAGE_SAMPLES, offset = (position + done) % PAGE_SAMPLES;
      const long long length = std::min(count - done, PAGE_SAMPLES - offset);
      Page &page = board.air.myPage(channel, number);
      if (page.number != number && length < PAGE_SAMPLES) {
        std::fill_n(page.i, PAGE_SAMPLES, 0.f), std::fill_n(page.q, PAGE_SAMPLES, 0.f);
      }
      std::copy_n(leaving.i.begin() + done, length, page.i + offset);
      std::copy_n(leaving.q.begin() + done, length, page.q + offset);
      page.carrierHz = seat.carrierHz;
      page.number.store(number, std::memory_order_release);
      done += length;
    }
  }

  Board &board;
  Seat &seat;
  // SoapyRemote's server asks for the status on a thread of its own.
  std::atomic<bool> active{false};
  std::atomic<State> state{IDLE};
  std::atomic<long long> position{0};
  std::mutex eventsLock;
  bool endedInZero = true;
  long long accepted = 0;
  double gapAtSeconds = NEVER;
  std::minstd_rand sizes{unsigned(hashOf(board.serial))};
  std::deque<Event> events;
  std::vector<Signal> pending;
  Signal leaving;
};
