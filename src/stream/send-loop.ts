import { blockLength, createBlock, sliceBlock, type SampleBlock } from '../dsp/samples.js';
import type { SampleSink } from '../dsp/stream.js';
import { SEQUENCE_MODULUS } from '../phy/frame/header.js';
import { TX_RMS } from '../phy/frame/limits.js';
import type { FrameKind } from '../phy/report.js';
import type { Transmitter } from '../phy/transmit/transmitter.js';
import { eventLoopSharer } from './event-loop.js';
import { describeSource } from './source.js';

export interface OutgoingFrame {
  readonly kind: FrameKind;
  readonly payload: Uint8Array;
  /** Sends this frame in another code, QAM order or FEC rate. The sink's spare antennas stay silent. */
  readonly transmitter?: Transmitter;
}

/** Stands among the frames where nothing follows at once. It ends the burst, so that no frame waits in a buffer. */
export const PAUSE = Symbol('pause');

export type OutgoingFrames = Iterable<OutgoingFrame | typeof PAUSE> | AsyncIterable<OutgoingFrame | typeof PAUSE>;

export interface SendTotals {
  frames: number;
  /** Per antenna. */
  samples: number;
  /** Of the payloads. */
  bytes: number;
}

export interface SendSettings {
  readonly transmitter: Transmitter;
  readonly frames: OutgoingFrames;
  /** Ends the run after the frame in hand. */
  readonly signal?: AbortSignal;
  /** Called before each frame is written; it may change the samples, which last until it returns. */
  readonly onFrame?: (samples: SampleBlock, frame: OutgoingFrame, before: Readonly<SendTotals>) => void | Promise<void>;
}

/** A simulated channel sets its noise by the usual level. Brought back to that, a frame keeps its SNR and its clipping. */
function restoreLevel(block: SampleBlock, rms: number): void {
  if (rms === TX_RMS) return;
  for (const samples of block) for (let i = 0; i < samples.length; i++) samples[i] *= TX_RMS / rms;
}

/** Sends frames back to back, numbered from 0, and waits until they have left. The caller closes the sink. */
export async function sendFrames(sink: SampleSink, settings: SendSettings): Promise<SendTotals> {
  const totals: SendTotals = { frames: 0, samples: 0, bytes: 0 };
  const shareEventLoop = eventLoopSharer();
  const simulated = describeSource(sink).kind === 'simulation';
  let buffer = createBlock(sink.txAntennas, 0);
  let inBurst = false;

  for await (const frame of settings.frames) {
    if (settings.signal?.aborted) break;
    if (frame === PAUSE) {
      if (inBurst) await sink.endBurst();
      inBurst = false;
      continue;
    }
    const { payload, kind, transmitter = settings.transmitter } = frame;
    const length = transmitter.frameSamples(payload.length);
    // The loopback's antennas can change between frames.
    if (length > blockLength(buffer) || buffer.length !== sink.txAntennas)
      buffer = createBlock(sink.txAntennas, length);
    const block = sliceBlock(buffer, 0, length);
    const sequence = totals.frames % SEQUENCE_MODULUS;
    transmitter.transmitInto(block.slice(0, transmitter.antennas), payload, { kind, sequence });
    for (const spare of block.slice(transmitter.antennas)) spare.fill(0);

    await settings.onFrame?.(block, frame, totals);
    if (simulated) restoreLevel(block, transmitter.rms);
    await sink.write(block);
    inBurst = true;
    totals.frames++;
    totals.samples += length;
    totals.bytes += payload.length;
    await shareEventLoop();
  }
  if (inBurst) await sink.endBurst();
  return totals;
}
