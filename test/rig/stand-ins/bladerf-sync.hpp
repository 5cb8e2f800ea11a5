// libbladeRF's synchronous streams, with and without timestamps, by the rules of sync.c in release 2022.11.
#pragma once
#include <libbladeRF.h>
#include "rig-board.hpp"

/** Counts are of samples on all channels together, as in the library, unless a name says otherwise. */
class SyncStream {
 public:
  /** Without timestamps, the library heeds no flags and tells of no gaps. */
  const bool stamped;

  SyncStream(RigBoard &board, const std::atomic<long long> &timeZero, bool stamped, bladerf_channel_layout layout, long long buffers,
             long long bufferSize)
      : stamped(stamped),
        board(board),
        timeZero(timeZero),
        channels(layout == BLADERF_RX_X2 || layout == BLADERF_TX_X2 ? Channels{0, 1} : Channels{0}),
        width((long long)channels.size()),
        perMessage(MESSAGE_WORDS - (stamped ? HEADER_WORDS : 0)),
        perBuffer(bufferSize / MESSAGE_WORDS * perMessage),
        depthEach(buffers * perBuffer / width) {}

 protected:
  /** Over USB 3 a message has room for 512 samples, and its header takes the place of four. */
  static constexpr long long MESSAGE_WORDS = 512, HEADER_WORDS = 4;
  static constexpr float FULL_SCALE = 2048;

  static double secondsOf(unsigned timeoutMs) { return timeoutMs == 0 ? NEVER : timeoutMs * 1e-3; }

  RigBoard &board;
  /** The board's sample at which its timestamp counter was cleared. */
  const std::atomic<long long> &timeZero;
  const Channels channels;
  const long long width, perMessage, perBuffer, depthEach;
  /** One channel's samples; I and Q together fill 32 bits. */
  std::vector<uint32_t> planes[2];
  bool started = false;
};

class SyncReceiver : public SyncStream {
 public:
  using SyncStream::SyncStream;
  ~SyncReceiver() { board.intake.stop(); }

  /** The stream starts with the first call. A timeout loses what the call had copied; only a gap within a call is flagged. */
  int receive(uint32_t *to, long long wanted, bladerf_metadata &metadata, unsigned timeoutMs) {
    Intake &intake = board.intake;
    if (!std::exchange(started, true)) intake.start(channels, board.clock.sampleNow(), depthEach);
    const bool timed = stamped && !(metadata.flags & BLADERF_META_FLAG_RX_NOW);
    metadata.status = 0;
    for (long long done = 0; (metadata.actual_count = unsigned(done)) < wanted;) {
      if (leftInBuffer == 0) {
        const bool gap = intake.skipLost();
        if (!intake.await(perBuffer / width, secondsOf(timeoutMs))) return BLADERF_ERR_TIMEOUT;
        leftInBuffer = perBuffer;
        if (stamped && gap && done > 0) return metadata.status = BLADERF_META_STATUS_OVERRUN, 0;
      }
      const long long early = done == 0 && timed ? (long long)metadata.timestamp + timeZero - intake.position : 0;
      if (early < 0) return BLADERF_ERR_TIME_PAST;
      const long long count = std::min(leftInBuffer, early > 0 ? early * width : wanted - done);
      leftInBuffer -= count;
      if (early > 0) {
        intake.position += count / width;
        continue;
      }
      if (stamped && done == 0) metadata.timestamp = uint64_t(intake.position - timeZero);
      fetch(to + done, count / width);
      done += count;
    }
    return 0;
  }

 private:
  void fetch(uint32_t *to, long long each) {
    for (auto &plane : planes) plane.resize(size_t(each));
    void *const buffers[] = {planes[0].data(), planes[1].data()};
    board.intake.fetch(buffers, each, FULL_SCALE);
    for (long long k = 0; k < each * width; k++) to[k] = static_cast<uint32_t *>(buffers[k % width])[k / width];
  }

  long long leftInBuffer = 0;
};

class SyncTransmitter : public SyncStream {
 public:
  using SyncStream::SyncStream;
  ~SyncTransmitter() { board.outflow.stop(); }

  /** Samples leave only in whole buffers. A timeout keeps what the call had copied, and does not say how much that was. */
  int send(const uint32_t *from, long long offered, bladerf_metadata &metadata, unsigned timeoutMs) {
    if (!std::exchange(started, true)) board.outflow.start(channels, depthEach);
    if (const int refusal = stamped ? takeFlags(metadata) : 0) return refusal;
    const bool last = metadata.flags & BLADERF_META_FLAG_TX_BURST_END, ends = stamped && last;
    for (long long done = 0; done < offered || (ends && !buffer.empty());) {
      if (buffer.empty() && !board.outflow.awaitRoom(perBuffer / width, secondsOf(timeoutMs))) return BLADERF_ERR_TIMEOUT;
      const long long filled = (long long)buffer.size(), room = perMessage - filled % perMessage;
      const long long count = done < offered ? std::min(room, offered - done) : room;
      if (room == perMessage) stamps.push_back(atOnce ? 0 : timestamp);
      if (done < offered) buffer.insert(buffer.end(), from + done, from + done + count);
      else buffer.resize(size_t(filled + count));
      // The library forgets to halve this on two channels, so each message of a timed burst is followed by a gap.
      timestamp += count, done += count;
      if ((long long)buffer.size() == perBuffer) submit();
    }
    // Without timestamps this only lets a patient board's time run on; the part-filled buffer stays behind.
    if (last) inBurst = false, board.outflow.endBurst();
    return 0;
  }

 private:
  /** A time is past only if it lies before what has been written; the board's own time is never asked. */
  int takeFlags(bladerf_metadata &metadata) {
    const bool starts = metadata.flags & BLADERF_META_FLAG_TX_BURST_START, now = metadata.flags & BLADERF_META_FLAG_TX_NOW;
    if (starts == inBurst || (now && !starts)) return BLADERF_ERR_INVAL;
    if (starts ? !now : metadata.flags & BLADERF_META_FLAG_TX_UPDATE_TIMESTAMP) {
      if ((long long)metadata.timestamp < timestamp) return BLADERF_ERR_TIME_PAST;
      timestamp = (long long)metadata.timestamp;
    }
    if (starts) inBurst = true, atOnce = now;
    metadata.status = 0;
    return 0;
  }

  /** The FPGA sends a message whose time has passed as soon as it can, and reports nothing (fifo_reader.vhd). */
  void submit() {
    const long long each = perMessage / width;
    for (auto &plane : planes) plane.resize(size_t(each));
    uint32_t *const buffers[] = {planes[0].data(), planes[1].data()};
    const uint32_t *from = buffer.data();
    for (long long stamp : stamps) {
      for (long long k = 0; k < perMessage; k++) buffers[k % width][k / width] = *from++;
      board.outflow.queue(std::max(stamp + timeZero, board.outflow.soonest()), (const void *const *)buffers, each, FULL_SCALE);
    }
    buffer.clear(), stamps.clear();
  }

  std::vector<uint32_t> buffer;
  std::vector<long long> stamps;
  long long timestamp = 0;
  bool inBurst = false, atOnce = true;
};
