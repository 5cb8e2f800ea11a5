#include "rig-board.hpp"
#include "emitter.hpp"
#include "listener.hpp"

namespace {

constexpr long long NOTHING_LOST = 1LL << 62;
/** The air keeps a ring of each transmitter's samples. A sender may run ahead, and a receiver lag, by less than half. */
constexpr long long MOST_QUEUED = MAX_PAGES * PAGE_SAMPLES * 7 / 16;
/** The time that samples need from the host to the converter. */
constexpr double TRANSIT_SECONDS = 1e-3;

/** A patient board forgives a host this much before it stops the air's clock, which then seldom lags the wall's. */
long long depthOf(const Board &board, long long realDepth) {
  constexpr double PATIENT_SECONDS = 0.25;
  return std::min(std::max(realDepth, board.patient ? (long long)(PATIENT_SECONDS * board.clock.rateHz) : 0), MOST_QUEUED);
}

/** Polls `samplesToGo(now)` until it is 0 or less. Time for which the air's clock stands still counts only after a second. */
template <typename SamplesToGo>
bool waitUntil(Board &board, double timeoutSeconds, SamplesToGo samplesToGo) {
  const double wallDeadline = wallSeconds() + timeoutSeconds + 1;
  for (long long now = board.clock.sampleNow(), began = now;; now = board.clock.sampleNow()) {
    const long long toGo = samplesToGo(now);
    const double left = timeoutSeconds - board.clock.secondsOf(now - began);
    if (toGo <= 0) return true;
    if (left <= 0 || wallSeconds() > wallDeadline) return false;
    sleepSeconds(std::clamp(std::min(board.clock.secondsOf(toGo), left), 1e-3, 0.01));
  }
}

}  // namespace

SoapySDR::KwargsList attachedBoards(const Names &models) {
  const char *all = std::getenv("PHIMODEM_RIG_BOARDS");
  std::istringstream parts(all ? all : "");
  SoapySDR::KwargsList boards;
  for (std::string part; std::getline(parts, part, ';');) {
    SoapySDR::Kwargs board = SoapySDR::KwargsFromString(part);
    if (contains(models, board["model"])) boards.push_back(board);
  }
  return boards;
}

Intake::Intake(Arguments &args, Board &board) : board(board), listener(new Listener(args, board)) {}

Intake::~Intake() { board.holdClock(SOAPY_SDR_RX, NEVER); }

void Intake::start(const Channels &wanted, long long first, long long realDepth) {
  channels = wanted, position = first, depth = depthOf(board, realDepth), lostFrom = NOTHING_LOST, flowing = false;
  dropAtSeconds = board.clock.secondsOf(first) + board.faults.overflowEverySeconds;
  holdClock();
}

void Intake::stop() {
  board.holdClock(SOAPY_SDR_RX, NEVER);
  board.faults.log("rx stop");
}

void Intake::holdClock() { board.holdClock(SOAPY_SDR_RX, board.clock.secondsOf(position + depth * 9 / 10)); }

bool Intake::skipLost() {
  const long long before = position, now = board.clock.sampleNow();
  if (now - position > depth) lostFrom = std::min(lostFrom, position + depth);
  if (position >= lostFrom) position = std::max(position, now), lostFrom = NOTHING_LOST;
  if (board.clock.secondsOf(position) >= dropAtSeconds) {
    position += board.faults.overflowSamples;
    dropAtSeconds = board.clock.secondsOf(position) + board.faults.overflowEverySeconds;
  }
  if (position != before) board.faults.log("rx dropped " + std::to_string(position - before));
  return position != before;
}

bool Intake::await(long long count, double timeoutSeconds) {
  return waitUntil(board, timeoutSeconds, [&](long long now) {
    holdClock();
    return position + count + Listener::LATENCY - now;
  });
}

void Intake::fetch(void *const *buffers, long long count, float fullScale) {
  if (fullScale == FLOATS) listener->capture<float>(buffers, channels, position, count, fullScale);
  else listener->capture<int16_t>(buffers, channels, position, count, fullScale);
  position += count;
  if (!std::exchange(flowing, true)) board.faults.log("rx flowing");
}

Outflow::Outflow(Board &board) : board(board), emitter(new Emitter(board)) {}

Outflow::~Outflow() { stop(); }

