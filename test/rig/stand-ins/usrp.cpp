// USRPs, as a UHD module: a device with the property tree that the real multi_usrp and SoapyUHD work on.
#include <uhd/device.hpp>
#include <uhd/property_tree.hpp>
#include <uhd/types/sensors.hpp>
#include <uhd/usrp/mboard_eeprom.hpp>
#include <uhd/usrp/subdev_spec.hpp>
#include "usrp-streamers.hpp"

namespace {

using uhd::fs_path;
using uhd::meta_range_t;
using Text = const std::string &;

/** The attached boards that one motherboard's arguments can mean. A B210 has no address, and so ignores a search for one. */
SoapySDR::KwargsList matching(const uhd::device_addr_t &hint) {
  SoapySDR::KwargsList found;
  for (SoapySDR::Kwargs board : attachedBoards(USRP_MODELS)) {
    const auto fits = [&](Text key, Text value) { return hint.get(key, value) == value; };
    const std::string addr = board.count("addr") ? board["addr"] : "";
    if (fits("type", usrpModel(board["model"]).type) && fits("serial", board["serial"]) && fits("addr", addr)) found.push_back(board);
  }
  return found;
}

uhd::device_addr_t addressOf(const SoapySDR::Kwargs &board) {
  const UsrpModel model = usrpModel(board.at("model"));
  uhd::device_addr_t address;
  address["type"] = model.type, address["name"] = "", address["serial"] = board.at("serial"), address["product"] = model.name;
  if (board.count("addr")) address["addr"] = board.at("addr");
  return address;
}

/** Several motherboards, given as addr0, addr1 and so on, are found as one device. */
uhd::device_addrs_t find(const uhd::device_addr_t &hint) {
  const uhd::device_addrs_t hints = uhd::separate_device_addr(hint);
  uhd::device_addrs_t found;
  for (const uhd::device_addr_t &one : hints) {
    const SoapySDR::KwargsList boards = matching(one);
    if (hints.size() > 1 && boards.size() != 1) return {};
    for (const SoapySDR::Kwargs &board : boards) found.push_back(addressOf(board));
  }
  if (hints.size() == 1) return found;
  uhd::device_addr_t combined = uhd::combine_device_addrs(found);
  if (hint.has_key("type")) combined["type"] = hint["type"];
  return {combined};
}

class Usrp : public uhd::device {
 public:
  explicit Usrp(const uhd::device_addr_t &args) : args(args) {
    _type = USRP, _tree = uhd::property_tree::make();
    constant<std::string>("/name", "USRP stand-in");
    for (const uhd::device_addr_t &one : uhd::separate_device_addr(args)) {
      const fs_path root = fs_path("/mboards") / motherboards.size();
      motherboards.push_back(std::make_shared<Motherboard>(matching(one).at(0), one));
      Motherboard &motherboard = *motherboards.back();
      describe(root, motherboard);
      addClocks(root, motherboard);
      for (int direction : {SOAPY_SDR_TX, SOAPY_SDR_RX}) addChannels(root, motherboard, direction);
    }
  }

  uhd::rx_streamer::sptr get_rx_stream(const uhd::stream_args_t &stream) override {
    return std::make_shared<RxStreamer>(lanesOf(stream), stream, args);
  }
  uhd::tx_streamer::sptr get_tx_stream(const uhd::stream_args_t &stream) override {
    return std::make_shared<TxStreamer>(lanesOf(stream), stream, args);
  }
  bool recv_async_msg(uhd::async_metadata_t &, double) override { return false; }

 private:
  template <typename Value>
  void constant(const fs_path &path, const Value &value) {
    _tree->create<Value>(path).set(value);
  }

  template <typename Value>
  void live(const fs_path &path, std::function<Value()> get, std::function<void(const Value &)> set = [](const Value &) {}) {
    _tree->create<Value>(path).set_publisher(get).add_coerced_subscriber(set);
  }

  /** A number that takes the nearest value in its range, and reads back as that whatever happens to the board. */
  void ranged(const fs_path &path, const uhd::range_t &range, double first, std::function<void(const double &)> set) {
    const meta_range_t ranges(range.start(), range.stop(), range.step());
    constant(path / "range", ranges);
    _tree->create<double>(path / "value")
        .set_coercer([=](double value) { return ranges.clip(value, range.step() > 0); })
        .add_coerced_subscriber(set)
        .set(first);
  }

  void lockSensor(const fs_path &path, std::function<bool()> locked) {
    live<uhd::sensor_value_t>(path, [=] { return uhd::sensor_value_t(path.leaf(), locked(), "locked", "unlocked"); });
  }

  void describe(const fs_path &root, Motherboard &motherboard) {
    uhd::usrp::mboard_eeprom_t eeprom;
    eeprom["serial"] = motherboard.board.serial, eeprom["name"] = "";
    constant(root / "eeprom", eeprom);
    constant(root / "name", motherboard.model.name);
    if (!motherboard.model.isB210()) return;
    constant<std::string>(root / "fw_version", "8.0");
    constant<std::string>(root / "fpga_version", "16.0");
  }

