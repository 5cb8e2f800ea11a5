// How each family of drivers behaves. Arrays of two are indexed by direction: TX, then RX.
#pragma once
#include "board.hpp"

struct Personality {
  std::string driverKey, model;
  size_t channels = 2;
  Names antennas[2];
  SoapySDR::Range gainDb[2], rateHz, frequencyHz;
  double fullScale[2] = {32767, 32767};
  size_t mtu = 4096;
  /** False if one call moves an MTU at most. */
  bool longTransfers = false;
  /** The rate is this clock over a whole number; 0 if any rate can be had. */
  double masterClockHz = 0;
  Names clockSources, timeSources;
  /** Whether the board has the sensor ref_locked, and its channels lo_locked. */
  bool referenceSensor = false, oscillatorSensor = false;
  /** At one frequency in both directions, the receive oscillator is off and reads as unlocked. */
  bool sharesOscillator = false;
  bool equalChannelCounts = false;
  /** The master clock follows the rate. The stated rates end at it, and two channels upset the time and reset the filters. */
  bool adjustsClock = false;
  /** How the oscillator is tuned aside: by the tuning `argument` OFFSET, by setting the `component` BB, or `never`. */
  std::string tunesAside = "never";
  /** The first stream to start runs the chip's calibration, which overwrites the DC and IQ corrections. */
  bool calibratesOnStart = false;
  /** To start or stop either stream does so to both. */
  bool couplesStreams = false;
  /** Samples beyond full scale wrap round instead of clipping. */
  bool wraps = true;

  /** runs, while-receiving or none. */
  std::string clock = "runs";
  /** required (on several channels), optional, ignored or refused. */
  std::string timedStart = "optional";
  /** true, double (running twice as fast as the samples), frozen or none. */
  std::string timestamps = "true";
  bool reportsOverflow = false;
  bool ignoresTimeout = false;

  bool timedTx = false;
  /** all, faults, acks (only the ends of bursts) or none. */
  std::string status = "none";
  /** Samples leave only in whole blocks of this size. */
  size_t txBlock = 1;
  bool endBurstFlushes = true;
  bool holdsLastSample = false;
};

inline Personality uhd() {
  Personality p;
  p.driverKey = "b200", p.model = "B210";
  p.antennas[0] = {"TX/RX"}, p.antennas[1] = {"TX/RX", "RX2"};
  p.gainDb[0] = {0, 89.75, 0.25}, p.gainDb[1] = {0, 76, 1};
  p.rateHz = {31.25e3, 61.44e6}, p.frequencyHz = {50e6, 6e9};
  p.mtu = 2040, p.longTransfers = true, p.wraps = false, p.equalChannelCounts = p.adjustsClock = true;
  p.clockSources = {"internal", "external", "gpsdo"}, p.timeSources = {"none", "internal", "external", "gpsdo"};
  p.referenceSensor = p.oscillatorSensor = true;
  p.tunesAside = "argument";
  p.timedStart = "required", p.reportsOverflow = true, p.timedTx = true, p.status = "all";
  return p;
}

inline Personality n310() {
  Personality p = uhd();
  p.driverKey = "n3xx", p.model = "N310", p.channels = 4, p.equalChannelCounts = p.adjustsClock = false;
  p.antennas[1] = {"TX/RX", "RX2", "CAL", "LOCAL"};
  p.gainDb[0] = {0, 65, 0.5}, p.gainDb[1] = {0, 75, 0.5};
  p.masterClockHz = 125e6, p.rateHz = {125e6 / 1020, 125e6}, p.frequencyHz = {1e6, 6e9};
  p.timeSources = {"internal", "external", "gpsdo", "sfp0"};
  return p;
}

