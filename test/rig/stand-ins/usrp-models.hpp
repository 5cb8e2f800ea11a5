// The limits of each USRP, from the source of UHD 4.3. Arrays of two are indexed by direction: TX, then RX.
#pragma once
#include <uhd/types/ranges.hpp>
#include "rig-board.hpp"

struct UsrpModel {
  /** Its `type` among the device arguments, and the name of its motherboard. */
  std::string type, name;
  /** Each channel's daughterboard and front end. */
  std::vector<std::pair<std::string, std::string>> slots;
  Names antennas[2];
  uhd::range_t gainDb[2], frequencyHz, bandwidthHz;
  /** The clocks that it can be opened with, the default first. A B210 takes any. */
  std::vector<double> masterClocksHz;
  Names clockSources = {"internal", "external", "gpsdo"}, timeSources = {"internal", "external", "gpsdo"};
  /** Whether an external PPS goes only with an external reference, so that choosing one source may move the other. */
  bool pairsSources = false;

  bool isB210() const { return type == "b200"; }

  /** Falling, so that the rates rise. */
  std::vector<int> decimations() const {
    std::vector<int> all;
    for (int by = isB210() ? 512 : 1020; by >= 1; by--) {
      const int fine = isB210() ? 128 : 255;
      if (by % (by > 2 * fine ? 4 : by > fine ? 2 : 1) == 0) all.push_back(by);
    }
    return all;
  }
};

inline const Names USRP_MODELS = {"b210", "x310", "n310", "x410"};

inline UsrpModel usrpModel(const std::string &model) {
  UsrpModel m;
  if (model == "b210") {  // b200_impl.cpp, ad9361_ctrl.hpp
    m.type = "b200", m.name = "B210", m.slots = {{"A", "A"}, {"A", "B"}};
    m.antennas[0] = {"TX/RX"}, m.antennas[1] = {"TX/RX", "RX2"};
    m.gainDb[0] = {0, 89.75, 0.25}, m.gainDb[1] = {0, 76, 1};
    m.frequencyHz = {50e6, 6e9}, m.bandwidthHz = {200e3, 56e6}, m.masterClocksHz = {16e6};
    m.timeSources = {"none", "internal", "external", "gpsdo"};
  } else if (model == "x310") {  // with two UBX-160 cards: db_ubx.cpp
    m.type = "x300", m.name = "X310", m.slots = {{"A", "0"}, {"B", "0"}};
    m.antennas[0] = {"TX/RX", "CAL"}, m.antennas[1] = {"TX/RX", "RX2", "CAL"};
    m.gainDb[0] = m.gainDb[1] = {0, 31.5, 0.5};
    m.frequencyHz = {10e6, 6e9}, m.bandwidthHz = {160e6, 160e6}, m.masterClocksHz = {200e6, 184.32e6};
  } else if (model == "n310") {  // magnesium_constants.hpp, n3xx.py
    m.type = "n3xx", m.name = "n310", m.slots = {{"A", "0"}, {"A", "1"}, {"B", "0"}, {"B", "1"}};
    m.antennas[0] = {"TX/RX"}, m.antennas[1] = {"TX/RX", "RX2", "CAL", "LOCAL"};
    m.gainDb[0] = {0, 65, 0.5}, m.gainDb[1] = {0, 75, 0.5};
    m.frequencyHz = {1e6, 6e9}, m.bandwidthHz = {20e6, 100e6}, m.masterClocksHz = {125e6, 122.88e6, 153.6e6};
    m.timeSources.push_back("sfp0"), m.pairsSources = true;
  } else {  // zbx_constants.hpp, x4xx_clk_mgr.py
    m.type = "x4xx", m.name = "x410", m.slots = {{"A", "0"}, {"A", "1"}, {"B", "0"}, {"B", "1"}};
    m.antennas[0] = {"TX/RX0", "CAL_LOOPBACK"}, m.antennas[1] = {"TX/RX0", "RX1", "CAL_LOOPBACK", "TERMINATION"};
    m.gainDb[0] = m.gainDb[1] = {0, 60, 1};
    m.frequencyHz = {1e6, 8e9}, m.bandwidthHz = {400e6, 400e6}, m.masterClocksHz = {245.76e6, 250e6};
    m.clockSources.push_back("mboard"), m.pairsSources = true;
  }
  return m;
}
