const DEVICE = 'void *device';
const CHANNEL = `${DEVICE}, int direction, size_t channel`;
const STREAM = `${DEVICE}, void *stream`;
const LENGTH = '_Out_ size_t *length';
const PAIR = '_Out_ double *i, _Out_ double *q';
const STREAM_SETUP = 'int direction, str format, size_t *channels, size_t count, SoapyArguments *args';

/**
 * The C functions in use, as [result, parameters]. A name without a prefix stands for `SoapySDRDevice_<name>`.
 * Whatever the caller must free is declared `void *`, since koffi would decode a `char *` and lose the pointer.
 */
export const PROTOTYPES = {
  SoapySDR_getABIVersion: ['str', ''],
  SoapySDR_getLibVersion: ['str', ''],
  SoapySDR_errToStr: ['str', 'int code'],
  SoapySDR_setLogLevel: ['void', 'int level'],
  SoapySDR_free: ['void', 'void *memory'],
  SoapySDR_listSearchPaths: ['void *', LENGTH],
  SoapySDR_listModules: ['void *', LENGTH],
  SoapySDR_loadModule: ['void *', 'str path'],
  SoapySDR_getLoaderResult: ['SoapyKwargs', 'str path'],
  SoapySDR_getModuleVersion: ['void *', 'str path'],
  SoapySDRStrings_clear: ['void', 'void **list, size_t length'],
  SoapySDRKwargs_clear: ['void', 'SoapyKwargs *args'],
  SoapySDRKwargsList_clear: ['void', 'void *list, size_t length'],

  lastStatus: ['int', ''],
  lastError: ['str', ''],
  enumerate: ['void *', `SoapyArguments *args, ${LENGTH}`],
  make: ['void *', 'SoapyArguments *args'],
  unmake: ['int', DEVICE],
  getDriverKey: ['void *', DEVICE],
  getHardwareKey: ['void *', DEVICE],
  getHardwareInfo: ['SoapyKwargs', DEVICE],
  getNumChannels: ['size_t', `${DEVICE}, int direction`],

  getFullDuplex: ['bool', CHANNEL],
  listAntennas: ['void *', `${CHANNEL}, ${LENGTH}`],
  setAntenna: ['int', `${CHANNEL}, str name`],
  getAntenna: ['void *', CHANNEL],
  hasGainMode: ['bool', CHANNEL],
  setGainMode: ['int', `${CHANNEL}, bool automatic`],
  getGainMode: ['bool', CHANNEL],
  getGainRange: ['SoapyRange', CHANNEL],
  setGain: ['int', `${CHANNEL}, double gain`],
  getGain: ['double', CHANNEL],
  getFrequencyRange: ['void *', `${CHANNEL}, ${LENGTH}`],
  setFrequency: ['int', `${CHANNEL}, double frequency, SoapyArguments *args`],
  getFrequency: ['double', CHANNEL],
  listFrequencies: ['void *', `${CHANNEL}, ${LENGTH}`],
  setFrequencyComponent: ['int', `${CHANNEL}, str name, double frequency, SoapyArguments *args`],
  getFrequencyComponent: ['double', `${CHANNEL}, str name`],
  getSampleRateRange: ['void *', `${CHANNEL}, ${LENGTH}`],
  setSampleRate: ['int', `${CHANNEL}, double rate`],
  getSampleRate: ['double', CHANNEL],
  getBandwidthRange: ['void *', `${CHANNEL}, ${LENGTH}`],
  setBandwidth: ['int', `${CHANNEL}, double bandwidth`],
  getBandwidth: ['double', CHANNEL],
  listChannelSensors: ['void *', `${CHANNEL}, ${LENGTH}`],
  readChannelSensor: ['void *', `${CHANNEL}, str name`],

  hasDCOffsetMode: ['bool', CHANNEL],
  setDCOffsetMode: ['int', `${CHANNEL}, bool automatic`],
  getDCOffsetMode: ['bool', CHANNEL],
  hasDCOffset: ['bool', CHANNEL],
  setDCOffset: ['int', `${CHANNEL}, double i, double q`],
  getDCOffset: ['int', `${CHANNEL}, ${PAIR}`],
  hasIQBalance: ['bool', CHANNEL],
  setIQBalance: ['int', `${CHANNEL}, double i, double q`],
  getIQBalance: ['int', `${CHANNEL}, ${PAIR}`],
  hasFrequencyCorrection: ['bool', CHANNEL],
  setFrequencyCorrection: ['int', `${CHANNEL}, double ppm`],
  getFrequencyCorrection: ['double', CHANNEL],

  setMasterClockRate: ['int', `${DEVICE}, double rate`],
  getMasterClockRate: ['double', DEVICE],
  listClockSources: ['void *', `${DEVICE}, ${LENGTH}`],
  setClockSource: ['int', `${DEVICE}, str source`],
  getClockSource: ['void *', DEVICE],
  listTimeSources: ['void *', `${DEVICE}, ${LENGTH}`],
  setTimeSource: ['int', `${DEVICE}, str source`],
  getTimeSource: ['void *', DEVICE],
  hasHardwareTime: ['bool', `${DEVICE}, str what`],
  getHardwareTime: ['long long', `${DEVICE}, str what`],
  setHardwareTime: ['int', `${DEVICE}, long long timeNs, str what`],
  listSensors: ['void *', `${DEVICE}, ${LENGTH}`],
  readSensor: ['void *', `${DEVICE}, str name`],

  getStreamFormats: ['void *', `${CHANNEL}, ${LENGTH}`],
  getNativeStreamFormat: ['void *', `${CHANNEL}, _Out_ double *fullScale`],
  setupStream: ['void *', `${DEVICE}, ${STREAM_SETUP}`],
  closeStream: ['int', STREAM],
  getStreamMTU: ['size_t', STREAM],
  activateStream: ['int', `${STREAM}, int flags, long long timeNs, size_t count`],
  deactivateStream: ['int', `${STREAM}, int flags, long long timeNs`],
  readStream: ['int', `${STREAM}, void **buffers, size_t count, int *flags, int64_t *timeNs, long timeoutUs`],
  writeStream: ['int', `${STREAM}, void **buffers, size_t count, int *flags, long long timeNs, long timeoutUs`],
  readStreamStatus: ['int', `${STREAM}, _Out_ size_t *mask, int *flags, int64_t *timeNs, long timeoutUs`],
} as const;

/** ABI 0.7 has a function of the same name that returns the stream through a pointer. */
export const SETUP_STREAM_0_7 = ['int', `${DEVICE}, _Out_ void **stream, ${STREAM_SETUP}`] as const;

export type FunctionName = keyof typeof PROTOTYPES;

export const FUNCTION_NAMES = Object.keys(PROTOTYPES) as FunctionName[];
