// What the RTL-SDR and the HackRF have in common: one 8-bit channel that arrives in large transfers.
#pragma once
#include "rig-board.hpp"

/** A whole USB transfer's bytes, I and Q in turn. */
using Transfer = std::vector<uint8_t>;

/**
 * Fills the transfer again and again and hands it to `deliver`, while `running` holds. `zero` is the byte for no
 * signal. Neither board tells the host of samples that it has dropped.
 */
template <typename Deliver>
void receiveTransfers(RigBoard &board, Transfer transfer, long long transfers, int zero, const std::atomic<bool> &running, Deliver deliver) {
  const long long count = (long long)transfer.size() / 2;
  std::vector<float> values(transfer.size());
  void *const buffer = values.data();
  uint32_t stir = 1;
  board.intake.start({0}, board.clock.sampleNow(), transfers * count);
  while (running) {
    board.intake.skipLost();
    if (!board.intake.await(count, 0.02)) continue;
    board.intake.fetch(&buffer, count, FLOATS);
    const float *from = values.data();
    for (uint8_t &byte : transfer) {
      // A converter's own noise stirs its lowest bit even when nothing is heard.
      stir = stir * 1664525 + 1013904223;
      const int rounded = int(*from++ * 128 + 128.5f + float(int32_t(stir)) * 0x1.4p-32f) - 128;
      byte = uint8_t(zero + (rounded > 127 ? 127 : rounded < -128 ? -128 : rounded));
    }
    deliver(transfer);
  }
  board.intake.stop();
}
