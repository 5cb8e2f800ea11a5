// Failures that can be asked for, and the log through which tests see what the board was told.
#pragma once
#include <fstream>
#include "air.hpp"
#include "arguments.hpp"

class Faults {
 public:
  const double overflowEverySeconds, underflowEverySeconds, slowStartSeconds;
  /** Above this sample rate, the link to the host drops what it cannot carry. */
  const double linkRateHz;
  const double badTimeEverySeconds, missingTimeEverySeconds;
  /** How long the first samples of a timed burst take to reach the board. */
  const double slowBurstSeconds;
  /** After this many samples have been sent, the board's time slips, as if it had lost its reference for a moment. */
  const long long slipAfterSamples;
  const long long overflowSamples, badTimeNs;
  /** The amplifier sends nothing of so many samples at the start of a burst. */
  const long long settleSamples;
  /** Whether later timestamps go on from a bad one, as when a counter is reset. */
  const bool badTimeLasts;
  const bool ragged, overflowStorm, swapIq;

  explicit Faults(Arguments &args)
      : overflowEverySeconds(args.number("overflow_every", NEVER, 1e-3, 1e6)),
        underflowEverySeconds(args.number("underflow_every", NEVER, 1e-3, 1e6)),
        slowStartSeconds(args.number("slow_start", 0, 0, 60)),
        linkRateHz(args.number("link_rate", NEVER, 1e3, 1e10)),
        badTimeEverySeconds(args.number("bad_time_every", NEVER, 1e-3, 1e6)),
        missingTimeEverySeconds(args.number("missing_time_every", NEVER, 1e-3, 1e6)),
        slowBurstSeconds(args.number("slow_burst", 0, 0, 60)),
        slipAfterSamples((long long)args.number("slip_after", double(MANY), 0, 1e15)),
        overflowSamples((long long)args.number("overflow_samples", 1000, 1, 1e7)),
        badTimeNs((long long)args.number("bad_time_ns", 1e15, -1e18, 1e18)),
        settleSamples((long long)args.number("settle_samples", 0, 0, 1e7)),
        badTimeLasts(args.flag("bad_time_lasts")),
        ragged(args.flag("ragged")),
        overflowStorm(args.flag("overflow_storm")),
        swapIq(args.flag("swap_iq")),
        hangIn(args.choice("hang", "", CALLS)),
        vanishIn(args.choice("vanish", "", CALLS)),
        afterSamples((long long)args.number("after_samples", 0, 0, 1e15)),
        logPath(args.text("log", "")) {}

  /** Called on the way into each call that can fail, with the samples that its stream has moved. */
  void strike(const char *call, long long samplesMoved = MANY) {
    const bool due = samplesMoved >= afterSamples;
    while (due && hangIn == call) sleepSeconds(1);
    if (due && vanishIn == call) vanished = true;
    if (vanished) throw std::runtime_error("the device was unplugged");
  }

  void log(const std::string &line) const {
    if (!logPath.empty()) std::ofstream(logPath, std::ios::app) << line + "\n";
  }

 private:
  static inline const Names CALLS = {"open", "tune", "read", "write", "close"};
  static constexpr long long MANY = 1LL << 62;
  const std::string hangIn, vanishIn;
  const long long afterSamples;
  const std::string logPath;
  std::atomic<bool> vanished{false};
};
