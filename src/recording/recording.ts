import { aBoolean, aFunction, aList, anInteger, aNumber, aSignal, aString } from '../common/arguments.js';
import { checkSettings, optional, type Checks } from '../common/arguments.js';
import { InputError, requireInRange } from '../common/errors.js';
import { setting } from '../common/settings.js';
import { formatHz } from '../common/units.js';
import { checkBlock } from '../dsp/check-block.js';
import { MAX_RESAMPLING_RATIO } from '../dsp/resampler.js';
import { DEFAULT_RATE_HZ, SAMPLE_RATE } from '../dsp/sample-rate.js';
import { createBlock, sliceBlock, type SampleBlock } from '../dsp/samples.js';
import type { SampleSource, SourceDescription } from '../dsp/stream.js';
import { MAX_RX_ANTENNAS } from '../phy/frame/limits.js';
import type { OfdmSize } from '../phy/frame/ofdm-layout.js';
import { openInput } from './byte-input.js';
import { DatasetCursor, DatasetSource } from './dataset-source.js';
import { MAX_RECORDED_CHANNELS, type Dataset } from './dataset.js';
import { locateDatasets } from './locate.js';
import { asPlanar } from './raw.js';
import { STANDARD_INPUT } from './region.js';
import { parseFormat } from './sample-format.js';
import { chooseScalings } from './scaling.js';
import { corrected, pickAntennas, ResampledSource } from './source-adapters.js';

/** How to read a recording. A file that describes itself needs none of these. */
export interface RecordingSettings {
  /** How raw files store their samples, such as `ci16`. By default their extension tells. */
  readonly format?: string;
  /** Antennas interleaved in each raw file; 1 by default. */
  readonly channels?: number;
  /** The file holds all of one antenna and then all of the next, as `tofile` leaves an (antennas, samples) array. */
  readonly planar?: boolean;
  /** The rate to deliver samples at, resampling if need be. By default it is the recording's own, or else 20 MHz. */
  readonly sampleRateHz?: number;
  /** The rate that the recording was made at, where it does not say or is wrong. */
  readonly recordingRateHz?: number;
  /** The antennas to use, counted from 0; all by default. */
  readonly pickAntennas?: readonly number[];
  /** Exchanges I and Q, for a mirrored spectrum. */
  readonly swapIq?: boolean;
  /** How far above the centre of the recording the signal is. */
  readonly recordingOffsetHz?: number;
  /** Told what was inferred, such as which axis of an array is time. */
  readonly onNote?: (message: string) => void;
  /** Told what looks wrong but does not keep the recording from being read. */
  readonly onWarning?: (message: string) => void;
  /** Closes the recording. Reading it then throws the signal's reason. */
  readonly signal?: AbortSignal;
}

const SETTINGS: Checks<RecordingSettings> = {
  format: optional(aString),
  channels: optional(anInteger(1, MAX_RECORDED_CHANNELS)),
  sampleRateHz: optional(aNumber(SAMPLE_RATE)),
  recordingRateHz: optional(aNumber(SAMPLE_RATE)),
  pickAntennas: optional(aList(aNumber({ integer: true, least: 0 }), 1)),
  swapIq: optional(aBoolean),
  recordingOffsetHz: optional(aNumber({ unit: 'Hz' })),
  planar: optional(aBoolean),
  onNote: optional(aFunction),
  onWarning: optional(aFunction),
  signal: optional(aSignal),
};

/** Per antenna, in each block that iterating gives. */
const BLOCK_SAMPLES = 16384;

/** A stretch of a recording. The caller owns its arrays. */
export interface RecordedBlock {
  /** One array per antenna, with I and Q interleaved. */
  readonly samples: SampleBlock;
  /** Samples per antenna that are known to be missing just before these, as `Receiver.skip` takes them. */
  readonly lost: number;
}

/**
 * An open recording. Read it with `for await`, which closes it when the loop ends in any way, or with `read` into
 * arrays of your own and then `close`.
 */
export interface Recording extends SampleSource, AsyncIterable<RecordedBlock> {
  /** Every file that it reads, so that an output can be kept from replacing one. */
  readonly files: readonly string[];
  /** True for a ZeroMQ stream. Like a radio, it may never end, so a reader stops once it has what it wants. */
  readonly live: boolean;
  /** The rate before resampling. */
  readonly recordingRateHz: number;
  /** Samples per antenna that reading will give, lost ones apart. A pipe does not know. */
  readonly totalSamples?: number;
  /** The radio frequency at the centre of the samples that reading gives, if the recording tells it. */
  readonly frequencyHz?: number;
  /** Known if we made the recording. */
  readonly ofdm?: OfdmSize;
  /** Those of the settings that change the samples as they are read. */
  readonly corrections: readonly ('swapIq' | 'recordingOffsetHz' | 'pickAntennas')[];
  /** I and Q values so far that were NaN, infinite or absurd, and were read as 0. */
  readonly damagedValues: number;
}

