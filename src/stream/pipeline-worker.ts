import { workerData, type MessagePort } from 'node:worker_threads';
import type { OwnModule } from '../common/own/classes.js';
import { loadModules } from '../common/own/modules.js';
import { onEachMessage } from '../common/workers.js';
import { FrameDecoder, type FrameDecoderSettings, type FrameRequest } from '../phy/receive/frame-decoder.js';
import type { FoundFrame } from '../phy/sync/found-frame.js';

export interface WorkerStart {
  readonly samples: SharedArrayBuffer;
  readonly port: MessagePort;
}

/** Comes before the first job, and again whenever the worker passes to another receiver. */
export interface NewSettings {
  readonly settings: FrameDecoderSettings;
  readonly modules: readonly OwnModule[];
}

export interface DecodeJob extends FrameRequest {
  readonly frame: FoundFrame;
  /** Where the frame lies in the shared samples, in floats. */
  readonly offset: number;
  readonly length: number;
}

const { samples, port } = workerData as WorkerStart;
let decoder: FrameDecoder;

// The first message says that the worker is ready; each later one is a report, in the order of the jobs.
onEachMessage(port, (message: DecodeJob | NewSettings) => {
  if ('settings' in message)
    return loadModules(message.modules).then(() => void (decoder = new FrameDecoder(message.settings)));
  const { frame, offset, length, ...request } = message;
  return port.postMessage(decoder.decode(frame, new Float32Array(samples, 4 * offset, length), request));
});
port.postMessage(undefined);
