// A board's oscillator and time counter, and how they follow a reference and a PPS.
#pragma once
#include <SoapySDR/Time.hpp>
#include <map>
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
        changes{{-NEVER, (long long)args.number("time_ns", double(serialHash % 1000) * 1e9, 0, 4e18)}} {}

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

  long long timeNsOf(long long sample) const { return offsetAt(secondsOf(sample + 1)) + countedNs(sample); }

  /** The sample at which the counter shows this time, allowing for a setting that waits for its PPS edge. */
  long long sampleOf(long long timeNs) const {
    const auto sampleWith = [&](long long offsetNs) { return SoapySDR::timeNsToTicks(timeNs - offsetNs, rateHz); };
    const double now = air.now();
    return sampleWith(offsetAt(std::max(now, secondsOf(sampleWith(offsetAt(now))))));
  }

  long long lastPpsNs() const {
    const double edge = lastEdgeSeconds();
    return seesPps() ? offsetAt(edge) + countedNs(sampleAt(edge)) : 0;
  }

  void setNow(long long timeNs) { setAt(air.now(), timeNs); }

  void setAtNextPps(long long timeNs) {
    if (seesPps()) setAt(lastEdgeSeconds() + 1, timeNs);
  }

  /** The counter stands still for a moment, as when the clock that drives it is restarted. */
  void slip(long long lostNs) {
    const double now = air.now();
    const long long offsetNs = offsetAt(now) - lostNs;
    const std::lock_guard<std::mutex> guard(changing);
    changes[now] = offsetNs;
  }

  bool seesPps() const { return timeSource == "internal" || (timeSource != "none" && hasPps); }

  double lastEdgeSeconds() const {
    const double phase = timeSource == "internal" ? ownPpsSeconds : 0;
    return std::floor(air.now() - phase) + phase;
  }

 private:
  long long countedNs(long long sample) const { return SoapySDR::ticksToTimeNs(sample, rateHz); }

  /** A new setting takes the place of one that still waits for its edge. */
  void setAt(double airSeconds, long long timeNs) {
    const double now = air.now();
    const std::lock_guard<std::mutex> guard(changing);
    changes.erase(changes.upper_bound(now), changes.end());
    changes[airSeconds] = timeNs - countedNs(sampleAt(airSeconds));
  }

  long long offsetAt(double airSeconds) const {
    const std::lock_guard<std::mutex> guard(changing);
    return std::prev(changes.upper_bound(airSeconds))->second;
  }

  Air &air;
  const double ownPpm, referencePpm, lockSeconds;
  const bool hasPps;
  const double ownPpsSeconds;
  std::string source = "internal";
  double lockedAtSeconds = 0;
  /** What the counter adds to the samples' time, from each air time on. A sample keeps the time that it was taken at. */
  std::map<double, long long> changes;
  mutable std::mutex changing;
};
