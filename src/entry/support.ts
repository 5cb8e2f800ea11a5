// What the command line needs to read words and to write them. The package does not export this entry point, so it
// may change; whatever does the work of a command belongs in a public one.
export { installAdvice } from '../../hardware/soapy/locate.js';
export { restartIfAddressSpaceIsLimited } from '../common/address-space.js';
export { messageOf } from '../common/errors.js';
export { fileError } from '../common/file-errors.js';
export { loadedModules } from '../common/own/classes.js';
export { packageFile, VERSION } from '../common/package-files.js';
export { counted } from '../common/plural.js';
export { printable, quote } from '../common/quote.js';
export { renameSettings } from '../common/settings.js';
export { chooseName, didYouMean } from '../common/suggest.js';
export {
  formatBytes,
  formatHz,
  formatSi,
  parseQuantity,
  parseQuantityList,
  type QuantityRule,
} from '../common/units.js';
export { DEFAULT_RATE_HZ, SAMPLE_RATE } from '../dsp/sample-rate.js';
export { followLinks, isSameFile } from '../common/atomic-file.js';
export { splitVariable } from '../recording/arrays/array-file.js';
export { isStandardOutput } from '../recording/byte-output.js';
export { parseChannelAxes } from '../recording/channels/gains.js';
export { filesOfRecording, isLiveOutput } from '../recording/create-recording.js';
export { MAX_RECORDED_CHANNELS } from '../recording/dataset.js';
export { parseFormat } from '../recording/sample-format.js';
export { formatFindings, formatPercent } from '../doctor/finding.js';
export { formatTable, type Column } from '../experiment/results/table.js';
export { MAX_TX_ANTENNAS } from '../phy/frame/limits.js';
export { describeEstimator } from '../phy/receive/estimators.js';
export { LEAST_PACE, WAIT_FOR_VIEWER_SECONDS, replayPace, watchableLink } from '../monitor/pace.js';
export { DEFAULT_MONITOR_PORT } from '../monitor/server/address.js';
export { lockOutput, writeFileAtomic } from '../common/atomic-file.js';
export { nameBesideOlderFile } from '../common/partial-name.js';
export { DECODER_NAMES, traitsOf } from '../detect/decoders.js';
export { loadAlgorithms } from '../session/own-algorithms.js';
export { chooseCodes, chooseRotation } from '../stbc/choose.js';
export { realSymbolName } from '../stbc/linear-code.js';
export { formatUdpAddress, parseUdpAddress } from '../link/udp-address.js';
export { LINK_LATENCY_SECONDS } from '../link/two-way/pacing.js';
export { setInterruptionTest } from '../common/interruption.js';
export { watchSignals } from '../common/signal-watch.js';
export { interruptWorkers } from '../common/workers.js';
