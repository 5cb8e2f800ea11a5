// A USRP's streams, packet by packet: super_recv_packet_handler.hpp, super_send_packet_handler.hpp, new_tx_control.v.
#pragma once
#include <optional>
#include <uhd/stream.hpp>
#include "usrp-motherboard.hpp"

/** The channels of a stream that one motherboard has. */
struct Lane {
  std::shared_ptr<Motherboard> motherboard;
  Channels channels;
  /** The place of its first channel among the stream's buffers. */
  size_t firstBuffer;

  RigBoard &board() const { return motherboard->board; }
};

/** What the streams of both directions have. */
class Streamer {
 protected:
  const int direction;
  const std::vector<Lane> lanes;
  const size_t channelCount;
  const float fullScale;
  /** Samples in a packet, and how many packets the host's transfers hold for all channels together. */
  const long long packetSamples, hostPackets;

  Streamer(int direction, const std::vector<Lane> &lanes, const uhd::stream_args_t &args, const uhd::device_addr_t &device)
      : direction(direction),
        lanes(lanes),
        channelCount(lanes.back().firstBuffer + lanes.back().channels.size()),
        fullScale(args.cpu_format == "fc32" ? FLOATS : 32767),
        packetSamples((device.cast<int>(way() + "_frame_size", onUsb() ? 8176 : 8000) - HEADER_BYTES) / 4),
        hostPackets(device.cast<int>("num_" + way() + "_frames", onUsb() ? 16 : 256)) {
    if (args.cpu_format != "fc32" && args.cpu_format != "sc16") throw uhd::key_error("the stand-in streams only fc32 and sc16");
    for (const Lane &lane : lanes) lane.motherboard->openStream(direction, lane.channels.size());
    lanes[0].board().faults.log(way() + " frames " + std::to_string(hostPackets));
  }

  ~Streamer() {
    for (const Lane &lane : lanes) lane.motherboard->streaming[direction] = 0;
  }

  long long depthOf(const Lane &lane) const {
    return (hostPackets * packetSamples + SHARED_FIFO_SAMPLES) / (long long)lane.channels.size() + OWN_FIFO_SAMPLES;
  }

  /** The lane's buffers from sample `offset` on. */
  template <typename Buffers>
  std::vector<void *> buffersOf(const Lane &lane, const Buffers &all, size_t offset) const {
    std::vector<void *> buffers;
    for (size_t index = 0; index < lane.channels.size(); index++) {
      buffers.push_back((char *)all[lane.firstBuffer + index] + offset * (fullScale == FLOATS ? 8 : 4));
    }
    return buffers;
  }

  static uhd::time_spec_t timeOf(const Lane &lane, long long sample) {
    return uhd::time_spec_t::from_ticks(lane.board().clock.timeNsOf(sample), 1e9);
  }
  static long long sampleOf(const Lane &lane, const uhd::time_spec_t &time) { return lane.board().clock.sampleOf(time.to_ticks(1e9)); }

 private:
  /** The FPGA's queues, from b200.v and b200_core.v. */
  static constexpr long long HEADER_BYTES = 16, SHARED_FIFO_SAMPLES = 1 << 13, OWN_FIFO_SAMPLES = 1 << 13;

  std::string way() const { return direction == SOAPY_SDR_TX ? "send" : "recv"; }
  bool onUsb() const { return lanes[0].motherboard->model.isB210(); }
};

class RxStreamer : public uhd::rx_streamer, Streamer {
  using Metadata = uhd::rx_metadata_t;

 public:
  RxStreamer(const std::vector<Lane> &lanes, const uhd::stream_args_t &args, const uhd::device_addr_t &device)
      : Streamer(SOAPY_SDR_RX, lanes, args, device) {}
  ~RxStreamer() override { stop(); }

  size_t get_num_channels() const override { return channelCount; }
  size_t get_max_num_samps() const override { return size_t(packetSamples); }

