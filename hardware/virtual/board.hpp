// One board on the air, whatever its make: its clock, its tuning and its front ends.
#pragma once
#include "board-clock.hpp"
#include "faults.hpp"
#include "front-end.hpp"

struct Board {
  const size_t channels;
  const double highestTxGainDb;
  const std::string serial;
  const uint64_t seed;
  /** The place of channel 0 on a bench of cables. */
  const size_t firstPort;
  /** A patient board stops the air's clock rather than overflow or underflow. */
  const bool patient;
  Faults faults;
  Air air;
  BoardClock clock;

  /** Guards the tuning and the front ends, which are changed while the streams run. */
  mutable std::mutex settings;
  /** Of each direction's oscillator. */
  double frequencyHz[2] = {1e9, 1e9};
  std::vector<FrontEnd> frontEnds[2];
  std::mt19937_64 phases;

  Board(Arguments &args, size_t channels, double highestTxGainDb)
      : channels(channels),
        highestTxGainDb(highestTxGainDb),
        serial(args.text("serial", "")),
        seed(uint64_t(args.number("seed", 1, 0, 1e15))),
        firstPort(size_t(args.number("port", 0, 0, 64))),
        patient(args.choice("pace", "patient", {"patient", "real"}) == "patient"),
        faults(args),
        air(args.text("air", "")),
        clock(args, air, hashOf(serial)),
        phases(seed ^ hashOf(serial)) {
    for (int direction : {SOAPY_SDR_TX, SOAPY_SDR_RX}) {
      for (size_t channel = 0; channel < channels; channel++) frontEnds[direction].emplace_back(args, direction, channel);
    }
  }

  double carrierHz(int direction, size_t channel) const { return frequencyHz[direction] + frontEnds[direction][channel].shiftHz; }

  /** What is really in force as samples begin to move, for tests to hold against what was asked and what is read back. */
  void logState(int direction, const std::vector<size_t> &streamed) const {
    const std::lock_guard<std::mutex> guard(settings);
    for (size_t channel : streamed) {
      const FrontEnd &frontEnd = frontEnds[direction][channel];
      std::ostringstream line;
      line.precision(12);
      line << (direction == SOAPY_SDR_TX ? "tx" : "rx") << " state channel=" << channel << ",rateHz=" << clock.rateHz
           << ",carrierHz=" << carrierHz(direction, channel) << ",oscillatorHz=" << frequencyHz[direction]
           << ",bandwidthHz=" << frontEnd.bandwidthHz << ",gainDb=" << frontEnd.gainDb << ",antenna=" << frontEnd.antenna
           << ",dcI=" << frontEnd.dcCorrection.real();
      faults.log(line.str());
    }
  }

  void holdClock(int direction, double untilSeconds) {
    if (patient) air.hold(direction, untilSeconds);
  }

  /** UHD's source shows that a B210's counter is upset but not by how much. We assume 0.5 to 1.5 ms, fixed by the serial. */
  void upsetTime() {
    std::mt19937_64 random(hashOf(serial));
    clock.slip((long long)((0.5 + uniform(random)) * 1e6));
    faults.log("time disturbed");
  }

  /** Sleeps until the air's clock reaches `sample` or the wall clock `deadline`. Returns the current sample. */
  template <typename WhileWaiting>
  long long waitForSample(long long sample, double deadline, WhileWaiting whileWaiting) {
    for (;;) {
      const long long now = clock.sampleNow();
      const double left = deadline - wallSeconds();
      whileWaiting(now);
      if (now >= sample || left <= 0) return now;
      sleepSeconds(std::clamp(std::min(clock.secondsOf(sample - now), left), 2e-4, 0.01));
    }
  }
};
