/**
 * Samples and channels, to and from files.
 * @module phimodem/recording
 */
export type { MeasuredModel } from '../settings/channel.js';
export type { ReadResult, SampleSink, SampleSource, SourceDescription, SourceKind } from '../dsp/stream.js';
export type { Export } from '../stream/exports/export.js';
export { openExports, type ExportSettings } from '../stream/exports/open-exports.js';
export { readChannels, writeChannels, type ChannelFileSettings } from '../recording/channels/channel-file.js';
export type { ChannelAxis } from '../recording/channels/gains.js';
export { createRecording, type WriterSettings } from '../recording/create-recording.js';
export { openRecording, type RecordedBlock, type Recording, type RecordingSettings } from '../recording/recording.js';
export type { Annotation, Completion, RecordingWriter, StreamFacts } from '../recording/writer.js';
