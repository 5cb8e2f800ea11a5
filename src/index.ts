/**
 * The modem itself: bytes to samples, a simulated channel, and samples to bytes. It also runs in a browser.
 * @module phimodem
 */
export { ChannelSimulator, type ReferenceTaps } from './channel/simulator.js';
export type { ChannelModel, ChannelSettings, FadingModel, MeasuredModel } from './settings/channel.js';
export type { Impairments, PerAntenna } from './settings/impairments.js';
export { InputError, LinkError } from './common/errors.js';
export type { DecoderName } from './detect/decoders.js';
export type {
  ChannelEstimate,
  EstimatorClass,
  EstimatorName,
  EstimatorSettings,
  TrainingValues,
} from './phy/receive/estimators.js';
export type { QamOrder } from './dsp/qam.js';
export type { SampleBlock } from './dsp/samples.js';
export type { FecRate } from './fec/rates.js';
export type { CustomRotation } from './phy/frame/air-codes.js';
export type { CodeShape } from './phy/frame/frame-size.js';
export type { OfdmSize } from './phy/frame/ofdm-layout.js';
export type { Payload } from './phy/frame/payload.js';
export { Receiver, type ReceiverSettings } from './phy/receiver.js';
export type {
  DetailLevel,
  FailureKind,
  FrameDetail,
  FrameEvidence,
  FrameGrid,
  FrameHeader,
  FrameKind,
  FrameReport,
  Interferer,
  ReceiverCounters,
  SoftValues,
} from './phy/report.js';
export type { EmissionSettings } from './settings/emission.js';
export { Transmitter, type FrameOptions, type TransmitterSettings } from './phy/transmit/transmitter.js';
export { codeByName } from './stbc/catalogue.js';
export type { SpaceTimeCode } from './stbc/code.js';