  void issue_stream_cmd(const uhd::stream_cmd_t &command) override {
    if (command.stream_mode == uhd::stream_cmd_t::STREAM_MODE_STOP_CONTINUOUS) return stop();
    if (command.stream_mode != uhd::stream_cmd_t::STREAM_MODE_START_CONTINUOUS) {
      throw uhd::not_implemented_error("the stand-in streams only continuously");
    }
    if (command.stream_now && channelCount > 1) {
      throw uhd::runtime_error("Invalid recv stream command - stream now on multiple channels in a single streamer");
    }
    start(command.stream_now ? std::nullopt : std::optional(command.time_spec));
  }

  /** The timeout applies to each packet, and an error met after the first packet is kept for the next call. */
  size_t recv(const buffs_type &buffers, size_t wanted, Metadata &metadata, double timeout, bool onePacket) override {
    metadata.reset();
    size_t done = 0;
    while (done < wanted && keptError == Metadata::ERROR_CODE_NONE && !(onePacket && done > 0)) {
      if (leftInPacket == 0 && !awaitPacket(timeout)) break;
      if (done == 0) metadata.has_time_spec = true, metadata.time_spec = timeOf(lanes[0], lanes[0].board().intake.position);
      const long long count = std::min(leftInPacket, (long long)(wanted - done));
      for (const Lane &lane : lanes) lane.board().intake.fetch(buffersOf(lane, buffers, done).data(), count, fullScale);
      leftInPacket -= count, done += size_t(count);
    }
    metadata.more_fragments = leftInPacket > 0;
    if (done > 0) return done;
    metadata.error_code = keptError == Metadata::ERROR_CODE_NONE ? Metadata::ERROR_CODE_TIMEOUT : keptError;
    keptError = Metadata::ERROR_CODE_NONE;
    return 0;
  }

 private:
  /** After an overflow on several channels, UHD stops them all and starts them again this much later. */
  static constexpr double RESTART_SECONDS = 0.01;

  void start(std::optional<uhd::time_spec_t> time) {
    running = true, leftInPacket = 0;
    for (const Lane &lane : lanes) {
      const long long now = lane.board().clock.sampleNow(), first = time ? sampleOf(lane, *time) : now;
      lane.board().intake.start(lane.channels, first, depthOf(lane));
      if (first < now) keptError = Metadata::ERROR_CODE_LATE_COMMAND;
    }
    if (keptError == Metadata::ERROR_CODE_LATE_COMMAND) stop();
  }

  void stop() {
    if (!std::exchange(running, false)) return;
    for (const Lane &lane : lanes) lane.board().intake.stop();
    leftInPacket = 0;
  }

  bool awaitPacket(double timeout) {
    if (!running) return sleepSeconds(timeout), false;
    for (const Lane &lane : lanes) {
      if (!lane.board().intake.skipLost()) continue;
      const long long resumeAt = std::max(lane.board().intake.position, lane.board().clock.sampleNow());
      if (channelCount > 1) start(timeOf(lane, resumeAt) + RESTART_SECONDS);
      keptError = Metadata::ERROR_CODE_OVERFLOW;
      return false;
    }
    for (const Lane &lane : lanes) {
      if (!lane.board().intake.await(packetSamples, timeout)) return false;
    }
    leftInPacket = packetSamples;
    return true;
  }

  bool running = false;
  long long leftInPacket = 0;
  Metadata::error_code_t keptError = Metadata::ERROR_CODE_NONE;
};

class TxStreamer : public uhd::tx_streamer, Streamer {
  using Metadata = uhd::async_metadata_t;

 public:
  TxStreamer(const std::vector<Lane> &lanes, const uhd::stream_args_t &args, const uhd::device_addr_t &device)
      : Streamer(SOAPY_SDR_TX, lanes, args, device),
        dropsRestOfBurst(args.args.get("underflow_policy", "next_packet") == "next_burst"),
        states(lanes.size(), IDLE) {
    for (const Lane &lane : lanes) lane.board().outflow.start(lane.channels, depthOf(lane));
  }

