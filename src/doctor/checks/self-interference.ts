// A station's own transmitter is far nearer than its peer. Even on another frequency, what passes the receiver's analogue
// filter can overdrive the converter, which raises the noise in the band.
import type { Radio } from '../../../hardware/radio.js';
import { aSignal, checkSettings, optional } from '../../common/arguments.js';
import { InputError } from '../../common/errors.js';
import { setting } from '../../common/settings.js';
import { formatHz } from '../../common/units.js';
import { blockLength, createBlock, sliceBlock, toDb, type SampleBlock } from '../../dsp/samples.js';
import { Transmitter } from '../../phy/transmit/transmitter.js';
import { aDuplexRadio } from '../../session/checks.js';
import { emissionFor } from '../../session/format.js';
import { EMISSION_CHECKS, type EmissionSettings } from '../../settings/emission.js';
import type { Finding } from '../finding.js';

/** Give it the `levelDb` and `shape` that the station will send with. */
export interface SelfInterferenceSettings extends EmissionSettings {
  /** Stops after the burst in hand, with no finding. */
  readonly signal?: AbortSignal;
}

/** The received power is taken once in each interval, from this many samples, which gives it to 0.3 dB. */
const READING = { samples: 256, seconds: 0.001 };
const BURST_SECONDS = { least: 0.02, most: 0.08 };
/** Heard after each burst, for the noise alone and for samples that are still on their way. */
const MARGIN_SECONDS = 0.04;
/** Twice the noise costs the link 3 dB. */
const HARMFUL_RISE = 2;
/** The rise must last as long as the burst did, within this share. Each burst has a random length, which no other sender matches for long. */
const LENGTH_TOLERANCE = 0.25;
const BURSTS = { toConfirm: 3, most: 8 };
/** A radio that delivers nothing for this many reads is not waited for. */
const MOST_EMPTY_READS = 10;
/** A filter that is this much wider than the sample rate lets in what it need not. */
const WIDE_FILTER = 1.5;

/** The sum over the antennas of mean |x|² - |mean x|², so that a DC offset does not count. */
function powerOf(block: SampleBlock): number {
  let power = 0;
  for (const samples of block) {
    let [sumI, sumQ, energy] = [0, 0, 0];
    for (let i = 0; i < 2 * READING.samples; i += 2) {
      sumI += samples[i];
      sumQ += samples[i + 1];
      energy += samples[i] ** 2 + samples[i + 1] ** 2;
    }
    power += (energy - (sumI ** 2 + sumQ ** 2) / READING.samples) / READING.samples;
  }
  return power;
}

class Probe {
  private readonly frame: SampleBlock;
  private readonly interval: SampleBlock;

  constructor(
    private readonly radio: Radio,
    emission: EmissionSettings,
  ) {
    const { txAntennas, rxAntennas, sampleRateHz } = radio;
    const transmitter = new Transmitter({ code: 'sm-1', qam: 4, fec: '1/2', ...emission });
    // Played backwards it has a frame's spectrum and level, but no station takes it for one. Each antenna has its own data.
    const payload = new Uint8Array(Math.min(1500, Math.ceil(sampleRateHz / 1e5)));
    this.frame = Array.from({ length: txAntennas }, () => transmitter.transmit(payload)[0].reverse());
    this.interval = createBlock(rxAntennas, Math.max(READING.samples, Math.ceil(READING.seconds * sampleRateHz)));
  }

  /** The readings around one burst, and how many of them it lasted. */
  async send(): Promise<{ powers: number[]; burstReadings: number }> {
    const { radio, frame, interval } = this;
    const seconds = BURST_SECONDS.least * (BURST_SECONDS.most / BURST_SECONDS.least) ** Math.random();
    const frames = Math.ceil((seconds * radio.sampleRateHz) / blockLength(frame));
    const powers: number[] = [];
    let wanted = Infinity;
    const send = async (): Promise<void> => {
      try {
        for (let sent = 0; sent < frames; sent++) await radio.write(frame);
        await radio.endBurst();
      } finally {
        wanted = powers.length + (radio.backlog() + MARGIN_SECONDS * radio.sampleRateHz) / blockLength(interval);
      }
    };
    await Promise.all([send(), this.listen(() => wanted, powers)]);
    return { powers, burstReadings: (frames * blockLength(frame)) / blockLength(interval) };
  }

