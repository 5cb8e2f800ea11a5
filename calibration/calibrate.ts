import type { Direction, Radio, RadioChannel } from '../hardware/radio.js';
import { InputError, LinkError } from '../src/common/errors.js';
import { setting } from '../src/common/settings.js';
import { squaredMagnitude } from '../src/dsp/complex.js';
import { toDb } from '../src/dsp/samples.js';
import { mean } from '../src/dsp/statistics.js';
import { TX_RMS } from '../src/phy/frame/limits.js';
import { DIRECTIONS } from '../src/settings/radio.js';
import { alignLinks, splitIntoChains, type Alignment, type ChainSplit, type LinkAlignment } from './alignment.js';
import { CorrectedRadio } from './corrected-radio.js';
import { NO_FAULTS, type ChainFaults } from './correction.js';
import type { Observation } from './observation.js';
import { findResiduals, refineFaults, type Residual } from './residuals.js';
import { WIRING, type Wiring } from '../src/settings/calibration.js';
import { Sounder, chainName } from './sounder.js';
import { PERIOD } from './sounding.js';

export interface CalibrationSettings {
  /** It decides how much of a link's gain and delay can be put down to the radio. The default is `air`. */
  readonly wiring?: Wiring;
  /** Calibrate at the present receive gains, rather than at the best. */
  readonly keepRxGain?: boolean;
  /** Called before each burst, with a few words on what it is for. */
  readonly onStep?: (step: string) => void;
}

/** How clean one antenna's chain is. */
export interface ChainQuality {
  readonly imageRejectionDb: number;
  /** Carrier leakage in dBc for a transmit chain, DC in dBFS for a receive chain. */
  readonly dcDb: number;
  /** Present if links could be split into chains. */
  readonly alignment?: Alignment;
}

/** What was measured of one antenna's chain. */
export interface ChainResult {
  readonly direction: Direction;
  readonly antenna: number;
  readonly channel: RadioChannel;
  readonly faults: ChainFaults;
  readonly before: ChainQuality;
  /** Measured again with the corrections in force. */
  readonly after: ChainQuality;
  /** Of a receiving board's oscillator against the transmitter's; positive when it is the faster. */
  readonly frequencyErrorPpm?: number;
}

/** What a calibration measured, and how well its corrections work. */
export interface CalibrationResult {
  readonly wiring: Wiring;
  readonly sampleRateHz: number;
  readonly chains: readonly ChainResult[];
  /** Before correction, relative to the first. Phases hold until the next tune. */
  readonly links: readonly LinkAlignment[];
  /** The receive gain that leaves headroom at this transmit gain and wiring. */
  readonly suggestedRxGainDb: number;
  /** How far the transmit gains were lowered, because an amplifier or the receiver was overdriven. */
  readonly txBackOffDb: number;
}

/**
 * How far the receiver is detuned while images and DC are measured, in cycles per sample. It is clear of DC and of
 * the tones, and a quarter step off their grid, so that the two sides' images interleave.
 */
const TUNING_OFFSET = 10.25 / PERIOD;
/** All leakage lands on one frequency; turning the other antennas down by this much tells whose it is. */
const ISOLATION_DB = 20;
const MAX_REFINEMENTS = 3;
/** Refinement stops once every image and DC level is below this. */
const GOOD_ENOUGH_DB = -62;
/** Leakage that cannot be measured this well cannot be corrected to -50 dBc. */
const WORST_LEAKAGE_ERROR_DB = -50;
/** More than this left after correction is not an imbalance or a leak, but distortion or interference. */
const WORST_RESIDUAL_DB = -35;
/** Splitters and equal cables keep every link this close to the product of its two chains. */
const SPLITTER_MISFIT: Alignment = { gainDb: 1.5, phaseDeg: 15, delaySamples: 0.1 };
/** Over the air, a delay is the radio's own only if echoes are this weak and the links agree this well. */
const AIR_LIMITS = { echoes: 0.003, delaySamples: 0.03 };