  void addClocks(const fs_path &root, Motherboard &motherboard) {
    using uhd::time_spec_t;
    BoardClock &clock = motherboard.board.clock;
    live<double>(root / "tick_rate", [&] { return motherboard.masterClockHz; }, [&](double hz) { motherboard.setMasterClock(hz); });
    live<bool>(root / "auto_tick_rate", [&] { return motherboard.automaticClock; }, [&](bool on) { motherboard.automaticClock = on; });
    constant(root / "clock_source/options", motherboard.model.clockSources);
    constant(root / "time_source/options", motherboard.model.timeSources);
    live<std::string>(root / "clock_source/value", [&] { return clock.clockSource(); }, [&](Text name) { motherboard.setClockSource(name); });
    live<std::string>(root / "time_source/value", [&] { return clock.timeSource; }, [&](Text name) { motherboard.setTimeSource(name); });
    // A B210's sensor watches the loop that locks to an outside reference, which is off on the internal one.
    lockSensor(root / "sensors/ref_locked", [&] { return clock.locked() && !(motherboard.model.isB210() && clock.clockSource() == "internal"); });
    live<time_spec_t>(
        root / "time/now", [&] { return time_spec_t::from_ticks(clock.timeNsOf(clock.sampleNow()), 1e9); },
        [&](const time_spec_t &time) { motherboard.setTime(time.to_ticks(1e9), false); });
    live<time_spec_t>(
        root / "time/pps", [&] { return time_spec_t::from_ticks(clock.lastPpsNs(), 1e9); },
        [&](const time_spec_t &time) { motherboard.setTime(time.to_ticks(1e9), true); });
    constant(root / "time/cmd", time_spec_t(0.0));
  }

  void addChannels(const fs_path &root, Motherboard &motherboard, int direction) {
    const std::string way = direction == SOAPY_SDR_TX ? "tx" : "rx";
    uhd::usrp::subdev_spec_t spec;
    for (const auto &[daughterboard, frontEnd] : motherboard.model.slots) {
      const fs_path dsp = root / (way + "_dsps") / spec.size(), codecGains = root / (way + "_codecs") / daughterboard / "gains";
      live<meta_range_t>(dsp / "rate/range", [&] { return motherboard.rates(); });
      live<double>(dsp / "rate/value", [&] { return motherboard.board.clock.rateHz; }, [&](double hz) { motherboard.setRate(hz); });
      live<meta_range_t>(dsp / "freq/range", [&] { return meta_range_t(-motherboard.masterClockHz / 2, motherboard.masterClockHz / 2); });
      const size_t channel = spec.size();
      live<double>(
          dsp / "freq/value", [=, &motherboard] { return motherboard.mixerHz(direction, channel); },
          [=, &motherboard](double hz) { motherboard.setMixer(direction, channel, hz); });
      if (!_tree->exists(codecGains)) _tree->create<double>(codecGains);
      addFrontEnd(root / "dboards" / daughterboard / (way + "_frontends") / frontEnd, motherboard, direction, channel);
      spec.emplace_back(daughterboard, frontEnd);
    }
    constant(root / (way + "_subdev_spec"), spec);
  }

  void addFrontEnd(const fs_path &path, Motherboard &motherboard, int direction, size_t channel) {
    const UsrpModel &model = motherboard.model;
    RigBoard &board = motherboard.board;
    const meta_range_t frequencies(model.frequencyHz.start(), model.frequencyHz.stop());
    const Names &antennas = model.antennas[direction];
    constant<std::string>(path / "name", (direction == SOAPY_SDR_TX ? "FE-TX" : "FE-RX") + std::to_string(channel));
    constant(path / "use_lo_offset", false);
    constant(path / "freq/range", frequencies);
    live<double>(
        path / "freq/value", [=, &board] { return board.frequencyHz[direction]; },
        [=, &board](double hz) { board.tune(direction, frequencies.clip(hz)); });
    lockSensor(path / "sensors/lo_locked", [] { return true; });
    ranged(path / "gains/PGA", model.gainDb[direction], 0, [=, &board](double db) { board.setGain(direction, channel, db); });
    ranged(path / "bandwidth", model.bandwidthHz, model.bandwidthHz.stop(), [=, &board](double hz) { board.setBandwidth(direction, hz); });
    constant(path / "antenna/options", antennas);
    _tree->create<std::string>(path / "antenna/value").add_coerced_subscriber([=, &motherboard](Text name) {
      if (!contains(antennas, name)) throw uhd::value_error("unknown antenna option: " + name);
      motherboard.connect(direction, channel, name);
    }).set(antennas[direction == SOAPY_SDR_RX]);
    if (!model.isB210() || direction == SOAPY_SDR_TX) return;
    bool &automaticDc = board.frontEnds[direction][channel].automaticDc = true;
    live<bool>(path / "dc_offset/enable", [&] { return automaticDc; }, [&](bool on) { automaticDc = on; });
    constant(path / "iq_balance/enable", true);
    constant(path / "gain/agc/enable", false);
  }

  std::vector<Lane> lanesOf(const uhd::stream_args_t &stream) const {
    const Channels wanted = stream.channels.empty() ? Channels{0} : stream.channels;
    const size_t each = motherboards[0]->model.slots.size();
    std::vector<Lane> lanes;
    for (size_t index = 0; index < wanted.size(); index++) {
      const auto &motherboard = motherboards.at(wanted[index] / each);
      if (lanes.empty() || lanes.back().motherboard != motherboard) lanes.push_back({motherboard, {}, index});
      lanes.back().channels.push_back(wanted[index] % each);
    }
    return lanes;
  }

  const uhd::device_addr_t args;
  std::vector<std::shared_ptr<Motherboard>> motherboards;
};

uhd::device::sptr make(const uhd::device_addr_t &args) { return std::make_shared<Usrp>(args); }

const bool registered = (uhd::device::register_device(find, make, uhd::device::USRP), true);

}  // namespace
