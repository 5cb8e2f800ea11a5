import { InputError, requireInRange, requireInteger } from '../common/errors.js';
import { formatHz } from '../common/units.js';
import { MAX_RESAMPLING_RATIO } from '../dsp/resampler.js';
import { DEFAULT_RATE_HZ, SAMPLE_RATE } from '../dsp/sample-rate.js';
import type { SampleSource } from '../dsp/stream.js';
import { MAX_RX_ANTENNAS } from '../phy/frame/limits.js';
import type { OfdmSize } from '../phy/frame/ofdm-layout.js';
import { openInput } from './byte-input.js';
import { DatasetCursor, DatasetSource } from './dataset-source.js';
import { MAX_RECORDED_CHANNELS, STANDARD_INPUT, type Dataset } from './dataset.js';
import { locateDatasets } from './locate.js';
import { parseFormat } from './sample-format.js';
import { chooseScalings } from './scaling.js';
import { corrected, pickAntennas, ResampledSource } from './source-adapters.js';

export interface RecordingSettings {
  /** How raw files store their samples, such as `ci16`. By default their extension tells. */
  readonly format?: string;
  /** Antennas interleaved in each raw file; 1 by default. */
  readonly channels?: number;
  /** The rate to deliver samples at, resampling if need be. By default it is the recording's own, or else 20 MHz. */
  readonly sampleRateHz?: number;
  /** The rate that the recording was made at, where it does not say or is wrong. */
  readonly recordedRateHz?: number;
  /** The antennas to use, counted from 0; all by default. */
  readonly antennas?: readonly number[];
  readonly swapIq?: boolean;
  /** How far above the centre of the recording the signal is. */
  readonly offsetHz?: number;
  readonly onWarning?: (message: string) => void;
}

export interface Recording extends SampleSource {
  /** Every file that it reads, so that an output can be kept from replacing one. */
  readonly files: readonly string[];
  /** The rate before resampling. */
  readonly recordedRateHz: number;
  /** Samples per antenna that reading will give, lost ones apart. A pipe does not know. */
  readonly totalSamples?: number;
  readonly frequencyHz?: number;
  /** Known if we made the recording. */
  readonly ofdm?: OfdmSize;
  /** I and Q values so far that were NaN, infinite or absurd, and were read as 0. */
  readonly damagedValues: number;
}

function statedRate(datasets: readonly Dataset[]): number | undefined {
  const [first, ...others] = datasets.filter(({ sampleRateHz }) => sampleRateHz !== undefined);
  if (first?.sampleRateHz === undefined) return undefined;
  const stated = `${first.region.name} was recorded at ${formatHz(first.sampleRateHz, 12)}`;
  const remedy = 'if that is wrong, give --recording-rate';
  const odd = others.find(({ sampleRateHz }) => sampleRateHz !== first.sampleRateHz);
  if (odd)
    throw new InputError(`${stated}, but ${odd.region.name} at ${formatHz(odd.sampleRateHz ?? 0, 12)}; ${remedy}`);
  if (first.sampleRateHz < SAMPLE_RATE.least || first.sampleRateHz > SAMPLE_RATE.most) {
    throw new InputError(
      `${stated}, outside ${formatHz(SAMPLE_RATE.least)} to ${formatHz(SAMPLE_RATE.most)}; ${remedy}`,
    );
  }
  return first.sampleRateHz;
}

function checkAntennas(recorded: number, picked: readonly number[] | undefined): void {
  const absent = picked?.find((antenna) => !(Number.isInteger(antenna) && antenna >= 0 && antenna < recorded));
  if (absent !== undefined)
    throw new InputError(`the recording has antennas 0 to ${recorded - 1}, and no antenna ${absent}`);
  if (picked && new Set(picked).size < Math.max(1, picked.length)) throw new InputError('pick each antenna once');
  if ((picked?.length ?? recorded) > MAX_RX_ANTENNAS) {
    throw new InputError(
      `the recording has ${recorded} antennas and the receiver takes at most ${MAX_RX_ANTENNAS}; ` +
        `choose some with --pick-antennas 0:${MAX_RX_ANTENNAS - 1}`,
    );
  }
}

