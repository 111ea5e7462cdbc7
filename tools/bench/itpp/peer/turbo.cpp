// Decodes noisy LTE turbo blocks with IT++.
// Usage: turbo SIZE ITERATIONS EBN0_DB BLOCKS. Prints the decoder's CPU seconds and its block errors.
#include <cstdio>
#include <cstdlib>
#include <ctime>
#include <itpp/itcomm.h>
#include <malloc.h>

int main(int argc, char **argv) {
  if (argc != 5) return 2;
  // IT++ allocates its trellis anew for each half iteration. Keeping that memory spares it the page faults.
  mallopt(M_MMAP_THRESHOLD, 1 << 24);
  mallopt(M_TRIM_THRESHOLD, 1 << 28);
  const int size = std::atoi(argv[1]), iterations = std::atoi(argv[2]), blocks = std::atoi(argv[4]);
  const double density = (3.0 * size + 12) / size / itpp::inv_dB(std::atof(argv[3]));

  const itpp::ivec generators = "11 13";  // octal 13 and 15
  itpp::Turbo_Codec codec;
  codec.set_parameters(generators, generators, 4, itpp::lte_turbo_interleaver_sequence(size), iterations, "LOGMAX", 0.75, false);
  codec.set_awgn_channel_parameters(1, density);
  itpp::AWGN_Channel channel(density / 2);

  std::clock_t spent = 0;
  int errors = 0;
  for (int i = 0; i < blocks; i++) {
    itpp::bvec sent = itpp::randb(size), coded, decoded;
    codec.encode(sent, coded);
    const itpp::vec received = channel(itpp::BPSK().modulate_bits(coded));
    const std::clock_t start = std::clock();
    codec.decode(received, decoded);
    spent += std::clock() - start;
    errors += decoded != sent;
  }
  std::printf("%f %d\n", double(spent) / CLOCKS_PER_SEC, errors);
}
