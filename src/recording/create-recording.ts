import { aString, checkSettings } from '../common/arguments.js';
import { SigmfWriter } from './sigmf-writer.js';
import { STREAM_FACTS, type RecordingWriter, type StreamFacts } from './writer.js';

/** What to write. */
export type WriterSettings = StreamFacts;

/** Starts a SigMF recording: NAME.sigmf-meta and NAME.sigmf-data. */
export async function createRecording(path: string, settings: WriterSettings): Promise<RecordingWriter> {
  aString(path, 'path');
  checkSettings('createRecording', settings, STREAM_FACTS);
  return new SigmfWriter(path, settings);
}
