// The half of the SoapySDR device that holds settings: tuning, gain, clocks, sensors and corrections.
#pragma once
#include <SoapySDR/Device.hpp>
#include "personality.hpp"

class Controls : public SoapySDR::Device {
  using Text = const std::string &;
  using Guard = const std::lock_guard<std::mutex>;
  using Correction = std::complex<double>;

 public:
  explicit Controls(Arguments &args) : board(args, personalityFrom(args)), uri(args.text("uri", "")), masterClockHz(habits.masterClockHz) {}

  std::string getDriverKey() const override { return habits.driverKey; }
  std::string getHardwareKey() const override { return "virtual " + habits.model; }
  SoapySDR::Kwargs getHardwareInfo() const override {
    if (habits.driverKey == "PlutoSDR") return {{"hw_serial", board.serial}, {"uri", uri}};
    return {{"serial", board.serial}};
  }
  size_t getNumChannels(int) const override { return habits.channels; }
  bool getFullDuplex(int, size_t) const override { return true; }

  Names listAntennas(int direction, size_t) const override { return habits.antennas[direction]; }
  std::string getAntenna(int direction, size_t channel) const override { return frontEnd(direction, channel).antenna; }
  void setAntenna(int direction, size_t channel, Text name) override {
    if (!contains(habits.antennas[direction], name)) throw std::invalid_argument("no antenna named " + name);
    change(direction, channel, &FrontEnd::antenna, name);
  }

  Names listGains(int, size_t) const override { return {"PGA"}; }
  SoapySDR::Range getGainRange(int direction, size_t) const override { return habits.gainDb[direction]; }
  SoapySDR::Range getGainRange(int direction, size_t, Text) const override { return habits.gainDb[direction]; }
  double getGain(int direction, size_t channel) const override { return frontEnd(direction, channel).gainDb; }
  double getGain(int direction, size_t channel, Text) const override { return getGain(direction, channel); }
  void setGain(int direction, size_t channel, Text, double gainDb) override { setGain(direction, channel, gainDb); }
  void setGain(int direction, size_t channel, double gainDb) override {
    const SoapySDR::Range &range = habits.gainDb[direction];
    change(direction, channel, &FrontEnd::gainDb, within(range, std::round(gainDb / range.step()) * range.step()));
  }

  SoapySDR::RangeList getFrequencyRange(int, size_t) const override { return {habits.frequencyHz}; }
  Names listFrequencies(int, size_t) const override { return habits.tunesAside == "never" ? Names{"RF"} : Names{"RF", "BB"}; }
  /** LimeSuite leaves the digital mixer out of its answer. */
  double getFrequency(int direction, size_t channel) const override {
    return board.frequencyHz[direction] + (habits.tunesAside == "argument" ? frontEnd(direction, channel).shiftHz : 0);
  }
  double getFrequency(int direction, size_t channel, Text component) const override {
    return component == "RF" ? board.frequencyHz[direction] : frontEnd(direction, channel).shiftHz;
  }
  void setFrequency(int direction, size_t channel, Text component, double hz, const SoapySDR::Kwargs &) override {
    if (component == "RF") setFrequency(direction, channel, hz, {});
    else if (habits.tunesAside != "never") change(direction, channel, &FrontEnd::shiftHz, within(mixerHz, hz));
  }
  /** The channels of a direction share their oscillator, but each comes up with a phase of its own. */
  void setFrequency(int direction, size_t channel, double frequencyHz, const SoapySDR::Kwargs &args) override {
    board.faults.strike("tune");
    Guard guard(board.settings);
    const double offsetHz = habits.tunesAside == "argument" && args.count("OFFSET") ? std::stod(args.at("OFFSET")) : 0;
    board.frequencyHz[direction] = within(habits.frequencyHz, frequencyHz + offsetHz);
    if (habits.tunesAside == "argument") frontEnd(direction, channel).shiftHz = within(mixerHz, -offsetHz);
    transmitterTuned |= direction == SOAPY_SDR_TX;
    frontEnd(direction, channel).drawPhase(board.phases);
    board.faults.log(std::string(direction == SOAPY_SDR_TX ? "tx" : "rx") + " tuned " + std::to_string(channel) +
                     " phase " + std::to_string(frontEnd(direction, channel).phaseDeg));
  }

  SoapySDR::RangeList getSampleRateRange(int, size_t) const override {
    return {{habits.rateHz.minimum(), habits.adjustsClock ? getMasterClockRate() : habits.rateHz.maximum()}};
  }
  double getSampleRate(int, size_t) const override { return board.clock.rateHz; }
  void setSampleRate(int, size_t, double rateHz) override {
    rateHz = within(habits.rateHz, rateHz);
    board.clock.rateHz = masterClockHz > 0 ? masterClockHz / std::max(1.0, std::round(masterClockHz / rateHz)) : rateHz;
  }
  double getMasterClockRate() const override {
    return masterClockHz > 0 ? masterClockHz : std::max(board.clock.rateHz, habits.adjustsClock ? FIRST_CLOCK_HZ : 0);
  }
  void setMasterClockRate(double rateHz) override {
    if (habits.masterClockHz == 0) masterClockHz = rateHz;
  }

