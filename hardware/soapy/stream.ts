import koffi from 'koffi';
import { blockLength, type SampleBlock } from '../../src/dsp/samples.js';
import type { DeviceArguments } from '../../src/settings/device-arguments.js';
import type { StreamFormat } from '../../src/settings/radio.js';
import type { Direction } from '../radio.js';
import { DIRECTION_CODES, HAS_TIME } from './constants.js';
import { SoapyDevice, type DeviceHandle } from './device.js';
import { encodeArguments, type Pointer, type SoapyLibrary } from './library.js';

/** All that another thread needs to use a stream that is set up. */
export interface StreamHandle {
  readonly device: DeviceHandle;
  readonly pointer: Pointer;
  readonly channels: number;
  readonly format: StreamFormat;
  /** The stored value that stands for 1. */
  readonly fullScale: number;
  readonly mtu: number;
}

/** Several drivers convert without clamping, so that a sample at full scale wraps round. This is under 2047 / 2048. */
const TX_PEAK = 0.999;

export function setupStream(
  device: SoapyDevice,
  direction: Direction,
  channels: readonly number[],
  format: StreamFormat,
  args: DeviceArguments = {},
): StreamHandle {
  const fullScale = format === 'CS16' ? device.channel(direction, channels[0]).integerFullScale() : 1;
  const request = [DIRECTION_CODES[direction], format, channels, channels.length, encodeArguments(args)];
  const out = [0n];
  if (device.library.isAbi07) device.call('setupStream', out, ...request);
  else out[0] = device.call('setupStream', ...request);
  const mtu = device.call<number>('getStreamMTU', out[0]);
  return { device: device.handle, pointer: out[0], channels: channels.length, format, fullScale, mtu };
}

function copyClamped(to: Float32Array, from: Float32Array): void {
  for (let k = 0; k < from.length; k++) {
    const value = from[k];
    to[k] = Math.abs(value) <= TX_PEAK ? value : Math.sign(value) * TX_PEAK || 0;
  }
}

/** A stream with a buffer for each channel. Methods that return a number return a count or an error code. */
export class SoapyStream {
  readonly device: SoapyDevice;
  /** What `read` fills and `write` sends, with full scale at 1. */
  readonly samples: SampleBlock;
  private readonly integers: readonly Int16Array[];
  private readonly addresses: readonly bigint[];
  private readonly flags = new Int32Array(1);
  private readonly time = new BigInt64Array(1);

  constructor(
    library: SoapyLibrary,
    readonly handle: StreamHandle,
    readonly capacity: number,
  ) {
    this.device = new SoapyDevice(library, handle.device);
    // Shared buffers never move, so their addresses can be kept.
    const memory = (bytesPerSample: number) => new SharedArrayBuffer(capacity * bytesPerSample);
    this.samples = Array.from({ length: handle.channels }, () => new Float32Array(memory(8)));
    this.integers = handle.format === 'CS16' ? this.samples.map(() => new Int16Array(memory(4))) : [];
    this.addresses = (handle.format === 'CS16' ? this.integers : this.samples).map((buffer) => koffi.address(buffer));
  }

  /** The time of the first sample of the last read, if the driver gave one. */
  get timeNs(): bigint | undefined {
    return this.flags[0] & HAS_TIME ? this.time[0] : undefined;
  }

  activate(atNs?: bigint): number {
    return this.device.call('activateStream', this.handle.pointer, atNs === undefined ? 0 : HAS_TIME, atNs ?? 0, 0);
  }

  deactivate(): number {
    return this.device.call('deactivateStream', this.handle.pointer, 0, 0);
  }

  read(timeoutUs: number): number {
    const { addresses, capacity, flags, handle, time } = this;
    flags[0] = 0;
    const count = this.device.call<number>('readStream', handle.pointer, addresses, capacity, flags, time, timeoutUs);
    const unit = 1 / handle.fullScale;
    this.integers.forEach((from, channel) => {
      const to = this.samples[channel];
      for (let k = 0; k < 2 * count; k++) to[k] = from[k] * unit;
    });
    return count;
  }

  /** Puts a block in the buffers, strictly inside full scale. Channels beyond those of the block stay silent. */
  load(block: SampleBlock): void {
    const values = 2 * blockLength(block);
    const { fullScale } = this.handle;
    block.forEach((antenna, channel) => copyClamped(this.samples[channel], antenna));
    this.integers.forEach((to, channel) => {
      const from = this.samples[channel];
      for (let k = 0; k < values; k++) to[k] = Math.round(from[k] * fullScale);
    });
  }

  /** Offers `count` of the loaded samples, from `first` on. */
  write(first: number, count: number, flags: number, atNs: bigint | undefined, timeoutUs: number): number {
    const offset = BigInt(first * (this.handle.format === 'CS16' ? 4 : 8));
    const buffers = this.addresses.map((address) => address + offset);
    this.flags[0] = atNs === undefined ? flags : flags | HAS_TIME;
    return this.device.call('writeStream', this.handle.pointer, buffers, count, this.flags, atNs ?? 0, timeoutUs);
  }

  /** The next transmit event: 0 for the end of a burst, TIMEOUT for none, or else a fault. */
  status(): number {
    this.flags[0] = 0;
    return this.device.call('readStreamStatus', this.handle.pointer, [0], this.flags, this.time, 0);
  }

  nameOf(code: number): string {
    return this.device.library.call('SoapySDR_errToStr', code);
  }
}
