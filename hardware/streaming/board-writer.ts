import { LinkError } from '../../src/common/errors.js';
import { blockLength, type SampleBlock } from '../../src/dsp/samples.js';
import { NOT_SUPPORTED, TIME_ERROR, TIMEOUT } from '../soapy/constants.js';
import type { SoapyStream } from '../soapy/stream.js';
import { Patience, sleep } from './waiting.js';

const MAX_EVENTS_PER_POLL = 64;
/** The Pluto's driver returns this log level when a write fails, which reads as three samples taken. */
const FAILURE_AS_COUNT = 3;
const MOST_SUSPECT_WRITES = 50;

export interface WriteRules {
  readonly timeoutUs: number;
  /** How long the board may take nothing. */
  patienceSeconds(): number;
  /** Called whenever a write has taken nothing, with the driver's code if it gave one. */
  onWaiting(fault: number | undefined): void;
}

/** Gets samples into one board, however its driver cuts up or turns down the writes. */
export class BoardWriter {
  private reportsStatus = true;
  private written = 0;
  private suspectWrites = 0;

  constructor(
    readonly stream: SoapyStream,
    private readonly rules: WriteRules,
  ) {}

  /** `flags` go with the last sample, and `atNs` with the first. */
  write(block: SampleBlock, flags: number, atNs: bigint | undefined): void {
    const { stream, rules } = this;
    const count = blockLength(block);
    const seconds = rules.patienceSeconds();
    const patience = new Patience(seconds);
    stream.load(block);
    for (let done = 0; done < count;) {
      const offered = Math.min(count - done, this.roomInBuffer());
      const last = done + offered === count;
      const result = stream.write(done, offered, last ? flags : 0, done === 0 ? atNs : undefined, rules.timeoutUs);
      this.suspectWrites = result === FAILURE_AS_COUNT && offered > result ? this.suspectWrites + 1 : 0;
      if (this.suspectWrites > MOST_SUSPECT_WRITES) throw this.failure('fails to take samples');
      if (result > 0) {
        done += result;
        this.written += result;
        patience.reset();
        continue;
      }
      rules.onWaiting(result === 0 || result === TIMEOUT ? undefined : result);
      // Some drivers refuse a late burst here, and not through their status.
      if (result === TIME_ERROR) return;
      if (patience.exhausted) throw this.failure(`has taken no samples for ${seconds} s (${stream.nameOf(result)})`);
      sleep(0.001);
    }
  }

  /** The codes of the faults that the driver has reported since the last call. */
  faults(): number[] {
    const codes = [];
    for (let events = 0; this.reportsStatus && events < MAX_EVENTS_PER_POLL; events++) {
      const code = this.stream.status();
      if (code === NOT_SUPPORTED) this.reportsStatus = false;
      if (code === NOT_SUPPORTED || code === TIMEOUT) break;
      if (code !== 0) codes.push(code);
    }
    return codes;
  }

  /** A write that spans two large buffers may time out with its head taken, and the retry would send that twice. */
  private roomInBuffer(): number {
    const { capacity, handle } = this.stream;
    return handle.mtu > capacity ? handle.mtu - (this.written % handle.mtu) : Infinity;
  }

  private failure(what: string): LinkError {
    return new LinkError(`${this.stream.device.label} ${what}; check its cable and power`);
  }
}