type Faults = Record<Direction, ChainFaults[]>;

/**
 * Measures a radio whose transmit antennas reach its receive antennas. It transmits, never above the gains that are set.
 * The radio is left at its frequency, and at the gains of the result.
 * @throws LinkError if the signal is missing, weak, clipped or unsteady
 */
export async function calibrate(bare: Radio, settings: CalibrationSettings = {}): Promise<CalibrationResult> {
  const { wiring = WIRING.default, keepRxGain = false, onStep = () => {} } = settings;
  if (bare.txAntennas === 0 || bare.rxAntennas === 0) {
    throw new InputError(
      `calibration needs a transmitter and a receiver; add a second ${setting('boards')} for the missing side`,
    );
  }
  const faults: Faults = { tx: bare.channels('tx').map(() => NO_FAULTS), rx: bare.channels('rx').map(() => NO_FAULTS) };
  const radio = new CorrectedRadio(bare, (direction) => faults[direction]);
  const sounder = new Sounder(radio, onStep);
  const correct = (change: (direction: Direction, chain: ChainFaults, antenna: number) => ChainFaults): void => {
    for (const direction of DIRECTIONS) {
      faults[direction] = faults[direction].map((chain, antenna) => change(direction, chain, antenna));
      radio.refresh(direction);
    }
  };

  const askedTxGainDb = radio.channels('tx')[0].gainDb;
  const { suggestedRxGainDb, observations } = await sounder.setLevels(keepRxGain);
  const txBackOffDb = askedTxGainDb - radio.channels('tx')[0].gainDb;
  const { frequencyHz } = radio.channels('rx')[0];
  let before, after;
  try {
    await radio.tune('rx', frequencyHz + (observations[0].offset - TUNING_OFFSET) * radio.sampleRateHz);
    before = after = await measureResiduals(sounder, 'measuring');
    for (let round = 0; round < MAX_REFINEMENTS && (round === 0 || !isGoodEnough(after)); round++) {
      const residuals = after;
      correct((direction, chain, antenna) => refineFaults(direction, chain, residuals[direction][antenna]));
      after = await measureResiduals(sounder, 'checking');
    }
  } finally {
    await radio.tune('rx', frequencyHz);
  }
  requireCorrected(radio, after);

  // Tuning changes the phases, so they are measured last.
  const unaligned = await measureAlignment(sounder, wiring);
  const { split } = unaligned;
  let aligned = unaligned;
  if (split && delaysBelongToChains(split, wiring)) {
    correct((direction, chain, antenna) => {
      const { gainDb, delaySamples } = split[direction][antenna];
      return { ...chain, delaySamples, ...(wiring === 'splitter' && { relativeGainDb: gainDb }) };
    });
    aligned = await measureAlignment(sounder, wiring);
  }

  const chains = DIRECTIONS.flatMap((direction) =>
    radio.channels(direction).map((channel, antenna) => ({
      direction,
      antenna,
      channel,
      faults: faults[direction][antenna],
      before: qualityOf(before[direction][antenna], split?.[direction][antenna]),
      after: qualityOf(after[direction][antenna], aligned.split?.[direction][antenna]),
      ...(direction === 'rx' && { frequencyErrorPpm: frequencyErrorPpm(radio, unaligned.observations, channel.board) }),
    })),
  );
  return { wiring, sampleRateHz: radio.sampleRateHz, chains, links: unaligned.links, suggestedRxGainDb, txBackOffDb };
}