function statedRate(datasets: readonly Dataset[]): number | undefined {
  const [first, ...others] = datasets.filter(({ sampleRateHz }) => sampleRateHz !== undefined);
  if (first?.sampleRateHz === undefined) return undefined;
  const stated = `${first.region.name} was recorded at ${formatHz(first.sampleRateHz, 12)}`;
  const remedy = `if that is wrong, give ${setting('recordingRateHz')}`;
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

/** The rate of the samples in the files. One that is stated but unusable is never replaced by the default. */
function recordingRateOf(datasets: readonly Dataset[], settings: RecordingSettings): number {
  if (settings.recordingRateHz !== undefined) return settings.recordingRateHz;
  const rate = statedRate(datasets) ?? settings.sampleRateHz;
  const faulty = datasets.find(({ rateFault }) => rateFault);
  if (!faulty) return rate ?? DEFAULT_RATE_HZ;
  const fault = `${faulty.region.name} has no usable sample rate: ${faulty.rateFault}`;
  if (rate === undefined) throw new InputError(`${fault}; give ${setting('recordingRateHz')}`);
  settings.onWarning?.(`${fault}; it is read at ${formatHz(rate, 12)}`);
  return rate;
}

function checkAntennas(recorded: number, picked: readonly number[] | undefined): void {
  const absent = picked?.find((antenna) => antenna >= recorded);
  if (absent !== undefined)
    throw new InputError(`the recording has antennas 0 to ${recorded - 1}, and no antenna ${absent}`);
  if (picked && new Set(picked).size < picked.length) throw new InputError('pick each antenna once');
  if ((picked?.length ?? recorded) > MAX_RX_ANTENNAS) {
    throw new InputError(
      `the recording has ${recorded} antennas and the receiver takes at most ${MAX_RX_ANTENNAS}; ` +
        `choose some with ${setting('pickAntennas')} 0:${MAX_RX_ANTENNAS - 1}`,
    );
  }
}

/** The frequency that the files of the antennas in use agree on. */
function statedFrequency(datasets: readonly Dataset[], picked: readonly number[] | undefined): number | undefined {
  const ofAntenna = datasets.flatMap(({ channels, frequencyHz }) =>
    Array.from({ length: channels }, () => frequencyHz),
  );
  const stated = new Set(picked?.map((antenna) => ofAntenna[antenna]) ?? ofAntenna);
  stated.delete(undefined);
  return stated.size === 1 ? [...stated][0] : undefined;
}

function openCursors(datasets: readonly Dataset[]): DatasetCursor[] {
  const scalings = chooseScalings(datasets);
  const cursors: DatasetCursor[] = [];
  try {
    for (const [index, dataset] of datasets.entries()) {
      cursors.push(new DatasetCursor(dataset, dataset.connect?.() ?? openInput(dataset.region), scalings[index]));
    }
    return cursors;
  } catch (error) {
    for (const { input } of cursors) input.close();
    throw error;
  }
}

async function* blocksOf(source: SampleSource): AsyncGenerator<RecordedBlock> {
  try {
    for (let ended = false; !ended;) {
      const block = createBlock(source.rxAntennas, BLOCK_SAMPLES);
      const result = await source.read(block);
      if (result.count > 0 || result.lost > 0) yield { samples: sliceBlock(block, 0, result.count), lost: result.lost };
      ended = result.ended;
    }
  } finally {
    await source.close();
  }
}

const openings = new WeakMap<Recording, { list: readonly string[]; settings: RecordingSettings }>();

/** A recording of one file once more, read in another way, to try a guess about it. Any other gives `undefined`. */
export async function reopenRecording(
  recording: Recording,
  changes: RecordingSettings,
): Promise<Recording | undefined> {
  const opening = openings.get(recording);
  if (!opening || opening.settings.planar) return undefined;
  return openRecording(opening.list, {
    ...opening.settings,
    onNote: undefined,
    onWarning: undefined,
    signal: undefined,
    ...changes,
  });
}

/**
 * Opens SigMF, WAV, NumPy, MATLAB or raw IQ. `x.mat:iq` names a variable, `-` is standard input, and `zmq:5555` is a
 * ZeroMQ stream from GNU Radio. Several recordings give their antennas in turn.
 */
export async function openRecording(
  recordings: string | readonly string[],
  settings: RecordingSettings = {},
): Promise<Recording> {
  const list = typeof recordings === 'string' ? [recordings] : recordings;
  aList(aString)(list, 'recordings');
  checkSettings('openRecording', settings, SETTINGS);
  if (list.length === 0 || list.length > MAX_RECORDED_CHANNELS) {
    throw new InputError(`a recording is 1 to ${MAX_RECORDED_CHANNELS} files, not ${list.length}`);
  }
  const { channels, onNote, onWarning, signal, swapIq = false, recordingOffsetHz: offsetHz = 0 } = settings;
  const format = settings.format === undefined ? undefined : parseFormat(settings.format);
  const datasets: Dataset[] = [];
  for (const path of list) {
    const found = await locateDatasets(path, { format, channels, onNote, onWarning });
    datasets.push(...(settings.planar ? found.map(asPlanar) : found));
  }
  if (datasets.filter(({ region }) => region.path === STANDARD_INPUT).length > 1) {
    throw new InputError(
      `standard input can be read only once; interleave the antennas and give ${setting('channels')}`,
    );
  }
  checkAntennas(
    datasets.reduce((sum, dataset) => sum + dataset.channels, 0),
    settings.pickAntennas,
  );

  const recordingRateHz = recordingRateOf(datasets, settings);
  const sampleRateHz = settings.sampleRateHz ?? recordingRateHz;
  const ratio = sampleRateHz / recordingRateHz;
  if (!(Math.max(ratio, 1 / ratio) <= MAX_RESAMPLING_RATIO && ratio > 0)) {
    throw new InputError(
      `cannot resample from ${formatHz(recordingRateHz)} to ${formatHz(sampleRateHz)}: ` +
        `the rates may differ by a factor of ${MAX_RESAMPLING_RATIO} at most; check ${setting('sampleRateHz')}`,
    );
  }
  requireInRange("the signal's offset in Hz", offsetHz, -recordingRateHz / 2, recordingRateHz / 2);
  const lengths = datasets.map(({ segments }) => segments.reduce((sum, { samples }) => sum + samples, 0));
  const longest = Math.max(...lengths);
  if (Math.min(...lengths) < 0.9 * longest && longest < Infinity) {
    onWarning?.(`the files have ${lengths.join(', ')} samples; the shorter ones are continued with zeros`);
  }

  signal?.throwIfAborted();
  const cursors = openCursors(datasets);
  let source: SampleSource = new DatasetSource(cursors, recordingRateHz);
  if (settings.pickAntennas) source = pickAntennas(source, settings.pickAntennas);
  if (swapIq || offsetHz) source = corrected(source, swapIq, offsetHz);
  if (ratio !== 1) source = new ResampledSource(source, sampleRateHz);
  const files = datasets.flatMap(({ region, metadataPath }) => [region.path, metadataPath ?? region.path]);
  const frequencyHz = statedFrequency(datasets, settings.pickAntennas);
  let spent: SourceDescription['spent'];
  const abort = (): void => void recording.close();
  signal?.addEventListener('abort', abort);
  const recording: Recording = {
    rxAntennas: source.rxAntennas,
    sampleRateHz,
    recordingRateHz,
    live: datasets.some(({ connect }) => connect),
    files: [...new Set([...list, ...files])],
    totalSamples: longest < Infinity ? Math.ceil(longest * ratio) : undefined,
    frequencyHz: frequencyHz === undefined ? undefined : frequencyHz + offsetHz,
    ofdm: datasets.find(({ ofdm }) => ofdm)?.ofdm,
    corrections: (['swapIq', 'recordingOffsetHz', 'pickAntennas'] as const).filter((name) => settings[name]),
    get damagedValues() {
      return cursors.reduce((sum, { decoder }) => sum + decoder.damagedValues, 0);
    },
    async read(into) {
      checkBlock(into, 'into', source.rxAntennas);
      const result = await source.read(into);
      signal?.throwIfAborted();
      if (result.ended) spent ??= 'ended';
      return result;
    },
    close() {
      // After an abort, reading throws the signal's own reason.
      if (!signal?.aborted) spent = 'closed';
      signal?.removeEventListener('abort', abort);
      return source.close();
    },
    describeSource: () => ({
      kind: 'recording',
      live: recording.live,
      spent,
      inUse: recording.corrections,
      origin: recording,
    }),
    [Symbol.asyncIterator]: () => blocksOf(recording),
  };
  if (datasets.length === 1 && longest < Infinity) openings.set(recording, { list, settings });
  return recording;
}
