// An RTL-SDR with an R820T tuner, as librtlsdr.so.0. Its rules are those of librtlsdr.c, release 0.6.0.
#include <rtl-sdr.h>
#include "eight-bit.hpp"

struct rtlsdr_dev {
  const SoapySDR::Kwargs attached;
  uint32_t frequencyHz = 0;
  int gainTenths = 0;
  std::atomic<bool> running{false};
  std::unique_ptr<RigBoard> seated;

  /** A search opens every board, so one takes its seat on the air only when it is used. */
  RigBoard &board() {
    if (!seated) seated = std::make_unique<RigBoard>(attached, 1, 0);
    return *seated;
  }
};

namespace {

constexpr double CRYSTAL_HZ = 28.8e6;
constexpr uint32_t DEFAULT_TRANSFERS = 15, DEFAULT_TRANSFER_BYTES = 262144;
/** In tenths of a dB. */
const std::vector<int> GAINS = {0,   9,   14,  27,  37,  77,  87,  125, 144, 157, 166, 197, 207, 229, 254,
                                280, 297, 328, 338, 364, 372, 386, 402, 421, 434, 439, 445, 480, 496};

SoapySDR::KwargsList boards() { return attachedBoards({"rtlsdr"}); }

}  // namespace

uint32_t rtlsdr_get_device_count() { return uint32_t(boards().size()); }
const char *rtlsdr_get_device_name(uint32_t) { return "Generic RTL2832U OEM"; }

int rtlsdr_get_device_usb_strings(uint32_t index, char *maker, char *product, char *serial) {
  std::strcpy(maker, "Realtek"), std::strcpy(product, "RTL2838UHIDIR"), std::strcpy(serial, boards().at(index)["serial"].c_str());
  return 0;
}

int rtlsdr_get_index_by_serial(const char *serial) {
  for (size_t index = 0; index < boards().size(); index++) {
    if (boards()[index]["serial"] == serial) return int(index);
  }
  return -3;
}

int rtlsdr_open(rtlsdr_dev_t **device, uint32_t index) { return *device = new rtlsdr_dev{boards().at(index)}, 0; }
int rtlsdr_close(rtlsdr_dev_t *device) { return delete device, 0; }
rtlsdr_tuner rtlsdr_get_tuner_type(rtlsdr_dev_t *) { return RTLSDR_TUNER_R820T; }

int rtlsdr_set_center_freq(rtlsdr_dev_t *device, uint32_t hz) {
  device->frequencyHz = hz >= 24'000'000 && hz <= 1'766'000'000 ? hz : 0;
  device->board().tune(SOAPY_SDR_RX, device->frequencyHz);
  return device->frequencyHz == 0 ? -1 : 0;
}
uint32_t rtlsdr_get_center_freq(rtlsdr_dev_t *device) { return device->frequencyHz; }

int rtlsdr_set_freq_correction(rtlsdr_dev_t *device, int ppm) {
  return std::exchange(device->board().clock.correctionPpm, ppm) == ppm ? -2 : 0;
}
int rtlsdr_get_freq_correction(rtlsdr_dev_t *device) { return int(device->board().clock.correctionPpm); }

/** The resampler has 22 bits of fraction, of which the lowest two are not used. */
int rtlsdr_set_sample_rate(rtlsdr_dev_t *device, uint32_t hz) {
  if (!(hz > 225'000 && hz <= 300'000) && !(hz > 900'000 && hz <= 3'200'000)) return -EINVAL;
  device->board().clock.rateHz = CRYSTAL_HZ * 0x1p20 / std::floor(CRYSTAL_HZ * 0x1p20 / hz);
  return 0;
}
uint32_t rtlsdr_get_sample_rate(rtlsdr_dev_t *device) { return uint32_t(device->board().clock.rateHz); }

int rtlsdr_get_tuner_gains(rtlsdr_dev_t *, int *gains) {
  if (gains) std::copy(GAINS.begin(), GAINS.end(), gains);
  return int(GAINS.size());
}

/** The tuner takes its next step up, while the library goes on giving what was asked for. */
int rtlsdr_set_tuner_gain(rtlsdr_dev_t *device, int tenths) {
  device->board().setGain(SOAPY_SDR_RX, 0, *std::lower_bound(GAINS.begin(), GAINS.end() - 1, tenths) / 10.0);
  device->gainTenths = tenths;
  return 0;
}
int rtlsdr_get_tuner_gain(rtlsdr_dev_t *device) { return device->gainTenths; }

/** The module calls this before it starts the thread that reads, so a cancellation cannot be overtaken. */
int rtlsdr_reset_buffer(rtlsdr_dev_t *device) { return device->running = true, 0; }
int rtlsdr_cancel_async(rtlsdr_dev_t *device) { return device->running.exchange(false) ? 0 : -2; }

int rtlsdr_read_async(rtlsdr_dev_t *device, rtlsdr_read_async_cb_t callback, void *context, uint32_t transfers, uint32_t bytes) {
  const Transfer empty(bytes > 0 && bytes % 512 == 0 ? bytes : DEFAULT_TRANSFER_BYTES);
  receiveTransfers(device->board(), empty, transfers > 0 ? transfers : DEFAULT_TRANSFERS, 128, device->running,
                   [&](Transfer &transfer) { callback(transfer.data(), uint32_t(transfer.size()), context); });
  return 0;
}

int rtlsdr_set_tuner_bandwidth(rtlsdr_dev_t *device, uint32_t hz) { return device->board().setBandwidth(SOAPY_SDR_RX, hz), 0; }

// These change nothing on the air.
int rtlsdr_set_tuner_gain_mode(rtlsdr_dev_t *, int) { return 0; }
int rtlsdr_set_tuner_if_gain(rtlsdr_dev_t *, int, int) { return 0; }
int rtlsdr_set_agc_mode(rtlsdr_dev_t *, int) { return 0; }
int rtlsdr_set_bias_tee(rtlsdr_dev_t *, int) { return 0; }
int rtlsdr_set_direct_sampling(rtlsdr_dev_t *, int) { return 0; }
int rtlsdr_set_testmode(rtlsdr_dev_t *, int) { return 0; }
int rtlsdr_set_offset_tuning(rtlsdr_dev_t *, int) { return -2; }
