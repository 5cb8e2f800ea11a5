// What moves a station by the computer's clock, on a radio or on simulated air.
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Radio } from '../../../hardware/radio.js';
import { withRead, type SampleSource } from '../../dsp/stream.js';
import type { LinkEnd } from './link-end.js';
import type { SimulatedAir } from './simulated-air.js';

/** What to open a link's radio with: how long after it is written a frame leaves. */
export const LINK_LATENCY_SECONDS = 0.008;
/** A frame is built this long before the one in front ends. Sooner, and it could not take the newest packets. */
const AHEAD_SECONDS = 0.015;

/** A sleep that can be cut short. */
export class Alarm {
  private ring: (() => void) | undefined;

  wake(): void {
    this.ring?.();
  }

  /** It ends with a turn of the event loop, so that packets which come together can leave together. */
  async sleep(seconds: number): Promise<void> {
    if (seconds > 0) {
      let timer: NodeJS.Timeout | undefined;
      await new Promise<void>((resolve) => (timer = setTimeout((this.ring = resolve), Math.ceil(1000 * seconds))));
      clearTimeout(timer);
    }
    await nextTurn();
  }
}

export function wallSeconds(): number {
  return performance.now() / 1000;
}

/**
 * The receiver spends extra passes on a failed frame while its source's buffer has room. A radio's buffer holds
 * seconds, and a retry is quicker than that, so a link tells the receiver that it holds only this much.
 */
const PRETENDED_BUFFER_SECONDS = 0.1;

export function withShortBuffer(radio: Radio): SampleSource {
  let bufferSeconds = 0;
  return withRead(radio, async (into) => {
    const result = await radio.read(into);
    if (result.spareSeconds === undefined) return result;
    bufferSeconds = Math.max(bufferSeconds, result.spareSeconds);
    return { ...result, spareSeconds: Math.max(0, PRETENDED_BUFFER_SECONDS - bufferSeconds + result.spareSeconds) };
  });
}

/** Writes each of a station's frames to its radio as it falls due. */
export async function keepSending(radio: Radio, end: LinkEnd, alarm: Alarm, stop: AbortSignal): Promise<void> {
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

/** A shorter wait is not worth a timer. */
const LEAST_SLEEP_SECONDS = 0.002;

/** Runs simulated air. Its clock never gets ahead of the computer's, and does not hurry to catch up after a delay. */
export async function keepPace(air: SimulatedAir, alarm: Alarm, stop: AbortSignal): Promise<void> {
  for (let behind = wallSeconds(); !stop.aborted;) {
    // Whatever a program sends in answer to the last event is queued in this turn, which keeps a run repeatable.
    await alarm.sleep(0);
    const next = air.nextEventAt;
    const wait = next + behind - wallSeconds();
    const sleeps = wait > LEAST_SLEEP_SECONDS && !stop.aborted;
    if (sleeps) await alarm.sleep(wait);
    const woken = sleeps && air.nextEventAt < next;
    if (stop.aborted) return;
    await air.advanceTo(woken ? Math.max(air.now, Math.min(next, wallSeconds() - behind)) : next);
    behind = Math.max(behind, wallSeconds() - air.now);
  }
}
