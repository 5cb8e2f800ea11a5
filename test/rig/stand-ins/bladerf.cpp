// A bladeRF 2.0, as libbladeRF.so.2. Its limits are those of bladerf2_common.h and bladerf2.c, release 2022.11.
#include <optional>
#include "bladerf-sync.hpp"

struct bladerf {
  RigBoard board;
  std::atomic<long long> timeZero{0};
  uint32_t gpio = BLADERF_GPIO_TIMESTAMP;
  /** By the library's channel numbers: RX 0, TX 0, RX 1, TX 1. */
  bladerf_gain_mode gainModes[4] = {BLADERF_GAIN_SLOWATTACK_AGC, {}, BLADERF_GAIN_SLOWATTACK_AGC, {}};
  bladerf_correction_value corrections[4][4] = {};
  bool referenceLoop = false;
  std::optional<SyncReceiver> receiver;
  std::optional<SyncTransmitter> transmitter;

  explicit bladerf(const SoapySDR::Kwargs &attached) : board(attached, 2, 66) {
    for (int direction : {SOAPY_SDR_TX, SOAPY_SDR_RX}) board.setBandwidth(direction, 18e6);
  }
};

namespace {

using Channel = bladerf_channel;
using Range = const bladerf_range;

Range RATES_HZ{520'834, 61'440'000, 1, 1}, BANDWIDTHS_HZ{200'000, 56'000'000, 1, 1};
/** TX, then RX. */
Range FREQUENCIES_HZ[] = {{47'000'000, 6'000'000'000, 2, 1}, {70'000'000, 6'000'000'000, 2, 1}};
Range TX_GAINS_DB{-23'750, 66'000, 250, 0.001f};
/** Up to 1.3 GHz, up to 4 GHz, and above. */
Range RX_GAINS_DB[] = {{-16, 60, 1, 1}, {-15, 60, 1, 1}, {-12, 60, 1, 1}};
/** The library adds these to the chip's gain, so the same gain reads and acts as another in another band. */
constexpr double RX_GAIN_OFFSETS_DB[] = {-17, -11, -2};
Range REFERENCES_HZ{5'000'000, 300'000'000, 1, 1};

int directionOf(Channel channel) { return BLADERF_CHANNEL_IS_TX(channel) ? SOAPY_SDR_TX : SOAPY_SDR_RX; }
double clampTo(Range &range, double value) { return std::clamp(value, double(range.min) * range.scale, double(range.max) * range.scale); }

int rxBandOf(bladerf *device) {
  const double hz = device->board.frequencyHz[SOAPY_SDR_RX];
  return (hz > 1.3e9) + (hz > 4e9);
}

Range &gainsOf(bladerf *device, Channel channel) { return directionOf(channel) == SOAPY_SDR_TX ? TX_GAINS_DB : RX_GAINS_DB[rxBandOf(device)]; }

SoapySDR::KwargsList boards() { return attachedBoards({"bladerf"}); }

bladerf_devinfo infoOf(size_t index) {
  bladerf_devinfo info{BLADERF_BACKEND_LIBUSB, "", 2, uint8_t(2 + index), unsigned(index)};
  std::snprintf(info.serial, sizeof info.serial, "%s", boards()[index]["serial"].c_str());
  return info;
}

}  // namespace

const char *bladerf_backend_str(bladerf_backend) { return "libusb"; }
void bladerf_init_devinfo(bladerf_devinfo *info) { *info = {BLADERF_BACKEND_ANY, "ANY"}; }

/** Of all that can tell boards apart, the stand-in looks at the serial alone. Its beginning will do. */
int bladerf_get_devinfo_from_str(const char *text, bladerf_devinfo *info) {
  if (const char *serial = std::strstr(text, "serial=")) std::sscanf(serial, "serial=%32s", info->serial);
  return 0;
}

bool bladerf_devinfo_matches(const bladerf_devinfo *board, const bladerf_devinfo *wanted) {
  return std::strcmp(wanted->serial, "ANY") == 0 || std::string(board->serial).rfind(wanted->serial, 0) == 0;
}

