import { InputError } from '../../src/common/errors.js';
import { formatHz } from '../../src/common/units.js';
import type { Direction } from '../radio.js';
import type { SoapyChannel } from '../soapy/channel.js';
import { ifAnswered } from '../soapy/library.js';
import { attempt } from '../streaming/pump.js';
import { pollUntil } from '../streaming/waiting.js';
import type { Chain } from './board.js';
import type { Warn } from './configure.js';
import { beyondStatedRange, trySetting } from './ranges.js';

/** Synthesisers have steps far finer than this, so a larger error means that the board went elsewhere. */
const TUNING_TOLERANCE_HZ = 10e3;
const LO_SENSOR = 'lo_locked';
const LO_LOCK_SECONDS = 1;

type Frequencies = Partial<Record<Direction, number>>;

function isTunedTo(channel: SoapyChannel, frequencyHz: number): boolean {
  return Math.abs(channel.get('Frequency') - frequencyHz) <= TUNING_TOLERANCE_HZ;
}

/** Undefined if the channel cannot tell. */
function isLocked(channel: SoapyChannel): boolean | undefined {
  return ifAnswered(() =>
    channel.sensors().includes(LO_SENSOR) ? channel.readSensor(LO_SENSOR) === 'true' : undefined,
  );
}

/** Tunes a radio's channels. They share oscillators, even across directions, so none is judged until all are set. */
export class Tuner {
  private frequencies: Frequencies = {};

  constructor(
    private readonly chains: readonly Chain[],
    private readonly warn: Warn,
  ) {}

  /** If this fails, a radio that was tuned goes back to where it was, rather than send wherever it has ended up. */
  tune(changes: Frequencies): void {
    try {
      this.apply(changes);
    } catch (error) {
      attempt(() => this.set(this.chains, this.frequencies));
      throw error;
    }
  }

  private apply(changes: Frequencies): void {
    const wanted = { ...this.frequencies, ...changes };
    const frequencyOf = ({ channel }: Chain): number => wanted[channel.direction] ?? NaN;
    this.set(this.chains, changes);
    // A LimeSDR with one oscillator for both directions takes the other one along.
    const strayed = this.chains.filter(
      (chain) => !(chain.channel.direction in changes) && !isTunedTo(chain.channel, frequencyOf(chain)),
    );
    this.set(strayed, wanted);
    for (const chain of this.chains) this.verify(chain, frequencyOf(chain));
    this.frequencies = wanted;
  }

  private set(chains: readonly Chain[], frequencies: Frequencies): void {
    for (const chain of chains) {
      const hz = frequencies[chain.channel.direction];
      if (hz !== undefined)
        trySetting(chain, 'Frequency', hz, () => chain.channel.tune(hz, chain.board.settings.ppm !== undefined));
    }
  }

  private verify({ board, channel }: Chain, frequencyHz: number): void {
    const beyond = beyondStatedRange(channel, 'Frequency', frequencyHz);
    if (!isTunedTo(channel, frequencyHz)) {
      const actual = formatHz(channel.get('Frequency'), 9);
      throw new InputError(beyond ?? `${channel.label} tuned to ${actual} instead of ${formatHz(frequencyHz, 9)}`);
    }
    // At one frequency in both directions, a LimeSDR powers its receive oscillator down and uses the transmitter's.
    const sharers = this.chains.filter(
      (other) =>
        channel.direction === 'rx' &&
        other.board === board &&
        other.channel.direction === 'tx' &&
        isTunedTo(other.channel, frequencyHz),
    );
    const locked = () => isLocked(channel) !== false || sharers.some((other) => isLocked(other.channel));
    if (!pollUntil(locked, LO_LOCK_SECONDS)) {
      throw new InputError(beyond ?? `${channel.label}: the oscillator does not lock at ${formatHz(frequencyHz)}`);
    }
    if (beyond) this.warn(`${beyond}, says its driver, which took it all the same`);
  }
}