  /** Reads until there are as many readings as are wanted. */
  async listen(wanted: () => number, powers: number[] = []): Promise<number[]> {
    const length = blockLength(this.interval);
    for (let [filled, empty] = [0, 0]; powers.length < wanted() && empty < MOST_EMPTY_READS;) {
      const { count } = await this.radio.read(sliceBlock(this.interval, filled));
      [filled, empty] = [(filled + count) % length, count > 0 ? 0 : empty + 1];
      if (count > 0 && filled === 0) powers.push(powerOf(this.interval));
    }
    return powers;
  }
}

function findingFor(radio: Radio, riseDb: number): Finding {
  const [[tx], [rx]] = [radio.channels('tx'), radio.channels('rx')];
  const apartHz = Math.abs(tx.frequencyHz - rx.frequencyHz);
  const frequencies = `${setting('tx.frequencyHz')} and ${setting('rx.frequencyHz')}`;
  const rise = `while it sends, the noise at its receiver rises by ${riseDb.toFixed(0)} dB`;
  const message = `This station's own transmitter deafens it (self-interference): ${rise}.`;
  if (apartHz < radio.sampleRateHz) {
    const remedy = `${frequencies} overlap. Move them several times the sample rate apart.`;
    return { kind: 'self-interference', message, remedy };
  }
  const isWide = (rx.bandwidthHz ?? 0) > WIDE_FILTER * radio.sampleRateHz;
  const narrow = isWide
    ? `, narrow the filter of ${formatHz(rx.bandwidthHz ?? 0)} with ${setting('bandwidthHz')} if the board can`
    : '';
  const remedy =
    `Move ${frequencies} further apart than ${formatHz(apartHz, 3)}${narrow}, lower ${setting('tx.gainDb')} or ${setting('rx.gainDb')}, ` +
    'or put more distance or a duplexer between the transmit and receive antennas.';
  return { kind: 'self-interference', message, remedy };
}

/**
 * Finds whether a radio's transmitter deafens its own receiver, as it may on a two-way link. It transmits: one burst of
 * up to 0.08 s if all is well, and up to eight otherwise. What arrives meanwhile is read and dropped.
 * @returns one finding, or none
 */
export async function examineSelfInterference(
  radio: Radio,
  settings: SelfInterferenceSettings = {},
): Promise<Finding[]> {
  aDuplexRadio(radio, 'radio');
  checkSettings('examineSelfInterference', settings, { ...EMISSION_CHECKS, signal: optional(aSignal) });
  if (!radio.realTime) throw new InputError('a simulated radio hears only itself, so there is nothing to examine');
  const probe = new Probe(radio, emissionFor(radio, settings));
  // A burst that left before the first samples came would go unheard.
  await probe.listen(() => 1);
  const rises: number[] = [];
  for (let burst = 0; burst < BURSTS.most && !settings.signal?.aborted; burst++) {
    const { powers, burstReadings } = await probe.send();
    const sorted = powers.toSorted((a, b) => b - a);
    // The median during the burst, if it was heard, and the lower quartile of the rest.
    const level = sorted[Math.floor(burstReadings / 2)];
    const noise = sorted[sorted.length - 1 - Math.floor((sorted.length - burstReadings) / 4)];
    if (!(level > HARMFUL_RISE * noise)) return [];
    const raised = (readings: number[]) =>
      readings.filter((power) => power > Math.sqrt(level * noise)).length / burstReadings;
    const pause = powers.length * (1 + Math.random());
    const silent = await probe.listen(() => pause);
    if (Math.abs(raised(powers) - 1) < LENGTH_TOLERANCE && raised(silent) < LENGTH_TOLERANCE) rises.push(level / noise);
    if (rises.length === BURSTS.toConfirm) return [findingFor(radio, toDb(Math.min(...rises)))];
  }
  return [];
}
