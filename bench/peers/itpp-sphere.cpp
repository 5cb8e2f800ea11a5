// IT++'s sphere decoder on the real model y = G s + w of a space-time code.
//   itpp-sphere M T N L levels codewords
// Standard input holds float32: the 2L dispersion matrices, [slot][antenna][re, im], and then for each codeword
// H [tx][rx][re, im], Y [slot][rx][re, im] and the 2L level indices that were sent.
// Only sphere_decoding is timed; building G is not.
#include <itpp/itcomm.h>

#include <complex>
#include <cstdio>
#include <cstdlib>
#include <ctime>
#include <vector>

using Complex = std::complex<float>;

// Codewords between two readings of the clock: few enough for their matrices to stay in the cache.
constexpr int CHUNK = 8;
// Beyond any distance here, so that the first search succeeds. Schnorr-Euchner shrinks the radius at its first leaf.
constexpr double RADIUS = 100;

template <typename T> std::vector<T> readValues(size_t count) {
  std::vector<T> values(count);
  if (std::fread(values.data(), sizeof(T), count, stdin) != count) std::exit(1);
  return values;
}

// This thread's alone: idle BLAS threads spin, which is no fault of the decoder.
double cpuSeconds() {
  timespec now;
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
  return now.tv_sec + now.tv_nsec * 1e-9;
}

struct Codeword {
  itpp::mat g;
  itpp::vec y;
  std::vector<float> sent;
  itpp::QLLRvec bits;
};

Codeword readCodeword(const std::vector<Complex> &dispersion, int tx, int slots, int rx, int reals) {
  const auto channel = readValues<Complex>(tx * rx);
  const auto received = readValues<float>(2 * slots * rx);
  Codeword codeword{itpp::mat(2 * slots * rx, reals), itpp::vec(2 * slots * rx), readValues<float>(reals),
                    itpp::QLLRvec()};
  for (int row = 0; row < codeword.y.size(); row++) codeword.y(row) = received[row];
  for (int k = 0; k < reals; k++) {
    for (int row = 0; row < slots * rx; row++) {
      Complex sum = 0;
      for (int m = 0; m < tx; m++) sum += dispersion[(k * slots + row / rx) * tx + m] * channel[m * rx + row % rx];
      // IT++'s PAM has energy 1, and one axis of our QAM has 1/2.
      codeword.g(2 * row, k) = sum.real() * M_SQRT1_2;
      codeword.g(2 * row + 1, k) = sum.imag() * M_SQRT1_2;
    }
  }
  return codeword;
}

// By way of the amplitudes, so that both sides are judged with the same Gray labels.
int bitErrors(itpp::ND_UPAM &modulator, const Codeword &codeword, int levels) {
  const itpp::vec amplitudes = modulator.modulate_bits(codeword.bits < 0);
  const double step = 2 * std::sqrt(3.0 / (levels * levels - 1));
  int errors = 0;
  for (int k = 0; k < amplitudes.size(); k++) {
    const int difference = std::lround(amplitudes(k) / step + (levels - 1) / 2.0) ^ int(codeword.sent[k]);
    errors += __builtin_popcount(difference ^ (difference >> 1));
  }
  return errors;
}

int main(int argc, char **argv) {
  if (argc != 7) return 2;
  const int tx = std::atoi(argv[1]), slots = std::atoi(argv[2]), rx = std::atoi(argv[3]);
  const int reals = 2 * std::atoi(argv[4]), levels = std::atoi(argv[5]), codewords = std::atoi(argv[6]);
  const auto dispersion = readValues<Complex>(reals * slots * tx);
  itpp::ND_UPAM modulator(reals, levels);

  double seconds = 0;
  long errors = 0;
  for (int done = 0; done < codewords; done += CHUNK) {
    std::vector<Codeword> chunk;
    for (int i = done; i < std::min(done + CHUNK, codewords); i++) {
      chunk.push_back(readCodeword(dispersion, tx, slots, rx, reals));
    }
    const double start = cpuSeconds();
    for (auto &codeword : chunk) {
      if (modulator.sphere_decoding(codeword.y, codeword.g, RADIUS, 2 * RADIUS, 2, codeword.bits) != 0) return 3;
    }
    seconds += cpuSeconds() - start;
    for (const auto &codeword : chunk) errors += bitErrors(modulator, codeword, levels);
  }
  std::printf("{\"cpuSeconds\": %.6f, \"bitErrors\": %ld}\n", seconds, errors);
}
