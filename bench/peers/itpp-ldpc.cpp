// Times IT++'s LDPC_Code::bp_decode: sum-product, stopping as soon as every check holds.
// Usage: itpp-ldpc BITS CHECKS EDGES FRAMES ITERATIONS
// Standard input: int32 [EDGES][check, bit], the codeword as uint8 [BITS], then float32 LLRs [FRAMES][BITS].
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <ctime>
#include <vector>

#include <itpp/itcomm.h>

template <typename T> static std::vector<T> read_array(size_t count) {
  std::vector<T> values(count);
  if (fread(values.data(), sizeof(T), count, stdin) != count) exit(2);
  return values;
}

int main(int argc, char **argv) {
  if (argc != 6) return 2;
  const int bits = atoi(argv[1]), checks = atoi(argv[2]), edges = atoi(argv[3]), frames = atoi(argv[4]);
  const auto pairs = read_array<int32_t>(2 * edges);
  const auto codeword = read_array<uint8_t>(bits);

  itpp::LDPC_Parity parity(checks, bits);
  for (int edge = 0; edge < edges; edge++) parity.set(pairs[2 * edge], pairs[2 * edge + 1], 1);
  itpp::LDPC_Code code(&parity, nullptr, false);
  code.set_exit_conditions(atoi(argv[5]), true, true);
  const itpp::LLR_calc_unit unit = code.get_llrcalc();

  clock_t ticks = 0;
  int lost = 0;
  itpp::QLLRvec input(bits), output(bits);
  for (int frame = 0; frame < frames; frame++) {
    const auto llrs = read_array<float>(bits);
    for (int i = 0; i < bits; i++) input[i] = unit.to_qllr(llrs[i]);
    const clock_t start = clock();
    code.bp_decode(input, output);
    ticks += clock() - start;
    bool wrong = false;
    for (int i = 0; i < bits - checks; i++) wrong |= (output[i] < 0) != codeword[i];
    lost += wrong;
  }
  printf("{\"cpuSeconds\": %g, \"lost\": %d}\n", static_cast<double>(ticks) / CLOCKS_PER_SEC, lost);
  return 0;
}
