import type { RadioCounters } from '../radio.js';

const WORDS = { stop: 0, txBusy: 1, rxBusy: 2, closed: 3, epoch: 4, untimed: 5 } as const;
const COUNTERS = { overflows: 0, lostSamples: 1, underflows: 2, lateBursts: 3 } as const;
const WORD_BYTES = 24;

type Word = keyof typeof WORDS;

/**
 * The flags and counters that a radio's threads share. `stop` ends the pumps; each is `busy` while it may touch a
 * stream; `epoch` counts changes of tuning and gain; `untimed` is set if received samples carry no usable time.
 */
export class SharedState {
  private readonly words: Int32Array;
  private readonly counts: BigInt64Array;

  constructor(readonly buffer = new SharedArrayBuffer(WORD_BYTES + 8 * Object.keys(COUNTERS).length)) {
    this.words = new Int32Array(buffer, 0, WORD_BYTES / 4);
    this.counts = new BigInt64Array(buffer, WORD_BYTES);
  }

  get stopping(): boolean {
    return this.get('stop') !== 0;
  }

  get(word: Word): number {
    return Atomics.load(this.words, WORDS[word]);
  }

  set(word: Word, value: number): void {
    Atomics.store(this.words, WORDS[word], value);
    Atomics.notify(this.words, WORDS[word]);
  }

  /** Blocks while the word holds `value`, and tells whether it changed in time. */
  blockWhile(word: Word, value: number, seconds: number): boolean {
    return Atomics.wait(this.words, WORDS[word], value, 1000 * seconds) !== 'timed-out';
  }

  count(counter: keyof RadioCounters, amount = 1): void {
    Atomics.add(this.counts, COUNTERS[counter], BigInt(amount));
  }

  counters(): RadioCounters {
    const read = (counter: keyof RadioCounters) => Number(Atomics.load(this.counts, COUNTERS[counter]));
    return {
      overflows: read('overflows'),
      lostSamples: read('lostSamples'),
      underflows: read('underflows'),
      lateBursts: read('lateBursts'),
    };
  }
}