void Outflow::prepare() { emitter->announce(NEVER); }

void Outflow::start(const Channels &wanted, long long realDepth) {
  channels = wanted, depth = depthOf(board, realDepth), position = 0, inBurst = false;
  stretches.clear();
  emitter->announce(NEVER);
}

void Outflow::stop() {
  if (channels.empty()) return;
  const long long now = board.clock.sampleNow();
  emitter->cutAfter(now);
  board.faults.log("tx stop with " + std::to_string(queuedAt(now)) + " samples unsent");
  channels.clear(), inBurst = false;
  holdClock();
}

long long Outflow::queuedAt(long long now) {
  while (!stretches.empty() && stretches.front().end <= now) stretches.pop_front();
  long long queued = 0;
  for (const auto &[first, end] : stretches) queued += end - std::max(first, now);
  return queued;
}

/** Time may not pass the end of an open burst. */
void Outflow::holdClock(double latestSeconds) {
  board.holdClock(SOAPY_SDR_TX, std::min(latestSeconds, inBurst ? board.clock.secondsOf(position) : NEVER));
}

void Outflow::expectTimedBurst() {
  constexpr double LEEWAY_SECONDS = 0.04;
  holdClock(board.air.now() + LEEWAY_SECONDS);
}

bool Outflow::awaitRoom(long long count, double timeoutSeconds) {
  return waitUntil(board, timeoutSeconds, [&](long long now) {
    const long long toGo = std::max(queuedAt(now) + count - depth, position + count - MOST_QUEUED - now);
    if (toGo > 0) holdClock();
    return toGo;
  });
}

bool Outflow::starved() { return inBurst && position < board.clock.sampleNow(); }

long long Outflow::soonest() {
  if (inBurst && !starved()) return position;
  holdClock(board.air.now());
  return std::max(position.load(), board.clock.sampleAt(board.air.now() + TRANSIT_SECONDS));
}

void Outflow::queue(long long first, const void *const *buffers, long long count, float fullScale) {
  if (!inBurst) emitter->switchOnAt(first), board.faults.log("tx burst");
  else if (first != position) board.faults.log("tx gap");
  signals.resize(channels.size());
  for (size_t index = 0; index < channels.size(); index++) {
    Signal &signal = signals[index];
    signal.resize(0);
    if (fullScale == FLOATS) appendConverted(signal, static_cast<const float *>(buffers[index]), size_t(count), fullScale, false);
    else appendConverted(signal, static_cast<const int16_t *>(buffers[index]), size_t(count), fullScale, true);
  }
  emitter->emit(signals, channels, first, holdsLastSample);
  if (stretches.empty() || stretches.back().end != first) stretches.push_back({first, first});
  stretches.back().end = position = first + count;
  inBurst = true;
  holdClock();
}

void Outflow::endBurst() {
  inBurst = false;
  holdClock();
}

RigBoard::RigBoard(Arguments &&args, size_t channels, double highestTxGainDb)
    : Board(args, channels, highestTxGainDb), intake(args, *this), outflow(*this) {
  args.has("model"), args.has("addr");
  args.refuseUnread();
  faults.log("open");
}

RigBoard::~RigBoard() {
  outflow.stop();
  faults.log("close");
}

void RigBoard::tune(int direction, double hz) {
  const std::lock_guard<std::mutex> guard(settings);
  frequencyHz[direction] = hz;
  for (FrontEnd &frontEnd : frontEnds[direction]) frontEnd.drawPhase(phases);
}

void RigBoard::setGain(int direction, size_t channel, double gainDb) {
  const std::lock_guard<std::mutex> guard(settings);
  frontEnds[direction].at(channel).gainDb = gainDb;
}

void RigBoard::setBandwidth(int direction, double hz) {
  const std::lock_guard<std::mutex> guard(settings);
  for (FrontEnd &frontEnd : frontEnds[direction]) frontEnd.bandwidthHz = hz;
}

void RigBoard::setShift(int direction, size_t channel, double hz) {
  const std::lock_guard<std::mutex> guard(settings);
  frontEnds[direction].at(channel).shiftHz = hz;
}

void RigBoard::connect(int direction, size_t channel, const std::string &antenna) {
  const std::lock_guard<std::mutex> guard(settings);
  frontEnds[direction].at(channel).antenna = antenna;
}
