import type { RadioCounters } from '../../hardware/radio.js';
import { counted } from '../common/plural.js';
import { setting } from '../common/settings.js';
import type { Finding } from '../doctor/finding.js';
import type { LinkEnd, Driver } from '../link/two-way/link-end.js';
import { Alarm } from '../link/two-way/pacing.js';
import type { LinkStatus } from '../link/two-way/status.js';
import { Supervisor } from '../stream/duplex.js';
import type { LinkSettings } from './link-settings.js';
import { stopCause, untilStopped, type StopCause } from './run.js';

/** How a station stood when its link ended. */
export interface LinkResult extends LinkStatus {
  /** How long it ran. A simulation counts air time. */
  readonly seconds: number;
  /** For a real radio. */
  readonly radio?: RadioCounters;
  readonly stopped?: StopCause;
  /** Present if the peer was never reached. */
  readonly failure?: string;
  /** What is wrong with the signal, if that is why. */
  readonly findings: readonly Finding[];
}

/**
 * One end of a running link. `for await (const datagram of link)` gives the peer's datagrams, each once and in order,
 * until the link ends. While 256 lie unread, the peer holds back its packets. A port from `openUdp` takes them instead.
 */
export interface TwoWayLink extends AsyncIterable<Uint8Array> {
  /** Queues a datagram of up to 7,900 bytes, waiting while the queue is full. Text is sent as UTF-8. */
  send(datagram: Uint8Array | string): Promise<void>;
  /** Waits until all that was queued has been acknowledged or given up; `packetsAbandoned` counts the latter. */
  drain(): Promise<void>;
  /** The mode, the round trip and the counts as they stand. */
  status(): LinkStatus;
  /** Settles when the link has ended, by `close`, its `signal`, its `durationSeconds` or a fault. */
  readonly closed: Promise<LinkResult>;
  /** Ends the link at once. */
  close(): Promise<LinkResult>;
}

const STATUS_MS = 250;

function whyUnreached({ framesReceived, framesDamaged, framesIgnored, framesTooNew }: LinkStatus): string {
  if (framesTooNew > 0) return 'the peer speaks a later version of the link; update this end';
  if (framesReceived > 0) return "the peer is heard, but does not hear this station; check this end's transmitter";
  if (framesDamaged + framesIgnored === 0) {
    return `no peer was heard; each end's ${setting('tx.frequencyHz')} must be the other's ${setting('rx.frequencyHz')}`;
  }
  const frames = counted(framesDamaged + framesIgnored, 'frame');
  return `no peer was heard, only ${frames} that were damaged, this station's own, or not of this ${setting('linkId')}`;
}

/** A link's life, which both ends of a simulation share. */
export class LinkRun {
  readonly alarm = new Alarm();
  private readonly supervisor = new Supervisor();
  readonly hooks: Omit<Driver, 'now'> = { wake: () => this.alarm.wake(), fail: (error) => this.supervisor.fail(error) };
  private ended: Promise<StopCause | undefined> | undefined;

  /** @param startLoops each loop runs until the signal is aborted. When one ends, so does the link */
  start(settings: LinkSettings, watched: LinkEnd, startLoops: (stop: AbortSignal) => Promise<unknown>[]): void {
    const { supervisor } = this;
    const tell = (): void => {
      try {
        settings.onStatus?.(watched.status());
      } catch (error) {
        supervisor.fail(error);
      }
    };
    const timer = setInterval(tell, STATUS_MS);
    this.ended = untilStopped(settings, async (stop) => {
      const over = AbortSignal.any([stop, supervisor.signal]);
      over.addEventListener('abort', () => this.alarm.wake());
      const loops = startLoops(over).map((loop) => loop.then(() => supervisor.stop()));
      await supervisor.join(loops).finally(() => clearInterval(timer));
      return stopCause(stop);
    });
  }

  /** @param conclude adds what only the driver knows */
  linkOf(
    end: LinkEnd,
    conclude: (status: LinkStatus) => Promise<Pick<LinkResult, 'seconds' | 'radio' | 'findings'>>,
  ): TwoWayLink {
    const closed = Promise.resolve(this.ended).then(
      async (stopped): Promise<LinkResult> => {
        await end.readPorts();
        end.end({});
        const status = end.status();
        const failure = end.everConnected ? undefined : whyUnreached(status);
        return { ...status, ...(await conclude(status)), stopped, failure };
      },
      (error: unknown) => {
        end.end({ error });
        throw error;
      },
    );
    // A program that only sends and iterates gets the error there.
    closed.catch(() => {});
    return {
      send: (datagram) => end.send(datagram),
      drain: () => end.drain(),
      status: () => end.status(),
      [Symbol.asyncIterator]: () => end.datagrams(),
      closed,
      close: () => {
        this.supervisor.stop();
        return closed;
      },
    };
  }
}
