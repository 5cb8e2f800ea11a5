// What every stand-in is built on: a board on the virtual radio's air, with a queue in each direction.
#pragma once
#include <deque>
#include <memory>
#include <utility>
#include "board.hpp"

class Emitter;
class Listener;
using Channels = std::vector<size_t>;

/** The boards of these models among those that the rig was started with. */
SoapySDR::KwargsList attachedBoards(const Names &models);

/** In both queues, samples are interleaved I and Q: floats if `fullScale` is 1, or else 16-bit integers. */
constexpr float FLOATS = 1;

/** The samples that the board has taken and the host has not yet fetched. */
class Intake {
 public:
  /** The number of the next sample to fetch. */
  long long position = 0;

  Intake(Arguments &args, Board &board);
  ~Intake();

  /** `depth` is how many samples of each channel the board and the host's transfers hold. */
  void start(const Channels &channels, long long first, long long depth);
  void stop();
  /** Once the host has fetched all that a full queue held, skips what was lost meanwhile and says so. */
  bool skipLost();
  /** False if the next `count` samples have not been taken within the time. */
  bool await(long long count, double timeoutSeconds);
  void fetch(void *const *buffers, long long count, float fullScale);

 private:
  void holdClock();

  Board &board;
  const std::unique_ptr<Listener> listener;
  Channels channels;
  long long depth = 0, lostFrom = 0;
  double dropAtSeconds = NEVER;
  bool flowing = false;
};

/** The samples that the host has handed over and the board has not yet sent. */
class Outflow {
 public:
  /** The number of the sample after the last one queued. */
  std::atomic<long long> position{0};
  bool holdsLastSample = false;

  explicit Outflow(Board &board);
  ~Outflow();

  /** The first `start` claims the ring's memory, which takes a busy host tenths of a second. This does that beforehand. */
  void prepare();
  void start(const Channels &channels, long long depth);
  /** Cancels all that has not left yet. */
  void stop();
  /** False if `count` more samples find no room within the time. */
  bool awaitRoom(long long count, double timeoutSeconds);
  /** Whether the queue has run dry within a burst. */
  bool starved();
  /** Where samples go that are to leave as soon as they can. */
  long long soonest();
  void queue(long long first, const void *const *buffers, long long count, float fullScale);
  void endBurst();
  /** Keeps a patient board's time from running on while the host works out when its next burst is to start. */
  void expectTimedBurst();

 private:
  struct Stretch {
    long long first, end;
  };

  long long queuedAt(long long now);
  void holdClock(double latestSeconds = NEVER);

  Board &board;
  const std::unique_ptr<Emitter> emitter;
  Channels channels;
  long long depth = 0;
  std::atomic<bool> inBurst{false};
  std::deque<Stretch> stretches;
  std::vector<Signal> signals;
};

struct RigBoard : Board {
  Intake intake;
  Outflow outflow;

  RigBoard(const SoapySDR::Kwargs &attached, size_t channels, double highestTxGainDb)
      : RigBoard(Arguments(attached), channels, highestTxGainDb) {}
  ~RigBoard();

  /** The channels of a direction share their oscillator, but each comes up with a phase of its own. */
  void tune(int direction, double hz);
  void setGain(int direction, size_t channel, double gainDb);
  /** The channels of a direction share their filter's setting. */
  void setBandwidth(int direction, double hz);
  void setShift(int direction, size_t channel, double hz);
  /** A front end whose connector is `NONE` is silent. */
  void connect(int direction, size_t channel, const std::string &antenna);

 private:
  RigBoard(Arguments &&args, size_t channels, double highestTxGainDb);
};