async function openCursors(datasets: readonly Dataset[]): Promise<DatasetCursor[]> {
  const scalings = chooseScalings(datasets);
  // All at once, since the program that feeds several named pipes may open them in any order.
  const results = await Promise.allSettled(datasets.map(({ region }) => openInput(region)));
  const inputs = results.flatMap((result) => (result.status === 'fulfilled' ? [result.value] : []));
  const failure = results.find((result) => result.status === 'rejected');
  if (!failure) return datasets.map((dataset, index) => new DatasetCursor(dataset, inputs[index], scalings[index]));
  for (const input of inputs) input.close();
  throw failure.reason;
}

/** Opens SigMF, WAV or raw IQ; `-` is standard input. Several paths give their antennas in turn. */
export async function openRecording(
  paths: string | readonly string[],
  settings: RecordingSettings = {},
): Promise<Recording> {
  const list = typeof paths === 'string' ? [paths] : paths;
  if (list.length === 0 || list.length > MAX_RECORDED_CHANNELS) {
    throw new InputError(`a recording is 1 to ${MAX_RECORDED_CHANNELS} files, not ${list.length}`);
  }
  const { channels, onWarning, swapIq = false, offsetHz = 0 } = settings;
  if (channels !== undefined) requireInteger('the number of channels', channels, 1, MAX_RECORDED_CHANNELS);
  const format = settings.format === undefined ? undefined : parseFormat(settings.format);
  const datasets: Dataset[] = [];
  for (const path of list) datasets.push(...(await locateDatasets(path, { format, channels, onWarning })));
  if (datasets.filter(({ region }) => region.path === STANDARD_INPUT).length > 1) {
    throw new InputError('standard input can be read only once; interleave the antennas and give --channels');
  }
  checkAntennas(
    datasets.reduce((sum, dataset) => sum + dataset.channels, 0),
    settings.antennas,
  );

  const recordedRateHz = settings.recordedRateHz ?? statedRate(datasets) ?? settings.sampleRateHz ?? DEFAULT_RATE_HZ;
  const sampleRateHz = settings.sampleRateHz ?? recordedRateHz;
  const ratio = sampleRateHz / recordedRateHz;
  if (!(Math.max(ratio, 1 / ratio) <= MAX_RESAMPLING_RATIO && ratio > 0)) {
    throw new InputError(
      `cannot resample from ${formatHz(recordedRateHz)} to ${formatHz(sampleRateHz)}: ` +
        `the rates may differ by a factor of ${MAX_RESAMPLING_RATIO} at most; check --rate`,
    );
  }
  requireInRange("the signal's offset in Hz", offsetHz, -recordedRateHz / 2, recordedRateHz / 2);
  const lengths = datasets.map(({ segments }) => segments.reduce((sum, { samples }) => sum + samples, 0));
  const longest = Math.max(...lengths);
  if (Math.min(...lengths) < 0.9 * longest && longest < Infinity) {
    onWarning?.(`the files have ${lengths.join(', ')} samples; the shorter ones are continued with zeros`);
  }

  const cursors = await openCursors(datasets);
  let source: SampleSource = new DatasetSource(cursors, recordedRateHz);
  if (settings.antennas) source = pickAntennas(source, settings.antennas);
  if (swapIq || offsetHz) source = corrected(source, swapIq, offsetHz);
  if (ratio !== 1) source = new ResampledSource(source, sampleRateHz);
  const files = datasets.flatMap(({ region, metadataPath }) => [region.path, metadataPath ?? region.path]);
  return {
    rxAntennas: source.rxAntennas,
    sampleRateHz,
    recordedRateHz,
    files: [...new Set([...list, ...files])],
    totalSamples: longest < Infinity ? Math.ceil(longest * ratio) : undefined,
    frequencyHz: datasets[0].frequencyHz,
    ofdm: datasets[0].ofdm,
    get damagedValues() {
      return cursors.reduce((sum, { decoder }) => sum + decoder.damagedValues, 0);
    },
    read: (into) => source.read(into),
    close: () => source.close(),
  };
}
