// The air: a shared file with one clock and a seat for each board, where its transmitted samples lie.
#pragma once
#include <fcntl.h>
#include <signal.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>
#include <atomic>
#include <chrono>
#include <cstring>
#include <mutex>
#include <stdexcept>
#include <thread>
#include "signal.hpp"

constexpr size_t MAX_BOARDS = 16, MAX_CHANNELS = 4;
constexpr long long PAGE_SAMPLES = 256, MAX_PAGES = 8192;
constexpr double NEVER = 1e300;

inline double wallSeconds() {
  return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

inline void sleepSeconds(double seconds) { std::this_thread::sleep_for(std::chrono::duration<double>(seconds)); }

/** A stretch of one antenna's output. A page whose number is not the one looked for is silence. */
struct Page {
  std::atomic<long long> number;
  double carrierHz;
  float i[PAGE_SAMPLES], q[PAGE_SAMPLES];
};

/** A stream's request that the clock go no further for now. */
struct Hold {
  std::atomic<double> untilSeconds, renewedAtWall;
};

/** Sample n of a board leaves at air time n / rateHz. */
struct Seat {
  pid_t owner;
  double leftAtSeconds;
  Hold holds[2];
  std::atomic<uint64_t> serialHash;
  std::atomic<size_t> channels, firstPort;
  std::atomic<long long> pageCount, writtenEnd;
  std::atomic<double> rateHz, carrierHz, delaySamples[MAX_CHANNELS];
  /** What each antenna goes on sending after writtenEnd. */
  std::atomic<float> heldI[MAX_CHANNELS], heldQ[MAX_CHANNELS];
};

class Air {
 public:
  explicit Air(const std::string &name) : path(pathOf(name)) {
    openLocked();
    try {
      map();
      takeSeat();
    } catch (...) {
      if (shared) munmap(shared, sizeof(Shared));
      close(file);
      throw;
    }
    flock(file, LOCK_UN);
  }

  Air(const Air &) = delete;

  ~Air() {
    const double leftAt = now();
    flock(file, LOCK_EX);
    mine().owner = 0, mine().leftAtSeconds = leftAt;
    if (std::none_of(shared->seats, shared->seats + MAX_BOARDS, isTaken)) unlink(path.c_str());
    munmap(shared, sizeof(Shared));
    close(file);
  }

  /** Seconds since the air was made. It follows the wall clock, except that it waits at holds. */
  double now() {
    const std::lock_guard<std::mutex> guard(threads);
    flock(file, LOCK_EX);
    const double wall = wallSeconds();
    double seconds = shared->seconds + (wall - shared->readAtWall);
    for (const Seat &seat : shared->seats) {
      for (const Hold &hold : seat.holds) {
        if (wall - hold.renewedAtWall < HOLD_LAPSES_SECONDS) seconds = std::min<double>(seconds, hold.untilSeconds);
      }
    }
    seconds = shared->seconds = std::max(seconds, shared->seconds);
    shared->readAtWall = wall;
    flock(file, LOCK_UN);
    return seconds;
  }

  void hold(int direction, double untilSeconds) {
    mine().holds[direction].untilSeconds = untilSeconds;
    mine().holds[direction].renewedAtWall = wallSeconds();
  }

  Seat &mine() { return shared->seats[seatIndex]; }
  const Seat &seat(size_t index) const { return shared->seats[index]; }

  Page &page(size_t seat, size_t channel, long long number) const {
    return shared->pages[seat][channel][number & (shared->seats[seat].pageCount - 1)];
  }
  Page &myPage(size_t channel, long long number) { return page(seatIndex, channel, number); }

  /** Claims the memory now, since running out of it later would kill the process with SIGBUS. */
  void reservePages([[maybe_unused]] size_t channel, [[maybe_unused]] long long count) {
#ifdef __linux__
    const off_t offset = reinterpret_cast<char *>(shared->pages[seatIndex][channel]) - reinterpret_cast<char *>(shared);
    if (posix_fallocate(file, offset, off_t(count * sizeof(Page))) != 0) throw std::runtime_error("no room for " + path);
#endif
  }

 private:
  /** So that a board that hangs or is killed does not stop time for the others. */
  static constexpr double HOLD_LAPSES_SECONDS = 2;

  struct Shared {
    double seconds, readAtWall;
    Seat seats[MAX_BOARDS];
    Page pages[MAX_BOARDS][MAX_CHANNELS][MAX_PAGES];
  };

  static std::string pathOf(const std::string &name) {
    const auto plain = [](unsigned char letter) { return std::isalnum(letter) || letter == '-' || letter == '_'; };
    if (!std::all_of(name.begin(), name.end(), plain)) throw std::invalid_argument("air takes letters, digits, - and _");
    const std::string folder = access("/dev/shm", W_OK) == 0 ? "/dev/shm" : "/tmp";
    return folder + "/phimodem-air-" + std::to_string(getuid()) + "-" + name;
  }

  static bool isTaken(const Seat &seat) { return seat.owner != 0 && kill(seat.owner, 0) == 0; }

  [[noreturn]] void fail() const { throw std::runtime_error(path + ": " + std::strerror(errno)); }

  /** The last board to leave removes the file, perhaps between our opening and locking it. */
  void openLocked() {
    for (struct stat status;; close(file)) {
      file = open(path.c_str(), O_RDWR | O_CREAT | O_NOFOLLOW | O_CLOEXEC, 0600);
      if (file < 0 || flock(file, LOCK_EX) != 0 || fstat(file, &status) != 0) fail();
      if (status.st_nlink > 0) return;
    }
  }

  void map() {
    if (ftruncate(file, sizeof(Shared)) != 0) fail();
    void *memory = mmap(nullptr, sizeof(Shared), PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    if (memory == MAP_FAILED) fail();
    shared = static_cast<Shared *>(memory);
    // Time starts above 0, so that no sample has a negative number, and no fresh page the number looked for.
    if (shared->readAtWall == 0) shared->seconds = 1, shared->readAtWall = wallSeconds();
  }

  /** A seat just left is passed over, since receivers may still be reading its last samples. */
  void takeSeat() {
    const double seconds = shared->seconds + (wallSeconds() - shared->readAtWall);
    for (seatIndex = 0; seatIndex < MAX_BOARDS; seatIndex++) {
      if (isTaken(mine()) || (mine().channels > 0 && seconds - mine().leftAtSeconds < 1)) continue;
      mine().owner = getpid(), mine().channels = 0;
      return;
    }
    throw std::runtime_error("this air has no room for another board");
  }

  const std::string path;
  int file = -1;
  Shared *shared = nullptr;
  size_t seatIndex = 0;
  /** flock does not keep apart the threads that share a descriptor. */
  std::mutex threads;
};