  SoapySDR::RangeList getBandwidthRange(int, size_t) const override { return {filterHz}; }
  double getBandwidth(int direction, size_t channel) const override { return echoedBandwidthHz[direction][channel]; }
  void setBandwidth(int direction, size_t channel, double bandwidthHz) override {
    change(direction, channel, &FrontEnd::bandwidthHz, within(filterHz, bandwidthHz));
    echoedBandwidthHz[direction][channel] = within(filterHz, bandwidthHz);
  }

  Names listClockSources() const override { return habits.clockSources; }
  std::string getClockSource() const override { return habits.clockSources.empty() ? "" : board.clock.clockSource(); }
  void setClockSource(Text name) override {
    if (contains(habits.clockSources, name)) board.clock.setClockSource(name), board.faults.log("clock source " + name);
  }
  Names listTimeSources() const override { return habits.timeSources; }
  std::string getTimeSource() const override { return habits.timeSources.empty() ? "" : board.clock.timeSource; }
  void setTimeSource(Text name) override {
    if (contains(habits.timeSources, name)) board.clock.timeSource = name, board.faults.log("time source " + name);
  }

  Names listSensors() const override { return habits.referenceSensor ? Names{"ref_locked"} : Names{}; }
  std::string readSensor(Text name) const override {
    if (!contains(listSensors(), name)) throw std::invalid_argument("no sensor named " + name);
    return board.clock.locked() ? "true" : "false";
  }
  Names listSensors(int, size_t) const override { return habits.oscillatorSensor ? Names{"lo_locked"} : Names{}; }
  std::string readSensor(int direction, size_t, Text) const override {
    const bool shared = habits.sharesOscillator && board.frequencyHz[SOAPY_SDR_TX] == board.frequencyHz[SOAPY_SDR_RX];
    return shared && direction == SOAPY_SDR_RX && transmitterTuned ? "false" : "true";
  }

  bool hasDCOffsetMode(int direction, size_t) const override { return direction == SOAPY_SDR_RX; }
  bool getDCOffsetMode(int direction, size_t channel) const override { return frontEnd(direction, channel).automaticDc; }
  void setDCOffsetMode(int direction, size_t channel, bool on) override {
    if (direction == SOAPY_SDR_RX) change(direction, channel, &FrontEnd::automaticDc, on);
  }
  bool hasDCOffset(int, size_t) const override { return true; }
  Correction getDCOffset(int direction, size_t channel) const override { return frontEnd(direction, channel).dcCorrection; }
  void setDCOffset(int direction, size_t channel, const Correction &offset) override {
    change(direction, channel, &FrontEnd::dcCorrection, offset);
  }
  bool hasIQBalance(int, size_t) const override { return true; }
  Correction getIQBalance(int direction, size_t channel) const override { return frontEnd(direction, channel).iqCorrection; }
  void setIQBalance(int direction, size_t channel, const Correction &balance) override {
    change(direction, channel, &FrontEnd::iqCorrection, balance);
  }
  bool hasFrequencyCorrection(int, size_t) const override { return true; }
  double getFrequencyCorrection(int, size_t) const override { return board.clock.correctionPpm; }
  void setFrequencyCorrection(int, size_t, double ppm) override { board.clock.correctionPpm = ppm; }

 protected:
  mutable VirtualBoard board;
  const Personality &habits = board.personality;

  template <typename Value>
  void changeAll(Value FrontEnd::*setting, const Value &value) {
    for (int direction : {SOAPY_SDR_TX, SOAPY_SDR_RX}) {
      for (size_t channel = 0; channel < habits.channels; channel++) change(direction, channel, setting, value);
    }
  }

  /** With two channels an automatic clock must halve, and each change opens the filters as wide as the clock. */
  void enterTwoChannelMode() {
    board.upsetTime();
    if (masterClockHz == 0) changeAll(&FrontEnd::bandwidthHz, getMasterClockRate());
  }

 private:
  /** As real drivers do, take the nearest value that can be had and say nothing. */
  static double within(const SoapySDR::Range &range, double value) {
    return std::clamp(value, range.minimum(), range.maximum());
  }

  FrontEnd &frontEnd(int direction, size_t channel) const {
    if (channel >= habits.channels) throw std::out_of_range("no channel " + std::to_string(channel));
    return board.frontEnds[direction][channel];
  }

  template <typename Value>
  void change(int direction, size_t channel, Value FrontEnd::*setting, const Value &value) {
    Guard guard(board.settings);
    frontEnd(direction, channel).*setting = value;
  }

  const SoapySDR::Range filterHz{200e3, 56e6}, mixerHz{-8e6, 8e6};
  const std::string uri;
  double echoedBandwidthHz[2][MAX_CHANNELS] = {};
  static constexpr double FIRST_CLOCK_HZ = 16e6;
  double masterClockHz;
  bool transmitterTuned = false;
};
