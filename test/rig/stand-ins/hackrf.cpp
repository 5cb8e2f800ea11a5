// A HackRF One, as libhackrf.so.0. Its rules are those of hackrf.c, release 2022.09.1.
#include <libhackrf/hackrf.h>
#include "eight-bit.hpp"

namespace {

constexpr long long TRANSFERS = 4, TRANSFER_SAMPLES = 131072;
constexpr double AMPLIFIER_DB = 14;
constexpr uint32_t MOST_LNA_DB = 40, MOST_VGA_DB = 62, MOST_TX_VGA_DB = 47;
const std::vector<uint32_t> FILTERS_KHZ = {1750, 2500,  3500,  5000,  5500,  6000,  7000,  8000,
                                           9000, 10000, 12000, 14000, 15000, 20000, 24000, 28000};

SoapySDR::KwargsList boards() { return attachedBoards({"hackrf"}); }

/** A HackRF's serial number has 32 hexadecimal digits, in lower case. */
std::string serialOf(const SoapySDR::Kwargs &board) {
  std::string serial = std::string(32 - board.at("serial").size(), '0') + board.at("serial");
  for (char &digit : serial) digit = char(std::tolower(digit));
  return serial;
}

}  // namespace

struct hackrf_device {
  const SoapySDR::Kwargs attached;
  uint32_t lnaDb = 0, vgaDb = 0, txVgaDb = 0, amplifierOn = 0;
  std::atomic<bool> running{false};
  std::thread transfers;
  std::unique_ptr<RigBoard> seated;

  /** A search opens every board, so one takes its seat on the air only when it is used. */
  RigBoard &board() {
    if (!seated) seated = std::make_unique<RigBoard>(attached, 1, MOST_TX_VGA_DB + AMPLIFIER_DB);
    return *seated;
  }

  int setStage(uint32_t &stage, uint32_t value, uint32_t most, uint32_t step) {
    if (value > most) return HACKRF_ERROR_INVALID_PARAM;
    stage = value / step * step;
    board().setGain(SOAPY_SDR_RX, 0, lnaDb + vgaDb + amplifierOn * AMPLIFIER_DB);
    board().setGain(SOAPY_SDR_TX, 0, txVgaDb + amplifierOn * AMPLIFIER_DB);
    return HACKRF_SUCCESS;
  }

  void call(hackrf_sample_block_cb_fn callback, void *context, Transfer &bytes) {
    hackrf_transfer transfer{this, bytes.data(), int(bytes.size()), int(bytes.size()), context, context};
    if (callback(&transfer) != 0) running = false;
  }

  void sendNext(hackrf_sample_block_cb_fn callback, void *context) {
    Transfer bytes(2 * TRANSFER_SAMPLES);
    call(callback, context, bytes);
    const std::vector<int16_t> values((int8_t *)bytes.data(), (int8_t *)bytes.data() + bytes.size());
    const void *const buffer = values.data();
    board().outflow.queue(board().outflow.soonest(), &buffer, TRANSFER_SAMPLES, 128);
  }

  /** Transfers that are still queued are cancelled. */
  int stop() {
    running = false;
    if (transfers.joinable()) transfers.join();
    if (seated) seated->outflow.stop();
    return HACKRF_SUCCESS;
  }
};

int hackrf_init() { return HACKRF_SUCCESS; }
int hackrf_exit() { return HACKRF_SUCCESS; }
const char *hackrf_error_name(hackrf_error code) { return code == HACKRF_ERROR_INVALID_PARAM ? "invalid parameter(s)" : "other error"; }

hackrf_device_list_t *hackrf_device_list() { return new hackrf_device_list_t{nullptr, nullptr, nullptr, int(boards().size())}; }
void hackrf_device_list_free(hackrf_device_list_t *list) { delete list; }

int hackrf_device_list_open(hackrf_device_list_t *, int index, hackrf_device **device) {
  return *device = new hackrf_device{boards().at(size_t(index))}, HACKRF_SUCCESS;
}

/** The end of a serial number will do. */
int hackrf_open_by_serial(const char *const wanted, hackrf_device **device) {
  const size_t length = std::min(std::strlen(wanted), size_t(32));
  for (const SoapySDR::Kwargs &board : boards()) {
    if (serialOf(board).substr(32 - length) == wanted) return *device = new hackrf_device{board}, HACKRF_SUCCESS;
  }
  return HACKRF_ERROR_NOT_FOUND;
}

int hackrf_close(hackrf_device *device) { return device->stop(), delete device, HACKRF_SUCCESS; }