  /** What is queued goes on leaving while the board stays open. */
  ~TxStreamer() override {
    for (const Lane &lane : lanes) lane.board().outflow.endBurst();
  }

  size_t get_num_channels() const override { return channelCount; }
  size_t get_max_num_samps() const override { return size_t(packetSamples); }

  /** Every packet of a timed call carries its own time. A call with no samples sends one zero. */
  size_t send(const buffs_type &buffers, size_t offered, const uhd::tx_metadata_t &metadata, double timeout) override {
    const uint64_t zero = 0;
    if (offered == 0) return send(std::vector<const void *>(channelCount, &zero), 1, metadata, timeout), 0;
    size_t done = 0;
    while (done < offered) {
      const long long count = std::min(packetSamples, (long long)(offered - done));
      for (const Lane &lane : lanes) {
        if (!lane.board().outflow.awaitRoom(count, timeout)) return done;
      }
      for (size_t index = 0; index < lanes.size(); index++) {
        const Lane &lane = lanes[index];
        const auto first = metadata.has_time_spec ? std::optional(sampleOf(lane, metadata.time_spec) + (long long)done) : std::nullopt;
        take(lane, states[index], buffersOf(lane, buffers, done), count, first);
        if (metadata.end_of_burst && done + size_t(count) == offered) endBurst(lane, states[index]);
      }
      done += size_t(count);
    }
    return done;
  }

  bool recv_async_msg(Metadata &metadata, double timeout) override {
    for (const double deadline = wallSeconds() + timeout;; sleepSeconds(0.002)) {
      for (const Lane &lane : lanes) lane.board().outflow.expectTimedBurst();
      const std::lock_guard<std::mutex> guard(eventsLock);
      if (!events.empty() && events.front().dueSeconds <= lanes[0].board().air.now()) {
        metadata = events.front().metadata;
        events.pop_front();
        return true;
      }
      if (wallSeconds() >= deadline) return false;
    }
  }

 private:
  static constexpr size_t MAX_EVENTS = 1000;
  enum State { IDLE, SENDING, DROPPING };
  struct Event {
    double dueSeconds;
    Metadata metadata;
  };

  /** A fault costs the packet that meets it. By default the next one begins a new burst, at once if it has no time. */
  void take(const Lane &lane, State &state, const std::vector<void *> &buffers, long long count, std::optional<long long> first) {
    RigBoard &board = lane.board();
    if (state == DROPPING) return;
    const long long now = board.clock.sampleNow();
    const bool starved = state == SENDING && board.outflow.starved();
    const bool late = state == IDLE && first && *first < std::max(board.outflow.position.load(), now);
    if (starved || late) {
      board.faults.log(late ? "tx late" : "tx underflow");
      report(lane, late ? Metadata::EVENT_CODE_TIME_ERROR : Metadata::EVENT_CODE_UNDERFLOW, late ? now : board.outflow.position.load());
      board.outflow.endBurst();
      state = dropsRestOfBurst ? DROPPING : IDLE;
      return;
    }
    board.outflow.queue(state == IDLE && first ? *first : board.outflow.soonest(), buffers.data(), count, fullScale);
    state = SENDING;
  }

  void endBurst(const Lane &lane, State &state) {
    if (state == SENDING) report(lane, Metadata::EVENT_CODE_BURST_ACK, lane.board().outflow.position);
    lane.board().outflow.endBurst();
    lane.board().outflow.expectTimedBurst();
    state = IDLE;
  }

  /** Each channel reports for itself. */
  void report(const Lane &lane, Metadata::event_code_t code, long long sample) {
    const std::lock_guard<std::mutex> guard(eventsLock);
    for (size_t index = 0; index < lane.channels.size(); index++) {
      if (events.size() == MAX_EVENTS) events.pop_front();
      events.push_back({lane.board().clock.secondsOf(sample), {lane.firstBuffer + index, true, timeOf(lane, sample), code, {}}});
    }
  }

  const bool dropsRestOfBurst;
  std::vector<State> states;
  std::mutex eventsLock;
  std::deque<Event> events;
};