int bladerf_get_device_list(bladerf_devinfo **list) {
  if (boards().empty()) return BLADERF_ERR_NODEV;
  *list = new bladerf_devinfo[boards().size()];
  for (size_t index = 0; index < boards().size(); index++) (*list)[index] = infoOf(index);
  return int(boards().size());
}
void bladerf_free_device_list(bladerf_devinfo *list) { delete[] list; }

int bladerf_open_with_devinfo(bladerf **device, bladerf_devinfo *wanted) {
  for (size_t index = 0; index < boards().size(); index++) {
    const bladerf_devinfo info = infoOf(index);
    if (bladerf_devinfo_matches(&info, wanted)) return *device = new bladerf(boards()[index]), 0;
  }
  return BLADERF_ERR_NODEV;
}
void bladerf_close(bladerf *device) { delete device; }

const char *bladerf_get_board_name(bladerf *) { return "bladerf2"; }
size_t bladerf_get_channel_count(bladerf *, bladerf_direction) { return 2; }
int bladerf_get_fpga_size(bladerf *, bladerf_fpga_size *size) { return *size = BLADERF_FPGA_A4, 0; }
int bladerf_fw_version(bladerf *, struct bladerf_version *version) { return *version = {2, 4, 0, "2.4.0"}, 0; }
int bladerf_fpga_version(bladerf *, struct bladerf_version *version) { return *version = {0, 14, 0, "0.14.0"}, 0; }
int bladerf_get_rfic_temperature(bladerf *, float *celsius) { return *celsius = 40, 0; }
int bladerf_get_rfic_rssi(bladerf *, Channel, int32_t *first, int32_t *latest) { return *first = *latest = -60, 0; }
int bladerf_get_loopback_modes(bladerf *, const bladerf_loopback_modes **) { return 0; }
bool bladerf_is_loopback_mode_supported(bladerf *, bladerf_loopback mode) { return mode == BLADERF_LB_NONE; }

int bladerf_get_serial_struct(bladerf *device, bladerf_serial *serial) {
  return std::snprintf(serial->serial, sizeof serial->serial, "%s", device->board.serial.c_str()), 0;
}

int bladerf_get_frequency_range(bladerf *, Channel channel, Range **range) { return *range = &FREQUENCIES_HZ[directionOf(channel)], 0; }
int bladerf_get_frequency(bladerf *device, Channel channel, bladerf_frequency *hz) {
  return *hz = bladerf_frequency(device->board.frequencyHz[directionOf(channel)]), 0;
}
int bladerf_set_frequency(bladerf *device, Channel channel, bladerf_frequency hz) {
  if (clampTo(FREQUENCIES_HZ[directionOf(channel)], double(hz)) != double(hz)) return BLADERF_ERR_RANGE;
  RigBoard &board = device->board;
  const double offsetDb = RX_GAIN_OFFSETS_DB[rxBandOf(device)];
  board.tune(directionOf(channel), double(hz));
  for (size_t each : {0, 1}) {
    board.setGain(SOAPY_SDR_RX, each, board.frontEnds[SOAPY_SDR_RX][each].gainDb + RX_GAIN_OFFSETS_DB[rxBandOf(device)] - offsetDb);
  }
  return 0;
}

int bladerf_get_sample_rate_range(bladerf *, Channel, Range **range) { return *range = &RATES_HZ, 0; }
int bladerf_get_rational_sample_rate(bladerf *device, Channel, bladerf_rational_rate *rate) {
  return *rate = {uint64_t(device->board.clock.rateHz), 0, 1}, 0;
}
/** One whole number of samples a second serves both directions. */
int bladerf_set_rational_sample_rate(bladerf *device, Channel, bladerf_rational_rate *rate, bladerf_rational_rate *) {
  if (clampTo(RATES_HZ, double(rate->integer)) != double(rate->integer)) return BLADERF_ERR_RANGE;
  return device->board.clock.rateHz = double(rate->integer), 0;
}

