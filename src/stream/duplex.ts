import type { Radio } from '../../hardware/radio.js';
import { blockLength, type SampleBlock } from '../dsp/samples.js';
import type { ReceiverCounters } from '../phy/report.js';
import { receiveFrames, type ReceiveObserver, type ReceiveSettings } from './receive-loop.js';
import { sendFrames, type SendSettings, type SendTotals } from './send-loop.js';

/** Once the last frame has left, a stretch of received signal this long with no frame in it ends the run. */
const QUIET_SECONDS = 0.5;

/** Holds loops that run side by side to one fate. The first to fail stops the others, and its error is the one thrown. */
export class Supervisor {
  private readonly controller = new AbortController();
  /** Aborted by `stop` and by a failure. */
  readonly signal: AbortSignal = this.controller.signal;
  private failure: { readonly error: unknown } | undefined;

  stop(): void {
    this.controller.abort();
  }

  /** An error that follows a stop or another error is only its consequence, and is dropped. */
  fail(error: unknown): void {
    if (!this.signal.aborted) this.failure = { error };
    this.stop();
  }

  /** Waits until every loop has ended. `onFailure` should free a loop that does not heed the signal. */
  async join(loops: readonly Promise<unknown>[], onFailure?: () => Promise<void>): Promise<void> {
    const fail = (error: unknown): Promise<void> | undefined => {
      this.fail(error);
      return onFailure?.();
    };
    await Promise.all(loops.map((loop) => loop.catch(fail)));
    if (this.failure) throw this.failure.error;
  }
}

export interface DuplexSettings {
  readonly send: Omit<SendSettings, 'signal'>;
  readonly receive: Omit<ReceiveSettings, 'signal'>;
  /** Stops the sender. Frames that have already left are still received. */
  readonly signal?: AbortSignal;
}

/**
 * Sends and receives at once on one radio. If either side fails, the radio is closed at once, so that nothing
 * more is transmitted; otherwise the caller closes it. What the radio had received by then is still decoded.
 */
export async function runDuplex(
  radio: Radio,
  { send, receive, signal }: DuplexSettings,
): Promise<{ sent: SendTotals; counters: ReceiverCounters }> {
  const received = new AbortController();
  const ending = new EndOfReception(radio.sampleRateHz, () => received.abort());
  const supervisor = new Supervisor();
  const sendAll = async (): Promise<SendTotals> => {
    // A radio may take a while to deliver its first samples, and frames sent before then would be lost.
    if (radio.realTime) await ending.started;
    const stop = AbortSignal.any([supervisor.signal, ...(signal ? [signal] : [])]);
    const sent = await sendFrames(radio, { ...send, signal: stop });
    if (radio.realTime) ending.expect(sent.frames, radio.backlog());
    else await radio.finish();
    return sent;
  };
  const sending = sendAll();
  const observers = [...receive.observers, ending];
  const receiving = receiveFrames(radio, { ...receive, observers, signal: received.signal });
  await supervisor.join([sending, receiving], () => {
    ending.start();
    return radio.close();
  });
  return { sent: await sending, counters: await receiving };
}

/** A real radio's stream never ends. This counts in samples, since the decoder may be far behind the air. */
class EndOfReception implements ReceiveObserver {
  start = (): void => {};
  readonly started = new Promise<void>((resolve) => (this.start = resolve));
  private expected: number | undefined;
  private seen = 0;
  private quietSamples = 0;
  private backlog = 0;

  constructor(
    private readonly sampleRateHz: number,
    private readonly end: () => void,
  ) {}

  /** Tells it that sending is over. The last frames may be anywhere among the samples that are still unread. */
  expect(frames: number, backlog: number): void {
    this.expected = frames;
    this.backlog = backlog;
    this.quietSamples = 0;
  }

  onBlock(block: SampleBlock, lost: number): void {
    this.start();
    this.backlog -= blockLength(block);
    if (this.backlog < 0) this.quietSamples += blockLength(block) + lost;
    if (this.expected === undefined) return;
    if (this.seen >= this.expected || this.quietSamples > QUIET_SECONDS * this.sampleRateHz) this.end();
  }

  onFrame(): void {
    this.seen++;
    this.quietSamples = 0;
  }
}
