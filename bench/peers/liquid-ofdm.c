// Times liquid-dsp's ofdmflexframesync on 16-QAM frames without FEC, in white noise.
// Usage: liquid-ofdm FRAMES PAYLOAD_BYTES SNR_DB
#include <complex.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include <liquid/liquid.h>

enum { SUBCARRIERS = 64, PREFIX = 16, TAPER = 0, SYMBOL = SUBCARRIERS + PREFIX, DISTINCT_FRAMES = 100 };

struct tally {
  unsigned char *payloads;
  unsigned payload_bytes;
  unsigned intact;
};

static int on_frame(unsigned char *header, int header_valid, unsigned char *payload, unsigned length,
                    int payload_valid, framesyncstats_s stats, void *user) {
  struct tally *tally = user;
  if (header_valid && payload_valid && length == tally->payload_bytes && header[0] < DISTINCT_FRAMES)
    tally->intact += memcmp(payload, tally->payloads + header[0] * length, length) == 0;
  return 0;
}

// The generator ends each frame with a tail symbol, so the frames follow each other with no other gap.
static float complex *transmit(const struct tally *tally, float snr_db, size_t *count) {
  ofdmflexframegenprops_s properties = {LIQUID_CRC_32, LIQUID_FEC_NONE, LIQUID_FEC_NONE, LIQUID_MODEM_QAM16};
  ofdmflexframegen generator = ofdmflexframegen_create(SUBCARRIERS, PREFIX, TAPER, NULL, &properties);
  float complex *samples = NULL;
  *count = 0;
  for (unsigned frame = 0; frame < DISTINCT_FRAMES; frame++) {
    unsigned char header[8] = {frame};
    ofdmflexframegen_assemble(generator, header, tally->payloads + frame * tally->payload_bytes, tally->payload_bytes);
    for (int done = 0; !done; *count += SYMBOL) {
      samples = realloc(samples, (*count + SYMBOL) * sizeof *samples);
      done = ofdmflexframegen_write(generator, samples + *count, SYMBOL);
    }
  }
  ofdmflexframegen_destroy(generator);
  float deviation = powf(10, -snr_db / 20) / sqrtf(2);
  for (size_t i = 0; i < *count; i++) samples[i] += deviation * (randnf() + I * randnf());
  return samples;
}

int main(int argc, char **argv) {
  if (argc != 4) return 2;
  unsigned passes = (atoi(argv[1]) + DISTINCT_FRAMES - 1) / DISTINCT_FRAMES;
  struct tally tally = {.payload_bytes = atoi(argv[2])};
  tally.payloads = malloc(DISTINCT_FRAMES * tally.payload_bytes);
  for (unsigned i = 0; i < DISTINCT_FRAMES * tally.payload_bytes; i++) tally.payloads[i] = rand();
  size_t count;
  float complex *samples = transmit(&tally, atof(argv[3]), &count);

  ofdmflexframesync receiver = ofdmflexframesync_create(SUBCARRIERS, PREFIX, TAPER, NULL, on_frame, &tally);
  ofdmflexframesync_execute(receiver, samples, count); // warm-up
  tally.intact = 0;
  clock_t start = clock();
  for (unsigned pass = 0; pass < passes; pass++) ofdmflexframesync_execute(receiver, samples, count);
  double seconds = (double)(clock() - start) / CLOCKS_PER_SEC;

  printf("{\"samples\": %zu, \"cpuSeconds\": %g, \"frames\": %u, \"intact\": %u}\n", passes * count, seconds,
         passes * DISTINCT_FRAMES, tally.intact);
  return 0;
}
