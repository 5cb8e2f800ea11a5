import { InputError } from '../../common/errors.js';
import { counted } from '../../common/plural.js';
import { setting } from '../../common/settings.js';
import { formatHz } from '../../common/units.js';
import { FFT_SIZES, type OfdmSize } from '../../phy/frame/ofdm-layout.js';
import {
  MAX_RECORDED_CHANNELS,
  RECORDING_VERSION,
  requireAgreement,
  requireKnownVersion,
  type Dataset,
  type DatasetHints,
} from '../dataset.js';
import { interleavedView, type Track } from '../interleaved-view.js';
import type { ArrayFile } from './array-file.js';
import { formatShape, elementCount, stridesOf, type StoredArray } from './stored-array.js';

/** What people call the sample rate. The first is what we write. */
const RATE_NAMES = ['sampleRateHz', 'fs', 'Fs', 'FS', 'sample_rate', 'samp_rate', 'sampleRate', 'SampleRate'];

/** Which axis is which. An array may lack all but the first. */
interface SampleAxes {
  readonly time: number;
  readonly antenna?: number;
  readonly iq?: number;
}

/** Time is the longest axis, since even one frame has more samples than there can be antennas. Axes of length 1 are ignored. */
function findAxes({ shape, complex }: StoredArray, name: string): SampleAxes {
  const shaped = `${name} has shape ${formatShape(shape)}`;
  if (elementCount(shape) <= 1) throw new InputError(`${shaped}, so it holds no signal`);
  const time = shape.indexOf(Math.max(...shape));
  const others = [...shape.keys()].filter((axis) => axis !== time && shape[axis] > 1);
  const iq = complex ? undefined : others.findLast((axis) => shape[axis] === 2);
  if (!complex && iq === undefined) {
    throw new InputError(
      `${name} holds real numbers, with no axis of length 2 for I and Q; save it as a complex array`,
    );
  }
  const [antenna, extra] = others.filter((axis) => axis !== iq);
  if (extra !== undefined || shape[antenna] > MAX_RECORDED_CHANNELS) {
    throw new InputError(
      `${shaped}, but samples are shaped (antennas, samples) or (samples, antennas), with at most ` +
        `${MAX_RECORDED_CHANNELS} antennas${shape.length > 2 ? `; if these are channels, they belong with ${setting('channel')}` : ''}`,
    );
  }
  return { time, antenna, iq };
}

function storedOfdm(file: ArrayFile, array: StoredArray): OfdmSize | undefined {
  const fftSize = FFT_SIZES.find((size) => size === file.scalar(array, ['fftSize'])?.value);
  const prefix = file.scalar(array, ['prefix'])?.value;
  return fftSize && prefix !== undefined ? { fftSize, prefix } : undefined;
}

/** The samples in an array, read where they lie unless they are compressed. */
export function arrayDataset(file: ArrayFile, variable: string | undefined, hints: DatasetHints): Dataset {
  const array = file.pick(variable);
  const name = file.nameOf(array);
  const version = file.scalar(array, ['phimodemVersion'])?.value;
  requireKnownVersion(name, version);
  const { shape, complex } = array;
  const { time, antenna, iq } = findAxes(array, name);
  const { values, imaginary, columnMajor } = array.open();

  // A plain list of samples may be what a raw file was, with its antennas interleaved.
  const channels = antenna === undefined ? (hints.channels ?? 1) : shape[antenna];
  const samples = antenna === undefined ? Math.floor(shape[time] / channels) : shape[time];
  const strides = stridesOf(shape, columnMajor).map((stride) => (complex && !imaginary ? 2 * stride : stride));
  const antennaStride = strides[antenna ?? time];
  const stride = antenna === undefined ? channels * strides[time] : strides[time];
  const qOffset = imaginary ? 0 : iq === undefined ? 1 : strides[iq];
  const tracks = Array.from({ length: channels }, (_, index): Track[] => [
    { ...values, first: index * antennaStride, stride },
    { ...(imaginary ?? values), first: index * antennaStride + qOffset, stride },
  ]).flat();
  const { region, format } = interleavedView(tracks, samples);
  requireAgreement(name, values.format, channels, hints);

  const stated = file.scalar(array, RATE_NAMES);
  const rate = stated && stated.value > 0 && stated.value < Infinity ? stated : undefined;
  const rateFault = stated ? `${stated.variable} is ${stated.value}` : file.describeNonScalar(array, RATE_NAMES);
  const ours = version === RECORDING_VERSION;
  if (!ours) {
    const facts = [
      `${counted(channels, 'antenna')} of ${counted(samples, 'sample')}`,
      iq !== undefined && `with I and Q on axis ${iq}`,
      rate && `at the ${formatHz(rate.value, 12)} that ${rate.variable} gives`,
    ];
    hints.onNote?.(`${name} has shape ${formatShape(shape)}: read as ${facts.filter(Boolean).join(', ')}`);
  }
  const frequencyHz = file.scalar(array, ['frequencyHz'])?.value;
  return {
    region: { ...region, name },
    format,
    channels,
    segments: [{ offset: 0, samples, lostBefore: 0 }],
    sampleRateHz: rate?.value,
    rateFault: rate ? undefined : rateFault,
    frequencyHz: Number.isFinite(frequencyHz) ? frequencyHz : undefined,
    ofdm: ours ? storedOfdm(file, array) : undefined,
  };
}
