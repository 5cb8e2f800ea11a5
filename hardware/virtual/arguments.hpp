// The device arguments, read strictly: a misspelt fault must not pass for a healthy board.
#pragma once
#include <SoapySDR/Types.hpp>
#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <set>
#include <sstream>
#include <stdexcept>
#include <string>
#include <vector>

using Names = std::vector<std::string>;

inline bool contains(const Names &names, const std::string &name) {
  return std::find(names.begin(), names.end(), name) != names.end();
}

class Arguments {
 public:
  explicit Arguments(SoapySDR::Kwargs given) : given(std::move(given)) {}

  bool has(const std::string &key) {
    known.insert(key);
    return given.count(key) != 0;
  }

  std::string text(const std::string &key, const std::string &fallback) { return has(key) ? given[key] : fallback; }

  std::string choice(const std::string &key, const std::string &fallback, const Names &allowed) {
    const std::string value = text(key, fallback);
    if (value == fallback || contains(allowed, value)) return value;
    std::string list;
    for (const auto &name : allowed) list += (list.empty() ? "" : ", ") + name;
    throw std::invalid_argument(key + " must be one of " + list + ", not " + value);
  }

  double number(const std::string &key, double fallback, double least = -1e19, double most = 1e19) {
    return has(key) ? parse(key, given[key], least, most) : fallback;
  }

  bool flag(const std::string &key, bool fallback = false) { return number(key, fallback, 0, 1) != 0; }

  /** One value for all channels, or one for each, as in `0.5:-1`. */
  double perChannel(const std::string &key, size_t channel, double fallback, double limit) {
    if (!has(key)) return fallback;
    std::vector<double> values;
    std::istringstream parts(given[key]);
    for (std::string part; std::getline(parts, part, ':');) values.push_back(parse(key, part, -limit, limit));
    if (values.size() == 1) return values[0];
    if (channel >= values.size()) throw std::invalid_argument(key + " needs one value, or one for each channel");
    return values[channel];
  }

  void refuseUnread() const {
    // Like a B2xx, the board takes no notice of sources named in its arguments.
    const Names ignored = {"driver", "label", "clock_source", "time_source"};
    for (const auto &[key, value] : given) {
      if (known.count(key) || contains(ignored, key) || key.find("remote") != std::string::npos) continue;
      throw std::invalid_argument("the virtual radio has no argument named " + key);
    }
  }

 private:
  static double parse(const std::string &key, const std::string &text, double least, double most) {
    char *end = nullptr;
    const double value = std::strtod(text.c_str(), &end);
    if (!text.empty() && *end == 0 && value >= least && value <= most) return value;
    std::ostringstream message;
    message << key << " must be a number from " << least << " to " << most << ", not " << text;
    throw std::invalid_argument(message.str());
  }

  SoapySDR::Kwargs given;
  std::set<std::string> known;
};