int hackrf_board_id_read(hackrf_device *, uint8_t *id) { return *id = 2, HACKRF_SUCCESS; }
const char *hackrf_board_id_name(hackrf_board_id) { return "HackRF One"; }
int hackrf_version_string_read(hackrf_device *, char *text, uint8_t room) { return std::snprintf(text, room, "2022.09.1"), HACKRF_SUCCESS; }
/** What the clock generator's status reads with no outside clock. */
int hackrf_si5351c_read(hackrf_device *, uint16_t, uint16_t *value) { return *value = 0x51, HACKRF_SUCCESS; }

int hackrf_board_partid_serialno_read(hackrf_device *device, read_partid_serialno_t *numbers) {
  *numbers = {};
  for (size_t word = 0; word < 4; word++) numbers->serial_no[word] = std::stoul(serialOf(device->attached).substr(8 * word, 8), nullptr, 16);
  return HACKRF_SUCCESS;
}

/** One oscillator serves both directions. */
int hackrf_set_freq(hackrf_device *device, const uint64_t hz) {
  for (int direction : {SOAPY_SDR_TX, SOAPY_SDR_RX}) device->board().tune(direction, double(hz));
  return HACKRF_SUCCESS;
}

/** The library then chooses a filter of its own, for three quarters of the rate. */
int hackrf_set_sample_rate(hackrf_device *device, const double hz) {
  device->board().clock.rateHz = hz;
  return hackrf_set_baseband_filter_bandwidth(device, hackrf_compute_baseband_filter_bw(uint32_t(0.75 * hz)));
}

int hackrf_set_lna_gain(hackrf_device *device, uint32_t db) { return device->setStage(device->lnaDb, db, MOST_LNA_DB, 8); }
int hackrf_set_vga_gain(hackrf_device *device, uint32_t db) { return device->setStage(device->vgaDb, db, MOST_VGA_DB, 2); }
int hackrf_set_txvga_gain(hackrf_device *device, uint32_t db) { return device->setStage(device->txVgaDb, db, MOST_TX_VGA_DB, 1); }
int hackrf_set_amp_enable(hackrf_device *device, const uint8_t on) { return device->setStage(device->amplifierOn, on, 1, 1); }
int hackrf_set_antenna_enable(hackrf_device *, const uint8_t) { return HACKRF_SUCCESS; }
int hackrf_set_baseband_filter_bandwidth(hackrf_device *device, const uint32_t hz) {
  for (int direction : {SOAPY_SDR_TX, SOAPY_SDR_RX}) device->board().setBandwidth(direction, hz);
  return HACKRF_SUCCESS;
}

/** The widest filter that is no wider, or else the narrowest. */
uint32_t hackrf_compute_baseband_filter_bw(const uint32_t hz) {
  return 1000 * std::upper_bound(FILTERS_KHZ.begin() + 1, FILTERS_KHZ.end(), hz / 1000)[-1];
}
uint32_t hackrf_compute_baseband_filter_bw_round_down_lt(const uint32_t hz) { return hackrf_compute_baseband_filter_bw(hz - (hz > 0)); }

int hackrf_is_streaming(hackrf_device *device) { return device->running ? HACKRF_TRUE : HACKRF_ERROR_STREAMING_STOPPED; }
int hackrf_stop_rx(hackrf_device *device) { return device->stop(); }
int hackrf_stop_tx(hackrf_device *device) { return device->stop(); }

int hackrf_start_rx(hackrf_device *device, hackrf_sample_block_cb_fn callback, void *context) {
  if (device->transfers.joinable()) return HACKRF_ERROR_BUSY;
  device->running = true;
  device->transfers = std::thread([=, &board = device->board()] {
    const auto deliver = [&](Transfer &bytes) { device->call(callback, context, bytes); };
    receiveTransfers(board, Transfer(2 * TRANSFER_SAMPLES), TRANSFERS, 0, device->running, deliver);
  });
  return HACKRF_SUCCESS;
}

/** Every transfer is filled before this returns, and filled again each time that it has been sent. */
int hackrf_start_tx(hackrf_device *device, hackrf_sample_block_cb_fn callback, void *context) {
  if (device->transfers.joinable()) return HACKRF_ERROR_BUSY;
  device->running = true;
  device->board().outflow.start({0}, TRANSFERS * TRANSFER_SAMPLES);
  for (long long filled = 0; filled < TRANSFERS; filled++) device->sendNext(callback, context);
  device->transfers = std::thread([=] {
    while (device->running) {
      if (device->board().outflow.awaitRoom(TRANSFER_SAMPLES, 0.02)) device->sendNext(callback, context);
    }
  });
  return HACKRF_SUCCESS;
}
