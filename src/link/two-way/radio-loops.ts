import type { Radio } from '../../../hardware/radio.js';
import type { SampleSource } from '../../dsp/stream.js';
import { receiveFrames, type ReceiveSettings } from '../../stream/receive-loop.js';
import { wallSeconds, type Alarm } from './alarm.js';
import type { LinkEnd } from './link-end.js';

/** What to open a link's radio with: how long after it is written a frame leaves. */
export const LINK_LATENCY_SECONDS = 0.008;
/** A frame is built this long before the one in front ends. Sooner, and it could not take the newest packets. */
const AHEAD_SECONDS = 0.015;

/** Extra passes over a failed frame go by the room in a source's buffer. A retry is quicker than filling a real one. */
const PRETENDED_BUFFER_SECONDS = 0.1;

function withShortBuffer(radio: Radio): SampleSource {
  let bufferSeconds = 0;
  return {
    rxAntennas: radio.rxAntennas,
    sampleRateHz: radio.sampleRateHz,
    close: () => radio.close(),
    async read(into) {
      const result = await radio.read(into);
      if (result.spareSeconds === undefined) return result;
      bufferSeconds = Math.max(bufferSeconds, result.spareSeconds);
      return { ...result, spareSeconds: Math.max(0, PRETENDED_BUFFER_SECONDS - bufferSeconds + result.spareSeconds) };
    },
  };
}

async function keepSending(radio: Radio, end: LinkEnd, alarm: Alarm, stop: AbortSignal): Promise<void> {
  for (let busyUntil = 0; !stop.aborted;) {
    const now = wallSeconds();
    const dueAt = Math.max(end.station.dueAt(now), busyUntil - AHEAD_SECONDS);
    const startsAt = Math.max(now, busyUntil);
    const frame = dueAt <= now ? end.transmit(startsAt) : undefined;
    if (frame) {
      busyUntil = startsAt + frame.seconds;
      await radio.write(frame.samples);
    }
    await alarm.sleep(dueAt - now);
  }
}

/** Runs a station on a radio until the signal. If either direction fails, so does the other. */
export async function runOnRadio(
  radio: Radio,
  end: LinkEnd,
  alarm: Alarm,
  { signal, observers, ...decoding }: ReceiveSettings & { readonly signal: AbortSignal },
): Promise<void> {
  const failed = new AbortController();
  const stop = AbortSignal.any([signal, failed.signal]);
  stop.addEventListener('abort', () => alarm.wake());
  const receiving = receiveFrames(withShortBuffer(radio), {
    ...decoding,
    signal: stop,
    observers: [end.observer, ...observers],
  });
  await Promise.all(
    [keepSending(radio, end, alarm, stop), receiving].map((loop) =>
      loop.then(
        () => failed.abort(null),
        (error: unknown) => failed.abort(error),
      ),
    ),
  );
  if (failed.signal.reason !== null) throw failed.signal.reason;
}
