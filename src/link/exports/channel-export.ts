import { requireWritable } from '../../common/atomic-file.js';
import { counted } from '../../common/plural.js';
import type { OfdmSize } from '../../phy/frame/ofdm-layout.js';
import type { FrameDetail, FrameReport } from '../../phy/report.js';
import { MAX_NPY_BYTES, NpyWriter } from '../../recording/npy.js';
import { nameBesideOlderFile } from '../partial-name.js';
import type { Export } from './export.js';
import { TapFitter, tapCount } from './tap-fit.js';

const NPY_HEADER_ROOM = 1024;

/** The last axis of the array: its length, and how one frame's estimate fills it. */
interface ChannelForm {
  readonly length: number;
  readonly maxBytes: number;
  convert(detail: FrameDetail): Float32Array;
}

/** (frames, rx, tx, fftSize): subcarrier k is at index k + fftSize / 2, and is NaN if it is not in use. */
export function responseForm({ fftSize }: OfdmSize): ChannelForm {
  return {
    length: fftSize,
    maxBytes: Infinity,
    convert({ channel, subcarriers }) {
      const links = channel.length / (2 * subcarriers.length);
      const row = new Float32Array(2 * links * fftSize).fill(NaN);
      for (let link = 0, from = 0; link < links; link++) {
        for (const subcarrier of subcarriers) {
          const to = 2 * (link * fftSize + subcarrier + fftSize / 2);
          row[to] = channel[from++];
          row[to + 1] = channel[from++];
        }
      }
      return row;
    },
  };
}

/** (frames, rx, tx, taps), one tap a sample over the length of the prefix: what `--channel` reads, up to its limit. */
export function tapForm({ fftSize, prefix }: OfdmSize): ChannelForm {
  const length = tapCount({ fftSize, prefix });
  let fitter: TapFitter | undefined;
  return {
    length,
    maxBytes: MAX_NPY_BYTES - NPY_HEADER_ROOM,
    convert: ({ channel, subcarriers }) => (fitter ??= new TapFitter(fftSize, subcarriers, length)).fit(channel),
  };
}

/**
 * Saves each frame's channel estimate as a row of a complex64 `.npy` file. Failed frames count too, or the file
 * would lack the deep fades. The first frame fixes the number of transmit antennas.
 */
export class ChannelExport implements Export {
  private writer: NpyWriter | undefined;
  private txAntennas = 0;
  private readonly skipped = { otherAntennas: 0, beyondLimit: 0 };

  constructor(
    private readonly path: string,
    private readonly rxAntennas: number,
    private readonly form: ChannelForm,
  ) {
    requireWritable(path);
  }

  wantsDetail(): boolean {
    return this.skipped.beyondLimit === 0;
  }

  onFrame({ detail }: FrameReport): void {
    const { rxAntennas, form, skipped } = this;
    const rowBytes = 8 * rxAntennas * this.txAntennas * form.length;
    if (this.writer && (this.writer.rows + 1) * rowBytes > form.maxBytes) return void skipped.beyondLimit++;
    if (!detail?.channel.every(Number.isFinite)) return;
    this.txAntennas ||= detail.txAntennas;
    if (detail.txAntennas !== this.txAntennas) return void skipped.otherAntennas++;
    this.writer ??= new NpyWriter(this.path, [rxAntennas, this.txAntennas, form.length]);
    this.writer.append(form.convert(detail));
  }

  async finish({ replace = true } = {}): Promise<string> {
    const { writer, skipped } = this;
    if (!writer) return `no channel estimate, so ${this.path} was not written`;
    const otherPath = replace ? undefined : nameBesideOlderFile(this.path);
    writer.commit(otherPath);
    const shape = [writer.rows, this.rxAntennas, this.txAntennas, this.form.length];
    const notes = [`channels of shape (${shape.join(', ')}) in ${otherPath ?? this.path}`];
    if (skipped.otherAntennas) notes.push(`${counted(skipped.otherAntennas, 'frame')} with other antennas left out`);
    if (skipped.beyondLimit) notes.push(`${counted(skipped.beyondLimit, 'frame')} beyond the size limit left out`);
    return notes.join('; ');
  }

  discard(): void {
    this.writer?.discard();
  }
}