async function measureResiduals(sounder: Sounder, purpose: string): Promise<Record<Direction, Residual[]>> {
  const { radio } = sounder;
  const channels = radio.channels('tx');
  const setGains = async (gainOf: (channel: RadioChannel, antenna: number) => number): Promise<void> => {
    for (const [antenna, channel] of channels.entries()) await radio.setGain('tx', antenna, gainOf(channel, antenna));
  };
  const captures: Observation[][] = [];
  try {
    for (const loudest of channels.keys()) {
      await setGains(({ gainDb, gainRangeDb }, antenna) =>
        antenna === loudest ? gainDb : Math.max(gainRangeDb[0], gainDb - ISOLATION_DB),
      );
      captures.push(await sounder.listen(`${purpose} transmit antenna ${loudest}`));
    }
  } finally {
    await setGains(({ gainDb }) => gainDb);
  }
  const residuals = findResiduals(captures);
  residuals.tx.forEach(({ dc }, antenna) => {
    if (toDb(dc.variance / TX_RMS ** 2) <= WORST_LEAKAGE_ERROR_DB) return;
    throw new LinkError(
      `the carrier leakage of ${chainName(radio, 'tx', antenna)} cannot be told from the others'; ` +
        `raise ${setting('tx.gainDb')} 10 dB or more above its minimum, with more attenuation if need be`,
    );
  });
  return residuals;
}

function isGoodEnough(residuals: Record<Direction, Residual[]>): boolean {
  return [...residuals.tx, ...residuals.rx].every(
    ({ image, dc }) => toDb(squaredMagnitude(image.value)) < GOOD_ENOUGH_DB && dc.levelDb < GOOD_ENOUGH_DB,
  );
}

function requireCorrected(radio: Radio, residuals: Record<Direction, Residual[]>): void {
  for (const direction of DIRECTIONS) {
    residuals[direction].forEach(({ image, dc }, antenna) => {
      const residualDb = Math.max(image.levelDb, dc.levelDb);
      if (residualDb <= WORST_RESIDUAL_DB) return;
      throw new LinkError(
        `${chainName(radio, direction, antenna)} still has spurs at ${residualDb.toFixed(0)} dB after correction; ` +
          `lower ${setting('tx.gainDb')} in case an amplifier is overdriven, and check for interference`,
      );
    });
  }
}

async function measureAlignment(
  sounder: Sounder,
  wiring: Wiring,
): Promise<{ observations: Observation[]; links: LinkAlignment[]; split?: ChainSplit }> {
  const observations = await sounder.listen('measuring gain, phase and delay');
  const gainsOf = (direction: Direction): number[] => sounder.radio.channels(direction).map(({ gainDb }) => gainDb);
  const links = alignLinks(observations, { tx: gainsOf('tx'), rx: gainsOf('rx') });
  const split = wiring === 'cables' ? undefined : splitIntoChains(observations, links);
  const keys = ['gainDb', 'phaseDeg', 'delaySamples'] as const;
  if (wiring === 'splitter' && (!split || keys.some((key) => split.misfit[key] > SPLITTER_MISFIT[key]))) {
    throw new LinkError(
      `the links do not behave as if they all passed through one cable; check the wiring, or use ${setting('wiring')} cables or air`,
    );
  }
  return { observations, links, split };
}

function delaysBelongToChains({ echoes, misfit }: ChainSplit, wiring: Wiring): boolean {
  return wiring === 'splitter' || (echoes <= AIR_LIMITS.echoes && misfit.delaySamples <= AIR_LIMITS.delaySamples);
}

function qualityOf({ image, dc }: Residual, alignment: Alignment | undefined): ChainQuality {
  return { imageRejectionDb: -image.levelDb, dcDb: dc.levelDb, ...(alignment && { alignment }) };
}

function frequencyErrorPpm(radio: Radio, observations: readonly Observation[], board: number): number {
  const sentHz = radio.channels('tx')[0].frequencyHz;
  const errors = radio.channels('rx').flatMap((channel, antenna) => {
    const trueHz = sentHz - observations[antenna].offset * radio.sampleRateHz;
    return channel.board === board ? [(trueHz / channel.frequencyHz - 1) * 1e6] : [];
  });
  return mean(errors);
}
