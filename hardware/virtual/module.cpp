// The SoapySDR module `driver=virtual`: the device's streams and time, and its registration.
#include <SoapySDR/Formats.hpp>
#include <SoapySDR/Registry.hpp>
#include <SoapySDR/Version.hpp>
#include "controls.hpp"
#include "receiver.hpp"
#include "transmitter.hpp"

class VirtualRadio : public Controls {
  using Stream = SoapySDR::Stream;

 public:
  explicit VirtualRadio(Arguments &args) : Controls(args), receiver(args, board), transmitter(board) {
    args.refuseUnread();
    board.faults.strike("open");
    board.faults.log("open");
  }

  ~VirtualRadio() override { board.faults.log("close"); }

  bool hasHardwareTime(const std::string &what) const override {
    return what.empty() ? habits.clock != "none" : what == "PPS" && !habits.timeSources.empty();
  }

  long long getHardwareTime(const std::string &what) const override {
    if (habits.clock == "none" || (habits.clock == "while-receiving" && !receiver.active)) return 0;
    return what == "PPS" && hasHardwareTime(what) ? board.clock.lastPpsNs() : board.clock.timeNsOf(board.clock.sampleNow());
  }

  void setHardwareTime(long long timeNs, const std::string &what) override {
    board.faults.log("set time " + (what.empty() ? "now" : what));
    if (habits.timeSources.empty() && !what.empty()) return;
    if (what == "PPS") return board.clock.setAtNextPps(timeNs);
    if (what != "UNKNOWN_PPS") return board.clock.setNow(timeNs);
    if (!board.clock.seesPps()) throw std::runtime_error("no PPS detected");
    for (const double edge = board.clock.lastEdgeSeconds(); board.clock.lastEdgeSeconds() == edge;) sleepSeconds(0.01);
    board.clock.setAtNextPps(timeNs);
  }

  Names getStreamFormats(int, size_t) const override { return {SOAPY_SDR_CS16, SOAPY_SDR_CF32}; }

  std::string getNativeStreamFormat(int direction, size_t, double &fullScale) const override {
    fullScale = habits.fullScale[direction];
    return SOAPY_SDR_CS16;
  }

  Stream *setupStream(int direction, const std::string &format, const std::vector<size_t> &asked,
                      const SoapySDR::Kwargs &) override {
    const std::vector<size_t> channels = asked.empty() ? std::vector<size_t>{0} : asked;
    const size_t opposite = setupOf(1 - direction).channels.size();
    if (!contains(getStreamFormats(direction, 0), format)) throw std::invalid_argument("no stream format " + format);
    if (!setupOf(direction).channels.empty()) throw std::runtime_error("a stream is already open in this direction");
    if (*std::max_element(channels.begin(), channels.end()) >= habits.channels) throw std::out_of_range("no such channel");
    if (habits.equalChannelCounts && opposite > 0 && opposite != channels.size()) {
      throw std::runtime_error("2 RX 1 TX and 1 RX 2 TX configurations not possible");
    }
    if (habits.adjustsClock && channels.size() == 2 && opposite == 0) enterTwoChannelMode();
    setupOf(direction) = {channels, format == SOAPY_SDR_CS16};
    return reinterpret_cast<Stream *>(&setupOf(direction));
  }

  void closeStream(Stream *stream) override {
    deactivateStream(stream, 0, 0);
    board.faults.strike("close");
    reinterpret_cast<StreamSetup *>(stream)->channels.clear();
  }

  size_t getStreamMTU(Stream *) const override { return habits.mtu; }

  int activateStream(Stream *stream, int flags, long long timeNs, size_t samples) override {
    if (habits.calibratesOnStart && !std::exchange(calibrated, true)) {
      for (auto correction : {&FrontEnd::dcCorrection, &FrontEnd::iqCorrection}) changeAll(correction, {});
    }
    if (habits.couplesStreams) return startBoth();
    if (receives(stream)) return receiver.activate(flags, timeNs, samples);
    if (flags != 0 && !habits.timedTx) return SOAPY_SDR_NOT_SUPPORTED;
    transmitter.activate();
    return 0;
  }

  int deactivateStream(Stream *stream, int, long long) override {
    if (habits.couplesStreams || receives(stream)) receiver.deactivate();
    if (habits.couplesStreams || !receives(stream)) transmitter.deactivate();
    bothRunning = false;
    return 0;
  }

  int readStream(Stream *, void *const *buffers, size_t samples, int &flags, long long &timeNs, long timeoutUs) override {
    return samples == 0 ? 0 : receiver.read(buffers, samples, flags, timeNs, timeoutUs);
  }

  int writeStream(Stream *, const void *const *buffers, size_t samples, int &flags, long long timeNs,
                  long timeoutUs) override {
    return transmitter.write(buffers, samples, flags, timeNs, timeoutUs);
  }

  int readStreamStatus(Stream *stream, size_t &channelMask, int &flags, long long &timeNs, long timeoutUs) override {
    return receives(stream) ? SOAPY_SDR_NOT_SUPPORTED : transmitter.status(channelMask, flags, timeNs, timeoutUs);
  }

 private:
  StreamSetup &setupOf(int direction) { return direction == SOAPY_SDR_RX ? receiver.setup : transmitter.setup; }
  bool receives(Stream *stream) const { return reinterpret_cast<StreamSetup *>(stream) == &receiver.setup; }

  int startBoth() {
    if (bothRunning.exchange(true)) return 0;
    if (!transmitter.setup.channels.empty()) transmitter.activate();
    return receiver.setup.channels.empty() ? 0 : receiver.activate(0, 0, 0);
  }

  Receiver receiver;
  Transmitter transmitter;
  bool calibrated = false;
  std::atomic<bool> bothRunning{false};
};

/**
 * The Plutos whose serials are listed in `attached`, as PlutoSDR_Registration.cpp finds them: by `uri` alone, and only
 * once. Every later search of the process gets the first one's answer.
 */
static SoapySDR::KwargsList findPlutos(Arguments &args) {
  static SoapySDR::KwargsList found;
  if (!found.empty()) return found;
  std::istringstream serials(args.text("attached", ""));
  for (std::string serial; std::getline(serials, serial, ':');) {
    const std::string uri = "usb:" + serial;
    if (args.text("uri", uri) == uri) found.push_back({{"device", "PlutoSDR"}, {"uri", uri}});
  }
  return found;
}

/** Any board that is asked for exists. The library shares a device between equal results, so they name its air too. */
static SoapySDR::KwargsList findBoards(const SoapySDR::Kwargs &asked) {
  Arguments args(asked);
  // A search for everything finds one, but a real board's serial must never match.
  if (!asked.empty() && args.text("driver", "") != "virtual") return {};
  if (args.has("attached")) return findPlutos(args);
  const std::string serial = args.text("serial", "virtual");
  return {{{"serial", serial}, {"air", args.text("air", "default")}, {"label", "Virtual radio " + serial}}};
}

static SoapySDR::Device *makeBoard(const SoapySDR::Kwargs &asked) {
  SoapySDR::Kwargs given = asked;
  if (given.erase("attached")) {
    if (!given.erase("device")) throw std::runtime_error("no device context found");
    given["serial"] = given["uri"].substr(std::strlen("usb:"));
  }
  Arguments args(given);
  return new VirtualRadio(args);
}

static SoapySDR::Registry registration("virtual", findBoards, makeBoard, SOAPY_SDR_ABI_VERSION);
