// The receive stream: when samples are there, what they are, and how their loss shows.
#pragma once
#include <SoapySDR/Errors.h>
#include "listener.hpp"
#include "personality.hpp"
#include "replay.hpp"

class Receiver {
 public:
  StreamSetup setup;
  std::atomic<bool> active{false};

  Receiver(Arguments &args, VirtualBoard &board)
      : board(board), listener(args, board), replay(args.text("replay", ""), board.channels) {}

  int activate(int flags, long long timeNs, size_t burstSamples) {
    const Personality &habits = board.personality;
    const bool timed = (flags & SOAPY_SDR_HAS_TIME) && habits.timedStart != "ignored";
    if (timed && habits.timedStart == "refused") return SOAPY_SDR_NOT_SUPPORTED;
    if (!timed && habits.timedStart == "required" && setup.channels.size() > 1) {
      throw std::runtime_error("Invalid recv stream command - stream now on multiple channels in a single streamer");
    }
    sleepSeconds(board.faults.slowStartSeconds);
    if (habits.clock == "while-receiving") board.clock.setNow(0);
    const long long now = board.clock.sampleNow();
    position = timed ? board.clock.sampleOf(timeNs) : now;
    late = position < now, stalled = false, active = true;
    end = burstSamples > 0 ? position + (long long)burstSamples : ENDLESS;
    first = position;
    dropAtSeconds = board.clock.secondsOf(position) + board.faults.overflowEverySeconds;
    badTimeAtSeconds = board.clock.secondsOf(position) + board.faults.badTimeEverySeconds;
    missingTimeAtSeconds = board.clock.secondsOf(position) + board.faults.missingTimeEverySeconds;
    if (!late) holdClock();
    board.faults.log(timed ? "rx start timed" : "rx start now");
    return 0;
  }

  void deactivate() {
    if (active.exchange(false)) board.faults.log("rx stop");
    board.holdClock(SOAPY_SDR_RX, NEVER);
  }

  int read(void *const *buffers, size_t wanted, int &flags, long long &timeNs, long timeoutUs) {
    const Personality &habits = board.personality;
    board.faults.strike("read", delivered);
    if (late) {
      late = false, stalled = true;
      return habits.timedStart == "required" ? SOAPY_SDR_STREAM_ERROR : SOAPY_SDR_TIME_ERROR;
    }
    if (board.faults.overflowStorm && !stalled) {
      stalled = ++stormCalls == STORM_CALLS;
      if (stormCalls % 2 == 0) return SOAPY_SDR_OVERFLOW;
      wanted = std::min<size_t>(wanted, 254);
    }
    if (!active || stalled || position == end) return sleepSeconds(double(timeoutUs) * 1e-6), SOAPY_SDR_TIMEOUT;
    if (dropSamples() && habits.reportsOverflow) return SOAPY_SDR_OVERFLOW;

    if (!habits.longTransfers) wanted = std::min(wanted, habits.mtu);
    if (board.faults.ragged) wanted = 1 + sizes() % wanted;
    const long long count = waitForSamples(std::min({(long long)wanted, end - position, bufferSamples() / 2}), timeoutUs);
    if (count <= 0) return SOAPY_SDR_TIMEOUT;
    capture(buffers, count);
    if (delivered == 0) board.faults.log("rx flowing");
    if (habits.timestamps != "none") stamp(flags, timeNs, position + count == end);
    position += count, delivered += count;
    return int(count);
  }

 private:
  static constexpr long long ENDLESS = 1LL << 62, STORM_CALLS = 200, CONGESTED_RUN = 1 << 15, LATENCY = Listener::LATENCY;

  long long bufferSamples() const { return std::min((long long)(0.25 * board.clock.rateHz), MAX_PAGES * PAGE_SAMPLES / 2); }

  void holdClock() { board.holdClock(SOAPY_SDR_RX, board.clock.secondsOf(position + bufferSamples() * 9 / 10)); }

  long long waitForSamples(long long count, long timeoutUs) {
    const double deadline = board.personality.ignoresTimeout ? NEVER : wallSeconds() + double(timeoutUs) * 1e-6;
    const long long now = board.waitForSample(position + count + LATENCY, deadline, [&](long long) { holdClock(); });
    return std::min(count, now - LATENCY - position);
  }

  /** Skips what a slow reader has lost, or what was asked for as a fault. */
  bool dropSamples() {
    const long long before = position, now = board.clock.sampleNow();
    if (now - position > bufferSamples()) position = now;
    if (board.clock.secondsOf(position) >= dropAtSeconds) {
      position += board.faults.overflowSamples;
      dropAtSeconds = board.clock.secondsOf(position) + board.faults.overflowEverySeconds;
    }
    if (const double excess = board.clock.rateHz / board.faults.linkRateHz - 1; excess > 0 && delivered >= congestedAt) {
      position += (long long)std::ceil(excess * CONGESTED_RUN);
      congestedAt = delivered + CONGESTED_RUN;
    }
    position = std::min(position, end);
    if (position != before) board.faults.log("rx dropped " + std::to_string(position - before));
    return position != before;
  }

  bool due(double &atSeconds, double everySeconds) const {
    if (board.clock.secondsOf(position) < atSeconds) return false;
    atSeconds = board.clock.secondsOf(position) + everySeconds;
    return true;
  }

  void stamp(int &flags, long long &timeNs, bool last) {
    const Faults &faults = board.faults;
    const std::string &habit = board.personality.timestamps;
    flags = SOAPY_SDR_HAS_TIME | (last ? SOAPY_SDR_END_BURST : 0);
    timeNs = habit == "frozen" ? 0 : board.clock.timeNsOf(habit == "double" ? 2 * position - first : position);
    timeNs += lastingErrorNs;
    if (due(badTimeAtSeconds, faults.badTimeEverySeconds)) {
      timeNs += faults.badTimeNs;
      if (faults.badTimeLasts) lastingErrorNs += faults.badTimeNs;
      faults.log("rx bad time");
    } else if (due(missingTimeAtSeconds, faults.missingTimeEverySeconds)) {
      flags &= ~SOAPY_SDR_HAS_TIME, timeNs = 0;
      faults.log("rx missing time");
    }
  }

  void capture(void *const *buffers, long long count) {
    if (setup.integers) captureAs<int16_t>(buffers, count, float(board.personality.fullScale[SOAPY_SDR_RX]));
    else captureAs<float>(buffers, count, 1);
  }

  template <typename Sample>
  void captureAs(void *const *buffers, long long count, float fullScale) {
    if (!replay.loaded()) return listener.capture<Sample>(buffers, setup.channels, position, count, fullScale);
    for (size_t index = 0; index < setup.channels.size(); index++) {
      replay.copy(static_cast<Sample *>(buffers[index]), setup.channels[index], position, size_t(count), fullScale);
    }
  }

  VirtualBoard &board;
  Listener listener;
  const Replay replay;
  std::minstd_rand sizes{unsigned(hashOf(board.serial))};
  long long first = 0, position = 0, end = ENDLESS, delivered = 0, stormCalls = 0, congestedAt = CONGESTED_RUN;
  long long lastingErrorNs = 0;
  double dropAtSeconds = NEVER, badTimeAtSeconds = NEVER, missingTimeAtSeconds = NEVER;
  bool late = false, stalled = false;
};
