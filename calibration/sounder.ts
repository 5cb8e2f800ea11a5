import type { Direction, Radio } from '../hardware/radio.js';
import { LinkError } from '../src/common/errors.js';
import { setting } from '../src/common/settings.js';
import { formatHz } from '../src/common/units.js';
import { toDb, type SampleBlock } from '../src/dsp/samples.js';
import { VERBS } from '../src/settings/radio.js';
import { capture, levelOf } from './capture.js';
import { LARGEST_OFFSET, observe, type Observation } from './observation.js';
import { Sounding } from './sounding.js';

/** With frames at this level, I and Q reach full scale only at eight standard deviations. */
const TARGET_DBFS = -15;
const LEVEL_TOLERANCE_DB = 2;
/** Clipping hides how strong the signal is, so the gain is lowered by a fixed step. */
const CLIPPED_STEP_DB = 8;
const LARGEST_STEP_DB = 30;
const MAX_GAIN_STEPS = 14;
/** More intermodulation than this would limit 256-QAM. */
const MAX_DISTORTION_DB = -40;
const DISTORTED_STEP_DB = 4;
/** Distortion that does not fall with the transmit gain comes from elsewhere, such as a coarse converter. */
const LEAST_IMPROVEMENT_DB = 1;
/** At this SNR on its best link, an antenna's image and leakage are measured to about -58 dB. */
const LEAST_SNR_DB = 15;
/** Noise alone reads as about -25 dB. */
const MISSING_SNR_DB = -15;
/** How long to wait for the sounding to reach the receiver: at first, and again if nothing was heard. */
const SETTLE_SECONDS = [0.15, 1];

interface GainChoice {
  readonly suggestedRxGainDb: number;
  /** On the worst receive antenna. */
  readonly distortionDb: number;
  readonly observations: Observation[];
}

function isHeard({ links }: Observation): boolean {
  return links.some(({ snrDb }) => snrDb > MISSING_SNR_DB);
}

export function chainName(radio: Radio, direction: Direction, antenna: number): string {
  const { serial, channel } = radio.channels(direction)[antenna];
  return `${VERBS[direction]} antenna ${antenna} (${serial}, channel ${channel})`;
}

/** Sends the sounding through a radio, and refuses whatever comes back unfit to measure. */
export class Sounder {
  private readonly sounding: Sounding;
  private settleSeconds = SETTLE_SECONDS[0];

  constructor(
    readonly radio: Radio,
    private readonly onStep: (step: string) => void,
  ) {
    this.sounding = new Sounding(radio.txAntennas);
  }

  /** One burst, as each receive antenna heard it. */
  async listen(step: string): Promise<Observation[]> {
    const block = await this.capture(step);
    this.requireUnclipped(block, `lower ${setting('rx.gainDb')} or ${setting('tx.gainDb')}, or add attenuation`);
    return block.map((samples) => observe(samples, this.sounding));
  }

  /** Finds gains that leave headroom, and checks that every antenna has a usable link. It never raises a transmit gain. */
  async setLevels(keepRxGain: boolean): Promise<GainChoice> {
    let levels = await this.setRxLevel(keepRxGain);
    while (levels.distortionDb > MAX_DISTORTION_DB) {
      const gainsDb = this.gains('tx');
      if (!(await this.lowerTxGains(DISTORTED_STEP_DB))) break;
      const quieter = await this.setRxLevel(keepRxGain);
      if (quieter.distortionDb > levels.distortionDb - LEAST_IMPROVEMENT_DB) {
        await this.setGains('tx', gainsDb);
        return this.setRxLevel(keepRxGain);
      }
      levels = quieter;
    }
    return levels;
  }

  private async setRxLevel(keepRxGain: boolean): Promise<GainChoice> {
    const original = this.gains('rx');
    const { block, suggestedRxGainDb } = await this.searchGain(keepRxGain);
    const clips = block.some((samples) => levelOf(samples).clipped);
    if (clips && !keepRxGain && (await this.lowerTxGains(CLIPPED_STEP_DB))) return this.setRxLevel(keepRxGain);
    this.requireUnclipped(
      block,
      keepRxGain
        ? `lower ${setting('rx.gainDb')}, or leave it out to have it chosen`
        : 'it does so even at the lowest gains, so add attenuation',
    );
    const observations = block.map((samples) => observe(samples, this.sounding));
    if (!observations.some(isHeard)) {
      this.requireUnswapped(block);
      await this.setGains('rx', original);
      if (this.radio.realTime && this.settleSeconds < SETTLE_SECONDS[1]) {
        this.settleSeconds = SETTLE_SECONDS[1];
        return this.setRxLevel(keepRxGain);
      }
      const reach = formatHz(LARGEST_OFFSET * this.radio.sampleRateHz, 3);
      throw new LinkError(
        `no signal arrives; check the wiring, the antenna ports and ${setting('tx.gainDb')}, and that both sides are within ${reach}`,
      );
    }
    const snrsDb = observations.map(({ links }) => links.map(({ snrDb }) => snrDb));
    snrsDb[0].forEach((_, tx) => this.requireStrong('tx', tx, Math.max(...snrsDb.map((row) => row[tx]))));
    snrsDb.forEach((row, rx) => this.requireStrong('rx', rx, Math.max(...row)));
    const distortionDb = Math.max(...observations.map((observation) => observation.distortionDb));
    return { suggestedRxGainDb, distortionDb, observations };
  }

