import { InputError } from '../../src/common/errors.js';
import { setting } from '../../src/common/settings.js';
import { formatHz } from '../../src/common/units.js';
import { DIRECTIONS, VERBS } from '../../src/settings/radio.js';
import type { Direction } from '../radio.js';
import type { ChainSettings } from '../settings.js';
import { ifAnswered } from '../soapy/library.js';
import type { Chain } from './board.js';
import { correctFrequency, setConnectorAndGain, setCorrections, setFilter, setGain } from './configure.js';
import { warnOfSharedConnectors, type Warn } from './configure.js';
import { chainsOf, type Plan } from './plan.js';
import { reportChannel, type ChannelReport } from './report.js';
import { Tuner } from './tuner.js';

function requireLengths(settings: ChainSettings, direction: Direction, antennas: number): void {
  const lists = {
    gains: settings.gainDb,
    antennas: settings.antenna,
    'DC offsets': settings.dcOffset,
    'IQ balances': settings.iqBalance,
  };
  for (const [what, list] of Object.entries(lists)) {
    if (antennas === 0 || list === undefined || list.length === 1 || list.length >= antennas) continue;
    throw new InputError(
      `${list.length} ${VERBS[direction]} ${what} were given for ${antennas} antennas; give one, or one for each`,
    );
  }
}

function requireOffsetBeyondBand({ loOffsetHz = 0 }: ChainSettings, rateHz: number): void {
  if (loOffsetHz === 0 || Math.abs(loOffsetHz) >= rateHz / 2) return;
  throw new InputError(
    `${setting('loOffsetHz')} must be at least half the sample rate, ${formatHz(rateHz / 2)}; any less puts the leakage on the subcarriers`,
  );
}

/**
 * The tuning, filters, connectors, gains and corrections of a radio's channels. One call to a driver can undo another
 * and still read back the old value, so each setting is made after the last call that is known to undo it:
 *
 * | Call                | What it may undo                                                              |
 * |---------------------|-------------------------------------------------------------------------------|
 * | Setting the rate    | The filter, which a HackRF then chooses by itself                             |
 * | Setting up a stream | A B210's master clock, and with it the filters and the digital mixer's range  |
 * | Tuning              | A bladeRF's receive gain; corrections, which UHD takes from files of its own  |
 * | Setting the filter  | A LimeSDR's transmit gain                                                     |
 * | Starting a stream   | A LimeSDR's corrections, which its own calibration overwrites                 |
 */
export class FrontEnds {
  /** In the order of the radio's antennas. */
  private readonly antennas: Record<Direction, Chain[]>;
  private readonly spares: readonly Chain[];
  private readonly chains: readonly Chain[];
  private readonly tuner: Tuner;

  constructor(
    plan: Plan,
    private readonly settings: Readonly<Record<Direction, ChainSettings> & { sampleRateHz: number }>,
    private readonly warn: Warn,
  ) {
    this.antennas = { tx: chainsOf(plan, 'tx', 'channels'), rx: chainsOf(plan, 'rx', 'channels') };
    this.spares = DIRECTIONS.flatMap((direction) => chainsOf(plan, direction, 'spare'));
    this.chains = DIRECTIONS.flatMap((direction) => [
      ...this.antennas[direction],
      ...this.spares.filter(({ channel }) => channel.direction === direction),
    ]);
    this.tuner = new Tuner(this.chains, { tx: settings.tx.loOffsetHz, rx: settings.rx.loOffsetHz }, warn);
  }

  /** Makes every setting, around the call that sets up the streams. */
  configure(setUpStreams: () => void): void {
    const { settings, antennas, warn } = this;
    for (const direction of DIRECTIONS.filter((each) => antennas[each].length > 0)) {
      requireLengths(settings[direction], direction, antennas[direction].length);
      requireOffsetBeyondBand(settings[direction], settings.sampleRateHz);
    }
    for (const { board, channel } of this.chains) {
      if (board.settings.ppm !== undefined) correctFrequency(channel, board.settings.ppm, warn);
    }
    const frequencies = { tx: settings.tx.frequencyHz, rx: settings.rx.frequencyHz };
    this.tuner.tune(frequencies);
    // A stream switches some transmitters on, and their carrier must not leak at a gain or a frequency that nobody chose.
    antennas.tx.forEach((chain, antenna) => setConnectorAndGain(chain, settings.tx, antenna, warn));
    for (const { channel } of this.spares) setGain(channel, channel.ranges('Gain')[0].minimum, warn);

    const masterClocks = () => this.chains.map(({ board }) => ifAnswered(() => board.device.masterClockHz())).join();
    const clocksBefore = masterClocks();
    setUpStreams();
    if (masterClocks() !== clocksBefore) this.tuner.tune(frequencies);

    for (const direction of DIRECTIONS) {
      for (const chain of antennas[direction])
        setFilter(chain, settings[direction], this.tuner.tuningOf(chain).loOffsetHz, warn);
      antennas[direction].forEach((chain, antenna) => setConnectorAndGain(chain, settings[direction], antenna, warn));
    }
    warnOfSharedConnectors(antennas.tx, antennas.rx, warn);
  }

  /** Call it once the streams have started, and before anything is sent. */
  applyCorrections(): void {
    for (const direction of DIRECTIONS) {
      this.antennas[direction].forEach(({ channel }, antenna) =>
        setCorrections(channel, this.settings[direction], antenna, this.warn),
      );
    }
  }

  tune(direction: Direction, frequencyHz: number): void {
    if (this.antennas[direction].length === 0) throw new InputError(`the radio was not opened to ${VERBS[direction]}`);
    const gainsDb = this.chains.map(({ channel }) => channel.get('Gain'));
    try {
      this.tuner.tune({ [direction]: frequencyHz });
    } finally {
      this.chains.forEach(({ channel }, index) => {
        if (channel.get('Gain') !== gainsDb[index]) channel.set('Gain', gainsDb[index]);
      });
      this.applyCorrections();
    }
  }

  setGain(direction: Direction, antenna: number, gainDb: number): void {
    setGain(this.antennas[direction][antenna].channel, gainDb, this.warn);
  }

  reports(): Record<Direction, ChannelReport[]> {
    const of = (direction: Direction) =>
      this.antennas[direction].map((chain) => ({
        ...reportChannel(chain.board, chain.channel),
        ...this.tuner.tuningOf(chain),
      }));
    return { tx: of('tx'), rx: of('rx') };
  }
}
