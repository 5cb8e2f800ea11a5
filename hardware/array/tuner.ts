import { InputError } from '../../src/common/errors.js';
import { setting } from '../../src/common/settings.js';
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

const isNear = (hz: number, otherHz: number): boolean => Math.abs(hz - otherHz) <= TUNING_TOLERANCE_HZ;

/** Undefined if the channel cannot tell. */
function isLocked(channel: SoapyChannel): boolean | undefined {
  return ifAnswered(() =>
    channel.sensors().includes(LO_SENSOR) ? channel.readSensor(LO_SENSOR) === 'true' : undefined,
  );
}

/** Tunes a radio's channels. They share oscillators, even across directions, so none is judged until all are set. */
export class Tuner {
  private frequencies: Frequencies = {};
  /** How far each oscillator stands above its carrier. */
  private readonly offsetsHz = new Map<Chain, number>();
  /** Chains whose driver takes no offset, so that their oscillator and digital mixer are set one by one. */
  private readonly inParts = new Set<Chain>();

  constructor(
    private readonly chains: readonly Chain[],
    offsetsHz: Frequencies,
    private readonly warn: Warn,
  ) {
    for (const chain of chains) {
      const offsetHz = offsetsHz[chain.channel.direction] ?? 0;
      if (offsetHz === 0) continue;
      if (chain.channel.hasDigitalMixer()) this.offsetsHz.set(chain, offsetHz);
      else warn(`${chain.board.device.label} has no digital mixer, so ${setting('loOffsetHz')} is not applied`);
    }
  }

  /** The carrier as read back, and the offset that is in force. */
  tuningOf(chain: Chain): { frequencyHz: number; loOffsetHz: number } {
    const loOffsetHz = this.offsetsHz.get(chain) ?? 0;
    const mixerHz = this.inParts.has(chain) ? Math.abs(chain.channel.frequencyOf('BB')) : 0;
    return { frequencyHz: chain.channel.get('Frequency') - Math.sign(loOffsetHz) * mixerHz, loOffsetHz };
  }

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
      (chain) => !(chain.channel.direction in changes) && !this.isTunedTo(chain, frequencyOf(chain)),
    );
    this.set(strayed, wanted);
    for (const chain of this.chains) this.verify(chain, frequencyOf(chain));
    this.frequencies = wanted;
  }

  private set(chains: readonly Chain[], frequencies: Frequencies): void {
    const moves = chains.flatMap((chain) => {
      const hz = frequencies[chain.channel.direction];
      return hz === undefined ? [] : [{ chain, hz, offsetHz: this.offsetsHz.get(chain) ?? 0 }];
    });
    const tune = (chain: Chain, hz: number, offsetHz?: number): void =>
      trySetting(chain, 'Frequency', hz, () =>
        chain.channel.tune(hz, chain.board.settings.ppm !== undefined, offsetHz),
      );
    for (const { chain, hz, offsetHz } of moves.filter(({ chain }) => !this.inParts.has(chain))) {
      tune(chain, hz, offsetHz);
      if (offsetHz === 0) continue;
      if (Math.abs(chain.channel.frequencyOf('RF') - hz - offsetHz) > Math.abs(offsetHz) / 2) this.inParts.add(chain);
    }
    // To tune one channel of a LimeSDR resets the mixers of both, so the mixers come last.
    const parted = moves.filter(({ chain }) => this.inParts.has(chain));
    for (const { chain, hz, offsetHz } of parted) tune(chain, hz + offsetHz);
    for (const { chain, hz, offsetHz } of parted) {
      const oscillatorHz = chain.channel.get('Frequency');
      chain.channel.setDigitalMixer(-offsetHz);
      // A driver that counts the mixer in would have taken the offset, had its oscillator been able to go there.
      if (!isNear(chain.channel.get('Frequency'), oscillatorHz)) throw this.offsetError(chain, hz);
    }
  }

  private isTunedTo(chain: Chain, frequencyHz: number): boolean {
    return isNear(this.tuningOf(chain).frequencyHz, frequencyHz);
  }

  private offsetError(chain: Chain, frequencyHz: number): InputError {
    const offset = formatHz(Math.abs(this.tuningOf(chain).loOffsetHz));
    return new InputError(
      `${chain.channel.label} cannot keep its oscillator ${offset} from ${formatHz(frequencyHz)}; ` +
        `give a smaller ${setting('loOffsetHz')}, or one of the other sign`,
    );
  }

  private verify(chain: Chain, frequencyHz: number): void {
    const { board, channel } = chain;
    const beyond = beyondStatedRange(channel, 'Frequency', frequencyHz);
    if (!this.isTunedTo(chain, frequencyHz)) {
      if (!beyond && this.offsetsHz.has(chain)) throw this.offsetError(chain, frequencyHz);
      const actual = formatHz(channel.get('Frequency'), 9);
      throw new InputError(beyond ?? `${channel.label} tuned to ${actual} instead of ${formatHz(frequencyHz, 9)}`);
    }
    // At one frequency in both directions, a LimeSDR powers its receive oscillator down and uses the transmitter's.
    const sharers = this.chains.filter(
      (other) =>
        channel.direction === 'rx' &&
        other.board === board &&
        other.channel.direction === 'tx' &&
        this.isTunedTo(other, frequencyHz),
    );
    const locked = () => isLocked(channel) !== false || sharers.some((other) => isLocked(other.channel));
    if (!pollUntil(locked, LO_LOCK_SECONDS)) {
      throw new InputError(beyond ?? `${channel.label}: the oscillator does not lock at ${formatHz(frequencyHz)}`);
    }
    if (beyond) this.warn(`${beyond}, says its driver, which took it all the same`);
  }
}
