// The LMS7002M as LimeSuite 22.09 sees it: two banks of registers, from which its frequencies and gains follow.
#pragma once
#include <lime/LMS7002M.h>
#include "rig-board.hpp"

class LimeChip {
  using Field = const LMS7Parameter &;

 public:
  explicit LimeChip(double referenceHz) : referenceHz(referenceHz) { reset(); }

  /** A chip object with no connection gives the values that the registers have after a reset. */
  void reset() {
    lime::LMS7002M unconnected;
    for (uint16_t address = 0; address < REGISTERS; address++) banks[0][address] = banks[1][address] = unconnected.SPI_read(address);
  }

  void write(uint16_t address, uint16_t value) {
    const unsigned chosen = address < FIRST_BANKED ? 3 : get(LMS7_MAC, 0);
    for (size_t bank : {0, 1}) {
      if (chosen >> bank & 1) banks[bank][address % REGISTERS] = value;
    }
  }

  uint16_t read(uint16_t address) const {
    const size_t bank = get(LMS7_MAC, 0) == 2;
    const uint16_t stored = banks[bank][address % REGISTERS];
    const auto withComparators = [&](int bits) { return uint16_t((stored & ~0x3000) | bits << 12); };
    if (address == LMS7_VCO_CMPHO.address) return withComparators(synthesiserComparators(bank));
    if (address == LMS7_VCO_CMPHO_CGEN.address) return withComparators(compare(clockVcoHz(), 1930e6, 2940e6, get(LMS7_CSW_VCO_CGEN, 0)));
    // The microcontroller has its program, and each of its calibrations succeeds at once.
    if (address == MCU_OUTPUT) return banks[0][MCU_INPUT] == ASK_PROGRAM ? CALIBRATION_PROGRAM : 0;
    if (address == RSSI_HIGH) return uint16_t(get(LMS7_CG_IAMP_TBB, bank) * (RSSI_AT_FULL_SCALE / NOMINAL_IAMP));
    return stored;
  }

  double sampleRateHz(int direction) const {
    const unsigned halvings = get(direction == SOAPY_SDR_RX ? LMS7_HBD_OVR_RXTSP : LMS7_HBI_OVR_TXTSP, 0);
    return processorHz(direction) / (halvings == FILTERS_BYPASSED ? 1 : 2 << halvings);
  }

  /** From the oscillator to the carrier, by the first of the digital mixer's frequencies. The signs are those of lms7_device.cpp. */
  double shiftHz(int direction, size_t channel) const {
    const bool receiving = direction == SOAPY_SDR_RX;
    if (get(receiving ? LMS7_CMIX_BYP_RXTSP : LMS7_CMIX_BYP_TXTSP, channel)) return 0;
    const uint16_t *word = &banks[channel][receiving ? RX_MIXER_WORD : TX_MIXER_WORD];
    const double hz = (word[0] * 0x1p-16 + word[1] * 0x1p-32) * processorHz(direction);
    const bool below = receiving ? bool(get(LMS7_CMIX_SC_RXTSP, channel)) == !get(LMS7_MASK, 0) : get(LMS7_CMIX_SC_TXTSP, channel);
    return below ? -hz : hz;
  }

  /** With its own synthesiser off, the receiver can run on the transmitter's. */
  double frequencyHz(int direction) const {
    const bool shared = get(LMS7_PD_VCO, RX_SYNTHESISER) && !get(LMS7_PD_LOCH_T2RBUF, TX_SYNTHESISER);
    const size_t bank = direction == SOAPY_SDR_TX || shared ? TX_SYNTHESISER : RX_SYNTHESISER;
    return synthesiserComparators(bank) == LOCKED ? synthesiserVcoHz(bank) / (2 << get(LMS7_DIV_LOCH, bank)) : 0;
  }

