// One USRP's clocks and rates, and what a B210 loses when its master clock changes.
#pragma once
#include <uhd/exception.hpp>
#include <uhd/types/device_addr.hpp>
#include "usrp-models.hpp"

/**
 * Linux lets all programs together have 16 MiB of USB transfers in flight. UHD submits every receive frame as it opens
 * the board, and the send frames as they fill (libusb1_zero_copy.cpp). The stand-in counts those of its own process.
 */
class UsbMemory {
 public:
  UsbMemory(const uhd::device_addr_t &args, bool onUsb) : args(args), onUsb(onUsb) { submit("recv"); }
  ~UsbMemory() { inFlight -= mine; }

  void submit(const std::string &way) {
    constexpr long long LIMIT = 16 << 20, KERNEL_BYTES_PER_TRANSFER = 300;
    const long long bytes = args.cast<int>("num_" + way + "_frames", 16) * (args.cast<int>(way + "_frame_size", 8176) + KERNEL_BYTES_PER_TRANSFER);
    if (!onUsb) return;
    if (inFlight + bytes > LIMIT) throw uhd::usb_error(-11, "usb " + way + " submit failed: LIBUSB_ERROR_NO_MEM");
    inFlight += bytes, mine += bytes;
  }

 private:
  static inline long long inFlight = 0;
  const uhd::device_addr_t args;
  const bool onUsb;
  long long mine = 0;
};

class Motherboard {
 public:
  const UsrpModel model;
  RigBoard board;
  double masterClockHz;
  /** Whether the master clock follows the sample rate. */
  bool automaticClock;
  /** How many channels the open stream of each direction has. */
  size_t streaming[2] = {0, 0};
  UsbMemory usb;

  Motherboard(const SoapySDR::Kwargs &attached, const uhd::device_addr_t &args)
      : model(usrpModel(attached.at("model"))),
        board(attached, model.slots.size(), model.gainDb[SOAPY_SDR_TX].stop()),
        masterClockHz(args.cast<double>("master_clock_rate", model.masterClocksHz[0])),
        automaticClock(model.isB210() && !args.has_key("master_clock_rate")),
        usb(args, model.isB210()) {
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

  /** UHD counts the FPGA's shift upwards for a transmitter and downwards for a receiver. */
  double mixerHz(int direction, size_t channel) const { return signOf(direction) * board.frontEnds[direction][channel].shiftHz; }
  void setMixer(int direction, size_t channel, double hz) {
    board.setShift(direction, channel, signOf(direction) * std::remainder(hz, masterClockHz));
  }

  /** Only a B210 can change it once open. That opens both filters as wide as the clock (ad9361_device.cpp, set_clock_rate). */
  void setMasterClock(double hz) {
    if (!model.isB210()) return;
    requireClockFits(hz, std::max(streaming[0], streaming[1]));
    if (std::abs(hz - masterClockHz) >= 1) {
      board.upsetTime();
      for (int direction : {SOAPY_SDR_TX, SOAPY_SDR_RX}) board.setBandwidth(direction, std::min(hz, model.bandwidthHz.stop()));
    }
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

  /** A B210 that sends has its receivers on RX2, whatever was chosen (b200_impl.cpp, update_atrs). */
  void connect(int direction, size_t channel, const std::string &antenna) {
    board.connect(direction, channel, model.isB210() && direction == SOAPY_SDR_RX && streaming[SOAPY_SDR_TX] > 0 ? "RX2" : antenna);
  }

  void openStream(int direction, size_t channels) {
    if (model.isB210()) {
      if (automaticClock && wantedRateHz > 0) fitClock(board.clock.rateHz, channels);
      requireClockFits(masterClockHz, channels);
      if (channels + streaming[1 - direction] == 3) {
        throw uhd::runtime_error("b200: 2 RX 1 TX and 1 RX 2 TX configurations not possible");
      }
    }
    if (direction == SOAPY_SDR_TX) usb.submit("send");
    streaming[direction] = channels;
    for (size_t channel = 0; channel < model.slots.size(); channel++) connect(SOAPY_SDR_RX, channel, board.frontEnds[SOAPY_SDR_RX][channel].antenna);
    const bool twoChannels = std::max(streaming[0], streaming[1]) == 2;
    if (!model.isB210() || twoChannels == std::exchange(twoChannelMode, twoChannels)) return;
    board.upsetTime();
    restoreTime();
  }

 private:
  static constexpr double LOWEST_CLOCK_HZ = 220e3, HIGHEST_CLOCK_HZ = 61.44e6;

  static double signOf(int direction) { return direction == SOAPY_SDR_TX ? 1 : -1; }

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
