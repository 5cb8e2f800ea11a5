// A LimeSDR-USB or Mini, as a connection below the real LimeSuite: its chip, its FPGA's registers and its packets.
#include <lime/ConnectionRegistry.h>
#include <lime/IConnection.h>
#include <lime/dataTypes.h>
#include "lime-chip.hpp"

namespace {

struct LimeModel {
  /** The rig's name for it, LimeSuite's name for its USB bridge, and what the board and the bridge call it. */
  std::string model, bridge, name, usbName, usbIds;
  size_t channels;
  double referenceHz, bridgeClockHz;
  /** What the first four registers of its FPGA hold: the board's kind, its gateware's version and revision, and its own. */
  std::vector<uint32_t> identity;
};

const LimeModel USB = {"limesdr", "FX3", "LimeSDR-USB", "LimeSDR-USB", "1d50:6108", 2, 30.72e6, 100.6e6, {0x0e, 2, 23, 4}};
const LimeModel MINI = {"limemini", "FT601", "LimeSDR-Mini", "LimeSDR Mini", "24607:1027", 1, 40e6, 100e6, {0x11, 1, 30, 2}};

class LimeBoard : public lime::IConnection {
  using Packet = lime::FPGA_DataPacket;

 public:
  LimeBoard(const LimeModel &model, const SoapySDR::Kwargs &attached)
      : model(model), board(attached, model.channels, HIGHEST_TX_GAIN_DB), chip(model.referenceHz) {
    for (uint32_t address = 0; address < model.identity.size(); address++) fpga[address] = model.identity[address];
    // LimeSuite learns the reference from how far it counts while the bridge's clock counts to a fixed number.
    const auto counted = uint32_t(model.referenceHz / model.bridgeClockHz * 16777210);
    fpga[0x65] = 4, fpga[0x72] = counted & 0xffff, fpga[0x73] = counted >> 16;
    fpga[PLL_STATUS] = PLL_AND_PHASE_DONE;
    board.outflow.holdsLastSample = true;
    // Its stream starts inside the driver's own thread, whose delay the host cannot see and no board has.
    board.outflow.prepare();
  }

  bool IsOpen() override { return true; }

  lime::DeviceInfo GetDeviceInfo() override {
    lime::DeviceInfo info;
    info.deviceName = info.gatewareTargetBoard = model.name, info.expansionName = "UNSUPPORTED";
    info.firmwareVersion = "4", info.protocolVersion = "1", info.hardwareVersion = std::to_string(model.identity[3]);
    info.gatewareVersion = std::to_string(model.identity[1]), info.gatewareRevision = std::to_string(model.identity[2]);
    info.boardSerialNumber = std::strtoull(board.serial.c_str(), nullptr, 16);
    return info;
  }

  int DeviceReset(int) override { return chip.reset(), 0; }

  int WriteLMS7002MSPI(const uint32_t *words, size_t count, unsigned) override {
    for (size_t index = 0; index < count; index++) chip.write(words[index] >> 16 & 0x7fff, words[index] & 0xffff);
    for (int direction : {SOAPY_SDR_TX, SOAPY_SDR_RX}) {
      if (chip.frequencyHz(direction) != board.frequencyHz[direction]) board.tune(direction, chip.frequencyHz(direction));
      for (size_t channel = 0; channel < model.channels; channel++) {
        board.setGain(direction, channel, chip.gainDb(direction, channel));
        board.connect(direction, channel, chip.antenna(direction, channel));
        board.setShift(direction, channel, chip.shiftHz(direction, channel));
      }
    }
    return 0;
  }

  int ReadLMS7002MSPI(const uint32_t *words, uint32_t *values, size_t count, unsigned) override {
    for (size_t index = 0; index < count; index++) values[index] = chip.read(words[index] >> 16 & 0x7fff);
    return 0;
  }

  int WriteRegisters(const uint32_t *addresses, const uint32_t *values, size_t count) override {
    for (size_t index = 0; index < count; index++) {
      const uint32_t raised = values[index] & ~std::exchange(fpga[addresses[index]], values[index]);
      if (addresses[index] == INTERFACE_CONTROL && (raised & 1)) startCounting();
    }
    return 0;
  }

  int ReadRegisters(const uint32_t *addresses, uint32_t *values, size_t count) override {
    for (size_t index = 0; index < count; index++) values[index] = fpga[addresses[index]];
    return 0;
  }

  int ResetStreamBuffers() override { return 0; }
  int GetBuffersCount() const override { return TRANSFERS; }
  int CheckStreamSize(int packets) const override { return packetsPerTransfer = packets; }

  int BeginDataReading(char *, uint32_t, int) override {
    if (begins(receiving, SOAPY_SDR_RX)) board.intake.start(channels, board.clock.sampleNow(), depth());
    return 0;
  }

  /** Packets that found no room are missing from the count in the headers, and nothing else tells of them. */
  bool WaitForReading(int, unsigned timeoutMs) override {
    board.intake.skipLost();
    return board.intake.await(packetsPerTransfer * packetSamples(), timeoutMs * 1e-3);
  }