  double gainDb(int direction, size_t channel) const {
    if (direction == SOAPY_SDR_TX) {
      const int loss = get(LMS7_LOSS_LIN_TXPAD_TRF, channel);
      return 52 - loss - std::max(0, loss - 10) + 20 * std::log10(std::max(1, get(LMS7_CG_IAMP_TBB, channel)) / double(NOMINAL_IAMP));
    }
    const int lna = get(LMS7_G_LNA_RFE, channel), tia = get(LMS7_G_TIA_RFE, channel);
    return std::min(15 + lna, 3 * (lna - 1)) + (tia > 1 ? 3 * tia + 3 : 0) + get(LMS7_G_PGA_RBB, channel) - 12;
  }

  std::string antenna(int direction, size_t channel) const {
    if (direction == SOAPY_SDR_RX) return Names{"NONE", "LNAH", "LNAL", "LNAW"}[get(LMS7_SEL_PATH_RFE, channel)];
    return get(LMS7_SEL_BAND1_TRF, channel) ? "BAND1" : get(LMS7_SEL_BAND2_TRF, channel) ? "BAND2" : "NONE";
  }

 private:
  static constexpr uint16_t REGISTERS = 0x800, FIRST_BANKED = 0x100, MCU_INPUT = 0, MCU_OUTPUT = 1, RSSI_HIGH = 0x40f;
  static constexpr uint16_t TX_MIXER_WORD = 0x242, RX_MIXER_WORD = 0x442;
  static constexpr uint16_t ASK_PROGRAM = 255, CALIBRATION_PROGRAM = 5, FILTERS_BYPASSED = 7;
  static constexpr size_t RX_SYNTHESISER = 0, TX_SYNTHESISER = 1;
  /** LimeSuite raises the transmit current until its test tone reaches full scale, and calls the step before 0 dB. */
  static constexpr int NOMINAL_IAMP = 15, RSSI_AT_FULL_SCALE = 0x1ffe;
  static constexpr int TOO_SLOW = 0, LOCKED = 2, TOO_FAST = 3;

  int get(Field field, size_t bank) const { return banks[bank][field.address] >> field.lsb & ((2 << (field.msb - field.lsb)) - 1); }

  /** The whole part of a divider, and its fraction of 20 bits, which begins in the register before. */
  double divider(Field whole, size_t bank) const {
    return get(whole, bank) + ((banks[bank][whole.address] & 15) << 16 | banks[bank][whole.address - 1]) * 0x1p-20;
  }

  /** One direction runs on the clock generator's output and the other on a fraction of it. */
  double processorHz(int direction) const {
    const bool receiving = direction == SOAPY_SDR_RX, divided = receiving == bool(get(LMS7_EN_ADCCLKH_CLKGN, 0));
    const double clockHz = clockVcoHz() / 2 / (get(LMS7_DIV_OUTCH_CGEN, 0) + 1);
    return clockHz / (receiving ? 4 : 1) / (divided ? 1 << get(LMS7_CLKH_OV_CLKL_CGEN, 0) : 1);
  }

  double clockVcoHz() const { return referenceHz * (divider(LMS7_INT_SDM_CGEN, 0) + 1); }
  double synthesiserVcoHz(size_t bank) const { return referenceHz * (divider(LMS7_INT_SDM, bank) + 4) * (get(LMS7_EN_DIV2_DIVPROG, bank) + 1); }

  /** An oscillator locks over a few steps of its capacitor bank, whose 256 steps span its range. */
  static int compare(double wantedHz, double lowestHz, double highestHz, int capacitors) {
    constexpr double LOCKING_STEPS = 4;
    const double off = capacitors - 255 * (wantedHz - lowestHz) / (highestHz - lowestHz);
    return off < -LOCKING_STEPS ? TOO_SLOW : off > LOCKING_STEPS ? TOO_FAST : LOCKED;
  }

  int synthesiserComparators(size_t bank) const {
    constexpr double RANGES_HZ[][2] = {{3800e6, 5222e6}, {4961e6, 6754e6}, {6306e6, 7714e6}};
    const auto [lowestHz, highestHz] = RANGES_HZ[std::min(get(LMS7_SEL_VCO, bank), 2)];
    return get(LMS7_PD_VCO, bank) ? TOO_SLOW : compare(synthesiserVcoHz(bank), lowestHz, highestHz, get(LMS7_CSW_VCO, bank));
  }

  const double referenceHz;
  uint16_t banks[2][REGISTERS];
};