inline Personality lime() {
  Personality p;
  p.driverKey = "FX3", p.model = "LimeSDR-USB";
  p.antennas[0] = {"NONE", "BAND1", "BAND2"}, p.antennas[1] = {"NONE", "LNAH", "LNAL", "LNAW", "LB1", "LB2"};
  p.gainDb[0] = {-12, 64, 1}, p.gainDb[1] = {-12, 61, 1};
  p.rateHz = {0.1e6, 61.44e6}, p.frequencyHz = {0.1e6, 3.8e9};
  p.mtu = 510, p.longTransfers = true, p.clockSources = {"internal", "external"};
  p.oscillatorSensor = p.sharesOscillator = p.calibratesOnStart = true, p.tunesAside = "component";
  p.clock = "while-receiving", p.timedTx = true, p.status = "faults", p.txBlock = 510, p.holdsLastSample = true;
  return p;
}

/** The same board under LimeSuiteNG, from its plugins/Soapy_limesuiteng. */
inline Personality limeSuiteNg() {
  Personality p = lime();
  p.driverKey = "limesuiteng", p.antennas[0] = {"None", "Band1", "Band2"}, p.antennas[1][0] = "None";
  p.mtu = 4080, p.calibratesOnStart = false, p.couplesStreams = true;
  return p;
}

/** From module 0.4.2 on, with two channels, where its timestamps are off. */
inline Personality bladerf() {
  Personality p;
  p.driverKey = "bladeRF", p.model = "bladerf2";
  p.antennas[0] = {"TX"}, p.antennas[1] = {"RX"};
  p.gainDb[0] = {-23.75, 66, 0.25}, p.gainDb[1] = {-15, 60, 1};
  p.rateHz = {520834, 61.44e6}, p.frequencyHz = {70e6, 6e9};
  p.fullScale[0] = p.fullScale[1] = 2048, p.clockSources = {"internal", "ref_in"};
  p.timedStart = "ignored", p.timestamps = "frozen", p.txBlock = 4096, p.endBurstFlushes = false;
  return p;
}

inline Personality pluto() {
  Personality p;
  p.driverKey = "PlutoSDR", p.model = "ADALM-PLUTO", p.channels = 1;
  p.antennas[0] = {"A"}, p.antennas[1] = {"A_BALANCED"};
  p.gainDb[0] = {0, 89, 1}, p.gainDb[1] = {0, 73, 1};
  p.rateHz = {65105, 61.44e6}, p.frequencyHz = {70e6, 6e9};
  p.fullScale[0] = 32768, p.fullScale[1] = 2048;
  p.clock = "none", p.timedStart = "refused", p.timestamps = "none", p.ignoresTimeout = true, p.txBlock = 4096;
  return p;
}

/** A personality, with any of its habits replaced by an argument. */
inline Personality personalityFrom(Arguments &args) {
  const std::string name = args.choice("personality", "uhd", {"uhd", "n310", "lime", "limesuiteng", "bladerf", "pluto"});
  Personality p = name == "uhd" ? uhd() : name == "n310" ? n310() : name == "lime" ? lime()
                : name == "limesuiteng" ? limeSuiteNg() : name == "bladerf" ? bladerf() : pluto();
  if (args.has("model")) p.driverKey = p.model = args.text("model", "");
  p.timedStart = args.choice("timed_start", p.timedStart, {"required", "optional", "ignored", "refused"});
  p.timestamps = args.choice("timestamps", p.timestamps, {"true", "double", "frozen", "none"});
  p.status = args.choice("status", p.status, {"all", "faults", "acks", "none"});
  p.txBlock = size_t(args.number("tx_block", double(p.txBlock), 1, 16384));
  p.endBurstFlushes = args.flag("end_burst_flushes", p.endBurstFlushes);
  p.holdsLastSample = args.flag("hold_last_sample", p.holdsLastSample);
  return p;
}

/** A board that behaves as its personality says, shared by its device object and its two streams. */
struct VirtualBoard : Board {
  const Personality personality;

  VirtualBoard(Arguments &args, const Personality &habits)
      : Board(args, habits.channels, habits.gainDb[SOAPY_SDR_TX].maximum()), personality(habits) {
    for (int direction : {SOAPY_SDR_TX, SOAPY_SDR_RX}) {
      for (FrontEnd &frontEnd : frontEnds[direction]) frontEnd.antenna = habits.antennas[direction][0];
    }
  }
};

/** What both directions of a stream have in common. */
struct StreamSetup {
  std::vector<size_t> channels;
  bool integers;
};