  int FinishDataReading(char *bytes, uint32_t length, int) override {
    uint32_t planes[2][lime::samples16InPkt];
    void *const buffers[] = {planes[0], planes[1]};
    const size_t width = channels.size();
    for (Packet *packet = (Packet *)bytes; packet < (Packet *)(bytes + length); packet++) {
      *packet = {{uint8_t(droppedLatePacket.exchange(false) ? LATE_PACKET_DROPPED : 0)}, uint64_t(board.intake.position - timeZero)};
      board.intake.fetch(buffers, packetSamples(), FULL_SCALE);
      for (size_t k = 0; k < lime::samples16InPkt; k++) std::memcpy(packet->data + 4 * k, &planes[k % width][k / width], 4);
    }
    return int(length);
  }

  void AbortReading(int) override {
    if (receiving.exchange(false)) board.intake.stop();
  }

  int BeginDataSending(const char *bytes, uint32_t length, int) override {
    if (begins(sending, SOAPY_SDR_TX)) board.outflow.start(channels, depth());
    for (const char *end = bytes + length; bytes < end;) bytes += send(*(const Packet *)bytes);
    return 0;
  }

  bool WaitForSending(int, uint32_t timeoutMs) override { return board.outflow.awaitRoom(packetsPerTransfer * packetSamples(), timeoutMs * 1e-3); }
  int FinishDataSending(const char *, uint32_t length, int) override { return int(length); }
  void AbortSending(int) override { sending = false, board.outflow.stop(); }

 private:
  static constexpr double HIGHEST_TX_GAIN_DB = 64;
  static constexpr float FULL_SCALE = 32768;
  static constexpr int TRANSFERS = 16, FIFO_PACKETS = 4, HEADER_BYTES = 16;
  static constexpr uint32_t CHANNELS_ON = 0x07, INTERFACE_CONTROL = 0x0a, PLL_STATUS = 0x21, PLL_AND_PHASE_DONE = 5;
  static constexpr uint8_t LATE_PACKET_DROPPED = 1 << 3, IGNORE_TIME = 1 << 4;

  /** Both directions carry the same channels, in 16-bit samples; the packed 12-bit link is left out. */
  long long packetSamples() const { return lime::samples16InPkt / (long long)channels.size(); }
  long long depth() const { return (TRANSFERS * packetsPerTransfer + FIFO_PACKETS) * packetSamples(); }

  void startCounting() {
    channels.clear();
    for (size_t channel = 0; channel < model.channels; channel++) {
      if (fpga[CHANNELS_ON] >> channel & 1) channels.push_back(channel);
    }
    startedAtSeconds = board.air.now();
  }

  /** The stand-in has one sample rate: that of the direction that starts first. */
  bool begins(std::atomic<bool> &running, int direction) {
    if (running) return false;
    if (!receiving && !sending) board.clock.rateHz = chip.sampleRateHz(direction);
    timeZero = board.clock.sampleAt(startedAtSeconds);
    return running = true;
  }

  /** Returns the packet's length. A short one ends a burst; a late one is dropped, which the next received packet shows. */
  size_t send(const Packet &packet) {
    const size_t payloadBytes = packet.reserved[1] | packet.reserved[2] << 8, width = channels.size();
    const bool timed = !(packet.reserved[0] & IGNORE_TIME);
    const long long soonest = board.outflow.soonest(), first = timed ? (long long)packet.counter + timeZero : soonest;
    uint32_t planes[2][lime::samples16InPkt];
    const void *const buffers[] = {planes[0], planes[1]};
    for (size_t k = 0; k < payloadBytes / 4; k++) std::memcpy(&planes[k % width][k / width], packet.data + 4 * k, 4);
    if (first < soonest) droppedLatePacket = true, board.faults.log("tx late");
    else board.outflow.queue(first, buffers, (long long)(payloadBytes / 4 / width), FULL_SCALE);
    if (first < soonest || payloadBytes < sizeof packet.data) board.outflow.endBurst();
    return HEADER_BYTES + payloadBytes;
  }

  const LimeModel &model;
  RigBoard board;
  LimeChip chip;
  std::map<uint32_t, uint32_t> fpga;
  Channels channels;
  double startedAtSeconds = 0;
  std::atomic<long long> timeZero{0};
  mutable std::atomic<int> packetsPerTransfer{1};
  std::atomic<bool> droppedLatePacket{false}, receiving{false}, sending{false};
};

/** Takes the place of LimeSuite's own search on one kind of USB bridge. */
class Bridge : public lime::ConnectionRegistryEntry {
 public:
  explicit Bridge(const LimeModel &model) : ConnectionRegistryEntry(model.bridge), model(model) {}

  /** Any part of a serial number will do. */
  std::vector<lime::ConnectionHandle> enumerate(const lime::ConnectionHandle &hint) override {
    std::vector<lime::ConnectionHandle> found;
    for (SoapySDR::Kwargs board : attachedBoards({model.model})) {
      lime::ConnectionHandle handle;
      handle.media = "USB 3.0", handle.name = model.usbName, handle.addr = model.usbIds, handle.serial = board["serial"];
      if (handle.serial.find(hint.serial) != std::string::npos) found.push_back(handle);
    }
    return found;
  }

  lime::IConnection *make(const lime::ConnectionHandle &handle) override {
    for (SoapySDR::Kwargs board : attachedBoards({model.model})) {
      if (board["serial"] == handle.serial) return new LimeBoard(model, board);
    }
    return nullptr;
  }

 private:
  const LimeModel &model;
};

// LimeSuite registers its own bridges at the first question, and the later entry of a name is the one that counts.
const auto builtIn = lime::ConnectionRegistry::moduleNames();
Bridge usb(USB), mini(MINI);

}  // namespace
