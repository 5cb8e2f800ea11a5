/**
 * Radios: a simulated link, SoapySDR boards and arrays of them. Open one, list what is attached, calibrate it, or
 * have the doctor examine it.
 * @module phimodem/radio
 */
export { defaultCalibrationPath, type Wiring } from '../settings/calibration.js';
export type { DeviceArguments } from '../settings/device-arguments.js';
export { LoopbackRadio, type LoopbackSettings } from '../../hardware/loopback.js';
export type {
  AntennaCount,
  BoardSettings,
  CommonBoardSettings,
  DirectionSettings,
  RadioNotice,
  RadioSettings,
  SimulatedLink,
  StreamFormat,
} from '../settings/radio.js';
export type { Direction, Radio, RadioChannel, RadioCounters, ReceivedBlock } from '../../hardware/radio.js';
export { openRadio, type OpenRadioSettings } from '../session/open-radio.js';

export type { Alignment, LinkAlignment } from '../../calibration/alignment.js';
export type { CalibrationResult, ChainQuality, ChainResult } from '../../calibration/calibrate.js';
export type { ChainFaults } from '../../calibration/correction.js';
export { calibrateRadio, type CalibrateSettings } from '../session/calibrate-radio.js';
export { calibrateSeries, type CalibrateSeriesSettings, type CalibrationSeries } from '../session/calibrate-series.js';

export type { BoardSurvey, ChannelSurvey } from '../../hardware/array/capabilities.js';
export type { BoardReport, ChannelReport } from '../../hardware/array/report.js';
export type { ModuleReport } from '../../hardware/soapy/discovery.js';
export type { Range } from '../../hardware/soapy/library.js';
export type { Finding, FindingKind } from '../doctor/finding.js';
export type { DecodingReport } from '../doctor/checks/decode-rate.js';
export { examineRadio, type ExaminationSettings, type RadioExamination } from '../doctor/checks/examine-radio.js';
export {
  examineInstallation,
  listRadios,
  surveyRadio,
  type Installation,
  type InstallationReport,
} from '../doctor/checks/installation.js';
export {
  examineSignal,
  type ListeningSettings,
  type SignalReport,
  type SignalSummary,
} from '../doctor/checks/signal.js';
export { examineSelfInterference, type SelfInterferenceSettings } from '../doctor/checks/self-interference.js';
export type { StreamReport, StreamTrial } from '../doctor/checks/stream-rate.js';
