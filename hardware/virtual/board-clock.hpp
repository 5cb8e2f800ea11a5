// A board's oscillator and time counter, and how they follow a reference and a PPS.
#pragma once
#include <SoapySDR/Time.hpp>
#include "air.hpp"
#include "arguments.hpp"

class BoardClock {
 public:
  /** As the board believes it to be. */
  double rateHz = 1e6;
  double correctionPpm = 0;
  std::string timeSource = "internal";

  BoardClock(Arguments &args, Air &air, uint64_t serialHash)
      : air(air),
        ownPpm(args.number("ppm", 0, -1000, 1000)),
        referencePpm(args.number("reference_ppm", 0, -1000, 1000)),
        lockSeconds(args.flag("reference", true) ? args.number("lock_seconds", 0.05, 0, 3600) : NEVER),
        hasPps(args.flag("pps", true)),
        ownPpsSeconds(double(serialHash % 997) / 997),
        offsetNs((long long)args.number("time_ns", double(serialHash % 1000) * 1e9, 0, 4e18)) {}

  const std::string &clockSource() const { return source; }

  void setClockSource(const std::string &name) {
    source = name;
    lockedAtSeconds = air.now() + lockSeconds;
  }

  bool locked() const { return source == "internal" || air.now() >= lockedAtSeconds; }

  /** True frequencies over those that were asked for. */
  double speed() const {
    const bool disciplined = source != "internal" && lockSeconds != NEVER;
    return 1 + ((disciplined ? referencePpm : ownPpm) - correctionPpm) * 1e-6;
  }

  double trueRateHz() const { return rateHz * speed(); }
  long long sampleAt(double airSeconds) const { return (long long)std::floor(airSeconds * trueRateHz()); }
  double secondsOf(long long sample) const { return double(sample) / trueRateHz(); }
  long long sampleNow() const { return sampleAt(air.now()); }

  long long timeNsOf(long long sample) { return offset() + SoapySDR::ticksToTimeNs(sample, rateHz); }
  long long sampleOf(long long timeNs) { return SoapySDR::timeNsToTicks(timeNs - offset(), rateHz); }

  long long lastPpsNs() { return seesPps() ? timeNsOf(sampleAt(lastEdgeSeconds())) : 0; }

  void setNow(long long timeNs) { setAt(air.now(), timeNs); }

  void setAtNextPps(long long timeNs) {
    if (seesPps()) setAt(lastEdgeSeconds() + 1, timeNs);
  }

  bool seesPps() const { return timeSource == "internal" || (timeSource != "none" && hasPps); }

  double lastEdgeSeconds() const {
    const double phase = timeSource == "internal" ? ownPpsSeconds : 0;
    return std::floor(air.now() - phase) + phase;
  }

 private:
  void setAt(double airSeconds, long long timeNs) {
    offset();
    nextOffsetNs = timeNs - SoapySDR::ticksToTimeNs(sampleAt(airSeconds), rateHz);
    changeAtSeconds = airSeconds;
  }

  long long offset() {
    if (changeAtSeconds != NEVER && air.now() >= changeAtSeconds) offsetNs = nextOffsetNs, changeAtSeconds = NEVER;
    return offsetNs;
  }

  Air &air;
  const double ownPpm, referencePpm, lockSeconds;
  const bool hasPps;
  const double ownPpsSeconds;
  std::string source = "internal";
  double lockedAtSeconds = 0;
  std::atomic<long long> offsetNs;
  long long nextOffsetNs = 0;
  std::atomic<double> changeAtSeconds{NEVER};
};
