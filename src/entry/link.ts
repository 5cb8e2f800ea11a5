/**
 * Files, bytes and datagrams over any sink, source or radio, and a two-way link that carries datagrams and IP.
 * @module phimodem/link
 */
export type { Finding, FindingKind } from '../doctor/finding.js';
export type { ReadResult, SampleSink, SampleSource, SourceDescription, SourceKind } from '../dsp/stream.js';
export type { UdpAddress } from '../link/udp-address.js';
export type { Export } from '../stream/exports/export.js';
export type { ReceiveObserver } from '../stream/receive-loop.js';
export type { UdpTarget } from '../session/checks.js';
export type { SignalFigures } from '../phy/transmit/signal-meter.js';
export type { FormatSettings } from '../settings/format.js';
export type { Mixed } from '../session/format.js';
export type { ExportingSettings, ListenSettings } from '../session/listen-settings.js';
export { loopback, type LoopbackRunSettings, type LoopbackSteering } from '../session/loopback.js';
export { openFile, type ChunkSettings, type FileContent, type OutgoingFile } from '../session/outgoing-file.js';
export { readFrames, type ReadFramesSettings } from '../session/read-frames.js';
export { partialResultOf, resultBefore, type ReceiveProgress, type ReceiveResult } from '../session/receive-result.js';
export { receive, receiveBytes, receiveFile } from '../session/receive.js';
export type { ReceiveDatagramSettings, ReceiveFileSettings, ReceiveSettings } from '../session/receive.js';
export type { RunSettings, StopCause } from '../session/run.js';
export { listenUdp, sendDatagrams, sendFile } from '../session/send.js';
export type { DatagramCounters, SendFileSettings, SendProgress, SendResult } from '../session/send.js';
export type { SendSettings, UdpListener } from '../session/send.js';

export type { LinkPort, PortLosses } from '../link/two-way/link-end.js';
export type { LinkMode } from '../link/two-way/modes.js';
export type { EdgeLosses, LinkCounters, LinkStatus } from '../link/two-way/status.js';
export type { LinkSettings } from '../session/link-settings.js';
export { openLink, openTun, openUdp, type TunSettings, type UdpSettings } from '../session/open-link.js';
export { simulateLink, type SimulatedLinks, type SimulatedLinkSettings } from '../session/simulate-link.js';
export { testSimulatedLink, type LinkTestResult, type LinkTestSettings } from '../session/link-test.js';
export { tryLink, type TryLinkResult, type TryLinkSettings } from '../session/link-test.js';
export type { LinkResult, TwoWayLink } from '../session/two-way-link.js';