int bladerf_get_bandwidth_range(bladerf *, Channel, Range **range) { return *range = &BANDWIDTHS_HZ, 0; }
int bladerf_get_bandwidth(bladerf *device, Channel channel, bladerf_bandwidth *hz) {
  return *hz = bladerf_bandwidth(device->board.frontEnds[directionOf(channel)][0].bandwidthHz), 0;
}
int bladerf_set_bandwidth(bladerf *device, Channel channel, bladerf_bandwidth hz, bladerf_bandwidth *) {
  return device->board.setBandwidth(directionOf(channel), clampTo(BANDWIDTHS_HZ, hz)), 0;
}

int bladerf_get_pll_enable(bladerf *device, bool *on) { return *on = device->referenceLoop, 0; }
int bladerf_set_pll_enable(bladerf *device, bool on) { return device->referenceLoop = on, 0; }
int bladerf_get_pll_refclk(bladerf *, uint64_t *hz) { return *hz = 10'000'000, 0; }
int bladerf_get_pll_refclk_range(bladerf *, Range **range) { return *range = &REFERENCES_HZ, 0; }

int bladerf_get_gain_stages(bladerf *, Channel channel, const char **names, size_t) {
  return names[0] = directionOf(channel) == SOAPY_SDR_TX ? "dsa" : "full", 1;
}
int bladerf_get_gain_range(bladerf *device, Channel channel, Range **range) { return *range = &gainsOf(device, channel), 0; }
int bladerf_get_gain_mode(bladerf *device, Channel channel, bladerf_gain_mode *mode) { return *mode = device->gainModes[channel], 0; }
int bladerf_set_gain_mode(bladerf *device, Channel channel, bladerf_gain_mode mode) {
  return device->gainModes[channel] = mode == BLADERF_GAIN_DEFAULT ? BLADERF_GAIN_SLOWATTACK_AGC : mode, 0;
}
int bladerf_get_gain(bladerf *device, Channel channel, bladerf_gain *db) {
  return *db = bladerf_gain(device->board.frontEnds[directionOf(channel)].at(size_t(channel / 2)).gainDb), 0;
}
/** A receiver starts with its automatic gain on, and takes no gain until that is off. */
int bladerf_set_gain(bladerf *device, Channel channel, bladerf_gain db) {
  if (directionOf(channel) == SOAPY_SDR_RX && device->gainModes[channel] != BLADERF_GAIN_MGC) return 0;
  return device->board.setGain(directionOf(channel), size_t(channel / 2), std::trunc(clampTo(gainsOf(device, channel), db))), 0;
}

/** Corrections are kept but have no effect. */
int bladerf_get_correction(bladerf *device, Channel channel, bladerf_correction which, bladerf_correction_value *value) {
  return *value = device->corrections[channel][which], 0;
}
int bladerf_set_correction(bladerf *device, Channel channel, bladerf_correction which, bladerf_correction_value value) {
  return device->corrections[channel][which] = value, 0;
}

int bladerf_config_gpio_read(bladerf *device, uint32_t *bits) { return *bits = device->gpio, 0; }
/** With its bit low, the timestamp counter is held at zero. */
int bladerf_config_gpio_write(bladerf *device, uint32_t bits) {
  if (!(std::exchange(device->gpio, bits) & BLADERF_GPIO_TIMESTAMP)) device->timeZero = device->board.clock.sampleNow();
  return 0;
}
int bladerf_get_timestamp(bladerf *device, bladerf_direction, bladerf_timestamp *ticks) {
  return *ticks = bladerf_timestamp(device->board.clock.sampleNow() - device->timeZero), 0;
}

