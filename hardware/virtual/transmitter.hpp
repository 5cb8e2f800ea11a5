// The transmit stream: bursts, their timing and their status.
#pragma once
#include <SoapySDR/Errors.h>
#include <deque>
#include <optional>
#include "emitter.hpp"
#include "personality.hpp"

class Transmitter {
 public:
  StreamSetup setup;

  explicit Transmitter(VirtualBoard &board) : board(board), emitter(board) {}

  void activate() {
    emitter.announce(RING_SECONDS);
    position = 0;
    pending.assign(setup.channels.size(), {});
    leaving.assign(setup.channels.size(), {});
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
    const long long slipAt = board.faults.slipAfterSamples;
    if (accepted <= slipAt && slipAt < accepted + (long long)count) board.upsetTime();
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
    if (acknowledges()) channelMask = 1;
    flags = SOAPY_SDR_HAS_TIME | (code == 0 ? SOAPY_SDR_END_BURST : 0), timeNs = board.clock.timeNsOf(due);
    return code;
  }

 private:
  static constexpr double RING_SECONDS = 0.4;
  static constexpr size_t MAX_EVENTS = 1000;
  enum State { IDLE, SENDING, DISCARDING };
  struct Event {
    int code;
    long long sample;
  };

  bool acknowledges() const { return board.personality.status == "all" || board.personality.status == "acks"; }
  long long samplesIn(double seconds) const { return (long long)(seconds * board.clock.rateHz); }
  long long queueSamples() const { return std::min(samplesIn(0.08), emitter.ringSamples() * 3 / 8); }

  /** Time may not pass the end of an open burst, nor run on while the host is working out a start time. */
  void holdClock(long long now) {
    double until = state == SENDING ? board.clock.secondsOf(position) : NEVER;
    if (acknowledges()) until = std::min(until, board.clock.secondsOf(now) + 0.04);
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
    if (code != 0 && board.personality.status == "acks") return;
    const std::lock_guard<std::mutex> guard(eventsLock);
    if (events.size() < MAX_EVENTS) events.push_back({code, sample});
  }

  void beginBurst(bool timed, long long timeNs) {
    if (timed && board.faults.slowBurstSeconds > 0) {
      const long long arrival = board.clock.sampleNow() + samplesIn(board.faults.slowBurstSeconds);
      board.waitForSample(arrival, NEVER, [&](long long sample) { holdClock(sample); });
    }
    const long long now = board.clock.sampleNow();
    const long long start = timed ? board.clock.sampleOf(timeNs) : std::max(position.load(), now + samplesIn(1e-3));
    state = start < std::max(position.load(), now) ? DISCARDING : SENDING;
    if (state == DISCARDING) return board.faults.log("tx late"), report(SOAPY_SDR_TIME_ERROR, now);
    emitter.switchOnAt(position = start);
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
    if (state == SENDING && acknowledges()) report(0, position);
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

  /** Sends the first `count` pending samples. */
  void emit(size_t count) {
    if (count == 0) return;
    std::swap(leaving, pending);
    endedInZero = true;
    for (size_t index = 0; index < pending.size(); index++) {
      Signal &signal = leaving[index];
      pending[index].i.assign(signal.i.begin() + long(count), signal.i.end());
      pending[index].q.assign(signal.q.begin() + long(count), signal.q.end());
      signal.resize(count);
      endedInZero &= signal.i.back() == 0 && signal.q.back() == 0;
    }
    emitter.emit(leaving, setup.channels, position, board.personality.holdsLastSample);
    position += (long long)count;
  }

  VirtualBoard &board;
  Emitter emitter;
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
  std::vector<Signal> pending, leaving;
};
