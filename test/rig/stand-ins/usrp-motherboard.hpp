// One USRP's clocks and rates, and how a B210 changes its master clock and loses its time.
#pragma once
#include <uhd/exception.hpp>
#include <uhd/types/device_addr.hpp>
#include "usrp-models.hpp"

class Motherboard {
 public:
  const UsrpModel model;
  RigBoard board;
  double masterClockHz;
  /** Whether the master clock follows the sample rate. */
  bool automaticClock;
  /** How many channels the open stream of each direction has. */
  size_t streaming[2] = {0, 0};

  Motherboard(const SoapySDR::Kwargs &attached, const uhd::device_addr_t &args)
      : model(usrpModel(attached.at("model"))),
        board(attached, model.slots.size(), model.gainDb[SOAPY_SDR_TX].stop()),
        masterClockHz(args.cast<double>("master_clock_rate", model.masterClocksHz[0])),
        automaticClock(model.isB210() && !args.has_key("master_clock_rate")) {
    const auto &clocks = model.masterClocksHz;
    if (!model.isB210() && std::find(clocks.begin(), clocks.end(), masterClockHz) == clocks.end()) {
      throw uhd::runtime_error("the stand-in has no such master clock rate");
    }
    board.clock.rateHz = masterClockHz / 128;
    board.clock.setNow(0);
    // A B210 takes no notice of sources among its arguments.
    if (model.isB210()) return;
    setClockSource(args.get("clock_source", "internal"));
    setTimeSource(args.get("time_source", board.clock.timeSource));
  }

  uhd::meta_range_t rates() const {
    uhd::meta_range_t all;
    for (int by : model.decimations()) all.push_back(uhd::range_t(masterClockHz / by));
    return all;
  }

  /** The stand-in has one rate for all its channels and both directions. */
  void setRate(double rateHz) {
    if (automaticClock) fitClock(rateHz, std::max({size_t(1), streaming[0], streaming[1]}));
    board.clock.rateHz = rates().clip(wantedRateHz = rateHz, true);
  }

  /** Only a B210 can change it once open. */
  void setMasterClock(double hz) {
    if (!model.isB210()) return;
    requireClockFits(hz, std::max(streaming[0], streaming[1]));
    if (std::abs(hz - masterClockHz) >= 1) board.upsetTime();
    masterClockHz = hz;
    if (wantedRateHz > 0) board.clock.rateHz = rates().clip(wantedRateHz, true);
    restoreTime();
  }

  void setClockSource(const std::string &source) {
    requireFitted("clock", source, model.clockSources);
    board.clock.setClockSource(source);
    if (model.pairsSources && source != "external") board.clock.timeSource = "internal";
  }

  void setTimeSource(const std::string &source) {
    requireFitted("time", source, model.timeSources);
    board.clock.timeSource = source;
    if (model.pairsSources && source == "external" && board.clock.clockSource() != source) board.clock.setClockSource(source);
  }

  void setTime(long long timeNs, bool atNextPps) {
    atNextPps ? board.clock.setAtNextPps(timeNs) : board.clock.setNow(timeNs);
    setByPps = atNextPps;
    board.faults.log(atNextPps ? "set time PPS" : "set time now");
  }

  void openStream(int direction, size_t channels) {
    if (model.isB210()) {
      if (automaticClock && wantedRateHz > 0) fitClock(board.clock.rateHz, channels);
      requireClockFits(masterClockHz, channels);
      if (channels + streaming[1 - direction] == 3) {
        throw uhd::runtime_error("b200: 2 RX 1 TX and 1 RX 2 TX configurations not possible");
      }
    }
    streaming[direction] = channels;
    const bool twoChannels = std::max(streaming[0], streaming[1]) == 2;
    if (!model.isB210() || twoChannels == std::exchange(twoChannelMode, twoChannels)) return;
    board.upsetTime();
    restoreTime();
  }

 private:
  static constexpr double LOWEST_CLOCK_HZ = 220e3, HIGHEST_CLOCK_HZ = 61.44e6;

  /** No GPSDO is fitted, though the lists of sources name one. */
  static void requireFitted(const std::string &kind, const std::string &source, const Names &offered) {
    if (!contains(offered, source) || source == "gpsdo") throw uhd::key_error("no " + kind + " source " + source);
  }

  static void requireClockFits(double hz, size_t channels) {
    const double share = channels > 1 ? 0.5 : 1;
    if (hz < HIGHEST_CLOCK_HZ * share + 1 && hz > LOWEST_CLOCK_HZ * share - 1) return;
    throw uhd::value_error("a master clock of " + std::to_string(hz) + " Hz cannot serve " + std::to_string(channels) + " channels");
  }

  /** The highest clock that is the rate times a power of two, but never just twice it (ad936x_manager.cpp). */
  void fitClock(double rateHz, size_t channels) {
    const double most = HIGHEST_CLOCK_HZ / double(channels), wholeHz = std::round(rateHz);
    if (rateHz > most + 0.1) throw uhd::value_error("the sampling rate exceeds the maximum tick rate of " + std::to_string(most) + " Hz");
    const double times = std::exp2(std::floor(std::log2(most / wholeHz))), hz = wholeHz * (times == 2 ? 1 : times);
    if (std::abs(hz - masterClockHz) > 0.1) setMasterClock(hz);
  }

  /** b200_impl::sync_times waits for one PPS edge, and returns a second before the next edge puts the time right. */
  void restoreTime() {
    if (!setByPps) return;
    const long long lastNs = board.clock.lastPpsNs();
    while (board.clock.lastPpsNs() == lastNs) sleepSeconds(0.005);
    board.clock.setAtNextPps(lastNs + 2'000'000'000);
  }

  double wantedRateHz = 0;
  bool twoChannelMode = false, setByPps = false;
};
