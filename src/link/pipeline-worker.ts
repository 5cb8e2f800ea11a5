import { workerData, type MessagePort } from 'node:worker_threads';
import type { DecoderName } from '../detect/detector.js';
import { FrameDecoder, type FrameDecoderSettings } from '../phy/receive/frame-decoder.js';
import type { FoundFrame } from '../phy/sync/frame-finder.js';

export interface WorkerStart {
  readonly settings: FrameDecoderSettings;
  readonly samples: SharedArrayBuffer;
  readonly port: MessagePort;
}

export interface DecodeJob {
  readonly frame: FoundFrame;
  readonly decoder: DecoderName;
  /** Where the frame lies in the shared samples, in floats. */
  readonly offset: number;
  readonly length: number;
  readonly withDetail: boolean;
  readonly knownPayload: Uint8Array | undefined;
}

const { settings, samples, port } = workerData as WorkerStart;
const decoder = new FrameDecoder(settings);

// The first message says that the worker is ready; each later one is a report, in the order of the jobs.
port.on('message', ({ frame, decoder: name, offset, length, withDetail, knownPayload }: DecodeJob) => {
  decoder.decoder = name;
  port.postMessage(decoder.decode(frame, new Float32Array(samples, 4 * offset, length), withDetail, knownPayload));
});
port.postMessage(undefined);
