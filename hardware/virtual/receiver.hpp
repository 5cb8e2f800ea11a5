// The receive stream: when samples are there, what they are, and how their loss shows.
#pragma once
#include <SoapySDR/Errors.h>
#include "propagation.hpp"
#include "replay.hpp"

class Receiver {
 public:
  StreamSetup setup;
  std::atomic<bool> active{false};

  Receiver(Arguments &args, Board &board)
      : board(board),
        propagation(args, board),
        replay(args.text("replay", ""), board.personality.channels),
        noise(board.seed + hashOf(board.serial)),
        inputNoiseDb(args.number("noise_db", -55, -300, 20) - NOISE_QUOTED_AT_GAIN_DB) {}

  int activate(int flags, long long timeNs, size_t burstSamples) {
    const Personality &habits = board.personality;
    const bool timed = (flags & SOAPY_SDR_HAS_TIME) && habits.timedStart != "ignored";
    if (timed && habits.timedStart == "refused") return SOAPY_SDR_NOT_SUPPORTED;
    if (!timed && habits.timedStart == "required" && setup.channels.size() > 1) {
      throw std::runtime_error("Invalid recv stream command - stream now on multiple channels in a single streamer");
    }
    sleepSeconds(board.faults.slowStartSeconds);
    const long long now = board.clock.sampleNow();
    if (habits.clock == "while-receiving") board.clock.setNow(0);
    position = timed ? board.clock.sampleOf(timeNs) : now;
    late = position < now, stalled = false, active = true;
    end = burstSamples > 0 ? position + (long long)burstSamples : ENDLESS;
    dropAtSeconds = board.clock.secondsOf(position) + board.faults.overflowEverySeconds;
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
    if (replay.loaded()) playBack(buffers, size_t(count));
    else for (long long at = 0; at < count; at += CHUNK) capture(buffers, at, size_t(std::min(CHUNK, count - at)));
    if (delivered == 0) board.faults.log("rx flowing");

    if (habits.timestamps != "none") {
      flags = SOAPY_SDR_HAS_TIME | (position + count == end ? SOAPY_SDR_END_BURST : 0);
      timeNs = habits.timestamps == "frozen" ? 0 : board.clock.timeNsOf(position);
    }
    position += count, delivered += count;
    return int(count);
  }

 private:
  static constexpr double NOISE_QUOTED_AT_GAIN_DB = 40;
  static constexpr long long CHUNK = 1024, ENDLESS = 1LL << 62, STORM_CALLS = 200, CONGESTED_RUN = 1 << 15;
  /** Room on each side for delays. Samples are handed over late enough for all that they depend on to be sent. */
  static constexpr long long MARGIN = REACH + (long long)MAX_DELAY_SAMPLES + 1, LATENCY = 3 * MARGIN;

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

  void playBack(void *const *buffers, size_t count) const {
    const float fullScale = float(board.personality.fullScale[SOAPY_SDR_RX]);
    for (size_t index = 0; index < setup.channels.size(); index++) {
      if (setup.integers) replay.copy(static_cast<int16_t *>(buffers[index]), setup.channels[index], position, count, fullScale);
      else replay.copy(static_cast<float *>(buffers[index]), setup.channels[index], position, count, 1);
    }
  }

  void capture(void *const *buffers, long long offset, size_t count) {
    const std::lock_guard<std::mutex> guard(board.settings);
    const auto &frontEnds = board.frontEnds[SOAPY_SDR_RX];
    const bool delayed = std::any_of(frontEnds.begin(), frontEnds.end(), [](auto &one) { return one.delaySamples != 0; });
    const long long first = position + offset, margin = delayed ? MARGIN : 0;
    heard.resize(setup.channels.size());
    propagation.listen(heard, setup.channels, first - margin, count + size_t(2 * margin));

    for (size_t index = 0; index < heard.size(); index++) {
      const FrontEnd &frontEnd = frontEnds[setup.channels[index]];
      Signal &signal = delayed ? shifted : heard[index];
      if (delayed) {
        shifted.resize(count);
        Interpolator::resample(shifted, heard[index], double(margin) - frontEnd.delaySamples, 1);
      }
      scale(signal, frontEnd.gainAt(board.clock.secondsOf(first)));
      noise.add(signal, amplitudeOf(inputNoiseDb + frontEnd.gainDb));
      frontEnd.distort(signal);
      const float fullScale = float(board.personality.fullScale[SOAPY_SDR_RX]);
      if (setup.integers) digitise(static_cast<int16_t *>(buffers[index]) + 2 * offset, signal, fullScale, board.faults.swapIq);
      else digitise(static_cast<float *>(buffers[index]) + 2 * offset, signal, 1, board.faults.swapIq);
    }
  }

  Board &board;
  Propagation propagation;
  const Replay replay;
  Noise noise;
  const double inputNoiseDb;
  std::minstd_rand sizes{unsigned(hashOf(board.serial))};
  long long position = 0, end = ENDLESS, delivered = 0, stormCalls = 0, congestedAt = CONGESTED_RUN;
  double dropAtSeconds = NEVER;
  bool late = false, stalled = false;
  std::vector<Signal> heard;
  Signal shifted;
};