int bladerf_sync_config(bladerf *device, bladerf_channel_layout layout, bladerf_format format, unsigned buffers,
                        unsigned bufferSize, unsigned transfers, unsigned) {
  const bool stamped = format == BLADERF_FORMAT_SC16_Q11_META, sends = (layout & BLADERF_DIRECTION_MASK) == BLADERF_TX;
  if (!stamped && format != BLADERF_FORMAT_SC16_Q11) return BLADERF_ERR_UNSUPPORTED;
  // One bit of the FPGA turns timestamps on for both directions (bladerf2/common.c, perform_format_config).
  if (sends ? device->receiver && device->receiver->stamped != stamped : device->transmitter && device->transmitter->stamped != stamped) {
    return BLADERF_ERR_INVAL;
  }
  if (transfers >= buffers || bufferSize % 1024 != 0) return BLADERF_ERR_INVAL;
  if (sends) device->transmitter.emplace(device->board, device->timeZero, stamped, layout, buffers, bufferSize);
  else device->receiver.emplace(device->board, device->timeZero, stamped, layout, buffers, bufferSize);
  return 0;
}

/** Turning a direction off ends its stream, whatever is still queued. */
int bladerf_enable_module(bladerf *device, Channel channel, bool on) {
  if (!on) directionOf(channel) == SOAPY_SDR_TX ? device->transmitter.reset() : device->receiver.reset();
  return 0;
}

int bladerf_sync_rx(bladerf *device, void *samples, unsigned count, bladerf_metadata *metadata, unsigned timeoutMs) {
  return device->receiver ? device->receiver->receive(static_cast<uint32_t *>(samples), count, *metadata, timeoutMs) : BLADERF_ERR_INVAL;
}
int bladerf_sync_tx(bladerf *device, const void *samples, unsigned count, bladerf_metadata *metadata, unsigned timeoutMs) {
  return device->transmitter ? device->transmitter->send(static_cast<const uint32_t *>(samples), count, *metadata, timeoutMs) : BLADERF_ERR_INVAL;
}

// The module will not load unless these exist, whatever their arguments.
#define UNSUPPORTED(name)                    \
  int refuse_##name() asm("bladerf_" #name); \
  int refuse_##name() { return BLADERF_ERR_UNSUPPORTED; }
UNSUPPORTED(device_reset) UNSUPPORTED(erase_stored_fpga) UNSUPPORTED(expansion_attach)
UNSUPPORTED(expansion_get_attached) UNSUPPORTED(expansion_gpio_dir_masked_write) UNSUPPORTED(expansion_gpio_dir_read)
UNSUPPORTED(expansion_gpio_dir_write) UNSUPPORTED(expansion_gpio_masked_write) UNSUPPORTED(expansion_gpio_read)
UNSUPPORTED(expansion_gpio_write) UNSUPPORTED(flash_firmware) UNSUPPORTED(flash_fpga) UNSUPPORTED(get_gain_stage)
UNSUPPORTED(get_gain_stage_range) UNSUPPORTED(get_loopback) UNSUPPORTED(get_rfic_register)
UNSUPPORTED(jump_to_bootloader) UNSUPPORTED(lms_read) UNSUPPORTED(lms_write) UNSUPPORTED(load_fpga)
UNSUPPORTED(set_gain_stage) UNSUPPORTED(set_loopback) UNSUPPORTED(set_lpf_mode) UNSUPPORTED(set_rfic_register)
UNSUPPORTED(set_sampling) UNSUPPORTED(xb200_get_path) UNSUPPORTED(xb200_set_filterbank) UNSUPPORTED(xb200_set_path)
UNSUPPORTED(get_quick_tune) UNSUPPORTED(schedule_retune) UNSUPPORTED(set_bias_tee) UNSUPPORTED(set_pll_refclk)

// What Debian 13's module takes from C and C++ libraries that are later than Debian 12's.
#if !__GLIBC_PREREQ(2, 38)
extern "C" long __isoc23_strtol(const char *text, char **end, int base) { return std::strtol(text, end, base); }
extern "C" long long __isoc23_strtoll(const char *text, char **end, int base) { return std::strtoll(text, end, base); }
namespace std {
void ios_base_library_init() {}
}  // namespace std
#endif
