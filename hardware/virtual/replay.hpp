// Samples from a file, round and round, in place of the air. It costs one copy, as a real board's transfer does.
#pragma once
#include <fstream>
#include "signal.hpp"

class Replay {
 public:
  /** The file holds cf32 with `channels` antennas interleaved. An empty path means no replay. */
  Replay(const std::string &path, size_t channels) {
    if (path.empty()) return;
    std::ifstream file(path, std::ios::binary);
    antennas.resize(channels);
    for (std::vector<Complex> instant(channels); file.read((char *)instant.data(), long(channels * sizeof(Complex)));) {
      if (antennas[0].size() == MAX_SAMPLES) throw std::invalid_argument("replay takes 4,194,304 samples at most");
      for (size_t channel = 0; channel < channels; channel++) antennas[channel].push_back(instant[channel]);
    }
    if (antennas[0].empty()) throw std::invalid_argument("no samples can be read from " + path);
  }

  bool loaded() const { return !antennas.empty(); }

  /** Writes one antenna's samples from number `first` on as interleaved I and Q. */
  template <typename Sample>
  void copy(Sample *to, size_t channel, long long first, size_t count, float fullScale) const {
    const std::vector<Complex> &samples = antennas[channel];
    const float most = fullScale * 2047 / 2048;
    for (size_t at = size_t(first) % samples.size(), length; count > 0; count -= length, to += 2 * length, at = 0) {
      length = std::min(count, samples.size() - at);
      const float *from = reinterpret_cast<const float *>(&samples[at]);
      for (size_t k = 0; k < 2 * length; k++) to[k] = Sample(std::min(std::max(from[k] * fullScale, -most), most));
    }
  }

 private:
  static constexpr size_t MAX_SAMPLES = 1 << 22;
  std::vector<std::vector<Complex>> antennas;
};
