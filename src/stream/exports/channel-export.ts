import { Room } from '../../experiment/measure/room.js';
import type { OfdmSize } from '../../phy/frame/ofdm-layout.js';
import type { FrameDetail, FrameReport } from '../../phy/report.js';
import { ArrayOutput } from '../../recording/arrays/array-output.js';
import type { GrowingArray } from '../../recording/arrays/growing-array.js';
import { formatShape, MAX_ARRAY_BYTES } from '../../recording/arrays/stored-array.js';
import { CHANNEL_VARIABLE } from '../../recording/channels/channel-file.js';
import { TapFitter, tapCount } from '../../recording/channels/tap-fit.js';
import { wantsReplacing, type Completion } from '../../recording/writer.js';
import { LeftOut, type Export } from './export.js';

const HEADER_ROOM = 1024;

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

/** (frames, rx, tx, taps), one tap a sample over the length of the prefix: what `readChannels` loads, up to its limit. */
export function tapForm({ fftSize, prefix }: OfdmSize): ChannelForm {
  const length = tapCount({ fftSize, prefix });
  let fitter: TapFitter | undefined;
  return {
    length,
    maxBytes: MAX_ARRAY_BYTES - HEADER_ROOM,
    convert: ({ channel, subcarriers }) => (fitter ??= new TapFitter(fftSize, subcarriers, length)).fit(channel),
  };
}

/**
 * Saves each frame's channel estimate as a row of a complex64 array. Failed frames count too, or the file
 * would lack the deep fades. The first frame fixes the number of transmit antennas. Of a measurement it saves the
 * room's channel, without the sender's power steps.
 */
export class ChannelExport implements Export {
  private readonly output: ArrayOutput;
  private readonly leftOut = new LeftOut();
  private readonly room: Room;
  private channels: GrowingArray | undefined;
  private txAntennas = 0;
  private full = false;

  constructor(
    path: string,
    private readonly rxAntennas: number,
    private readonly form: ChannelForm,
    ofdm: OfdmSize,
    signal?: AbortSignal,
  ) {
    this.room = new Room(ofdm);
    this.output = new ArrayOutput(path, 'channels', signal);
  }

  wantsDetail(): boolean {
    return !this.full;
  }

  onFrame(report: FrameReport): void {
    const { header, detail } = report;
    const { rxAntennas, form, output, leftOut } = this;
    if (this.full) return leftOut.add('beyond the size limit');
    const verdict = header.kind === 'measure' ? this.room.judge(report) : { scale: 1 };
    if ('leftOut' in verdict) return leftOut.add(verdict.leftOut);
    // Its estimate is of the channel and the canceller's spatial filter together.
    if (report.interferer?.cancelled) return leftOut.add('behind an interference canceller');
    if (!detail?.channel.every(Number.isFinite)) return;
    this.txAntennas ||= detail.txAntennas;
    if (detail.txAntennas !== this.txAntennas) return leftOut.add('with other antennas');
    this.channels ??= output.add(CHANNEL_VARIABLE, 'complex64', [rxAntennas, this.txAntennas, form.length]);
    const row = form.convert(detail);
    if (verdict.scale !== 1) for (let i = 0; i < row.length; i++) row[i] *= verdict.scale;
    output.append(this.channels, row);
    this.full = output.bytes + row.byteLength > Math.min(form.maxBytes, output.maxBytes);
  }

  async finish(settings?: Completion): Promise<string> {
    const { channels, output } = this;
    if (!channels) {
      output.discard();
      return `no channel estimate, so ${output.path} was not written${this.leftOut}`;
    }
    const path = await output.commit(wantsReplacing(settings));
    const { mixedOnto } = this.room;
    const mixing = mixedOnto
      ? `; they are a code's columns, with their mixing onto ${mixedOnto} antennas included`
      : '';
    return `channels of shape ${formatShape(channels.shape)} in ${path}${mixing}${this.leftOut}`;
  }

  discard(): void {
    this.output.discard();
  }
}