  /** One gain for all antennas, set by the loudest. */
  private async searchGain(keepRxGain: boolean): Promise<{ block: SampleBlock; suggestedRxGainDb: number }> {
    const ranges = this.radio.channels('rx').map(({ gainRangeDb }) => gainRangeDb);
    const lowest = Math.max(...ranges.map(([low]) => low));
    let highest = Math.min(...ranges.map(([, high]) => high));
    let asked = NaN;
    for (let step = 1; ; step++) {
      const block = await this.capture('setting the level');
      const targets = this.radio.channels('rx').map(({ gainDb }, antenna) => {
        const { rms, clipped } = levelOf(block[antenna]);
        const shortfallDb = TARGET_DBFS - toDb(rms ** 2);
        if (clipped) highest = Math.min(highest, gainDb - CLIPPED_STEP_DB);
        return { gainDb, targetDb: gainDb + Math.min(shortfallDb, LARGEST_STEP_DB) };
      });
      const best = Math.max(lowest, Math.min(highest, ...targets.map(({ targetDb }) => Math.round(targetDb))));
      const settled = best === asked || targets.every(({ gainDb }) => Math.abs(gainDb - best) <= LEVEL_TOLERANCE_DB);
      if (keepRxGain) return { block, suggestedRxGainDb: best };
      if (settled || step === MAX_GAIN_STEPS) return { block, suggestedRxGainDb: targets[0].gainDb };
      await this.setGains(
        'rx',
        targets.map(() => best),
      );
      asked = best;
    }
  }

  private gains(direction: Direction): number[] {
    return this.radio.channels(direction).map(({ gainDb }) => gainDb);
  }

  private async setGains(direction: Direction, gainsDb: readonly number[]): Promise<void> {
    for (const [antenna, gainDb] of gainsDb.entries()) await this.radio.setGain(direction, antenna, gainDb);
  }

  /** All by the same amount. Returns false if they can go no lower. */
  private async lowerTxGains(stepDb: number): Promise<boolean> {
    const before = this.gains('tx');
    const roomDb = Math.min(...this.radio.channels('tx').map(({ gainDb, gainRangeDb }) => gainDb - gainRangeDb[0]));
    await this.setGains(
      'tx',
      before.map((gainDb) => gainDb - Math.min(stepDb, roomDb)),
    );
    return this.gains('tx')[0] < before[0];
  }

  private capture(step: string): Promise<SampleBlock> {
    this.onStep(step);
    return capture(this.radio, this.sounding, this.settleSeconds);
  }

  private requireUnclipped(block: SampleBlock, remedy: string): void {
    const antenna = block.findIndex((samples) => levelOf(samples).clipped);
    if (antenna >= 0) throw new LinkError(`${chainName(this.radio, 'rx', antenna)} clips; ${remedy}`);
  }

  private requireUnswapped(block: SampleBlock): void {
    const swapped = block.map((samples) => samples.map((_, i) => samples[i ^ 1]));
    if (!swapped.some((samples) => isHeard(observe(samples, this.sounding)))) return;
    throw new LinkError('the signal arrives mirrored: I and Q are swapped on one side, or a mixer inverts the band');
  }

  private requireStrong(direction: Direction, antenna: number, snrDb: number): void {
    if (snrDb >= LEAST_SNR_DB) return;
    const name = chainName(this.radio, direction, antenna);
    if (snrDb > MISSING_SNR_DB) {
      throw new LinkError(
        `the signal ${direction === 'tx' ? 'from' : 'at'} ${name} is too weak: its SNR is ${snrDb.toFixed(1)} dB ` +
          `and ${LEAST_SNR_DB} dB is needed; raise ${setting('tx.gainDb')}, or use less attenuation or distance`,
      );
    }
    throw new LinkError(
      `no signal ${direction === 'tx' ? 'comes from' : 'reaches'} ${name}; ` +
        `check its cable and port, or leave it out with ${setting(`${direction}Channels`)}`,
    );
  }
}
