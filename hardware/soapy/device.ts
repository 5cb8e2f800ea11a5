import type { DeviceArguments } from '../../src/settings/device-arguments.js';
import type { Direction } from '../radio.js';
import { SoapyChannel } from './channel.js';
import { DIRECTION_CODES } from './constants.js';
import { encodeArguments, type Pointer, type SoapyLibrary } from './library.js';
import type { FunctionName } from './prototypes.js';

/** All that another thread needs to use an open device. */
export interface DeviceHandle {
  readonly pointer: Pointer;
  readonly board: number;
  /** Names the board in messages. */
  readonly label: string;
}

/** `Clock` is the frequency reference and `Time` the PPS. */
export type SourceKind = 'Clock' | 'Time';

/** One open device. A setter that its driver lacks does nothing and reports success, so read settings back. */
export class SoapyDevice {
  constructor(
    readonly library: SoapyLibrary,
    readonly handle: DeviceHandle,
  ) {}

  static open(library: SoapyLibrary, args: DeviceArguments, board: number, label: string): SoapyDevice {
    const pointer = library.callDevice<Pointer>('make', board, label, [encodeArguments(args)]);
    return new SoapyDevice(library, { pointer, board, label });
  }

  get label(): string {
    return this.handle.label;
  }

  call<Result>(name: FunctionName, ...args: unknown[]): Result {
    const { pointer, board, label } = this.handle;
    return this.library.callDevice(name, board, label, [pointer, ...args]);
  }

  text(name: FunctionName, ...args: unknown[]): string {
    return this.library.takeString(this.call(name, ...args));
  }

  list(name: FunctionName, ...args: unknown[]): string[] {
    return this.library.takeStrings((length) => this.call(name, ...args, length));
  }

  identity(): { driverKey: string; hardwareKey: string; info: DeviceArguments } {
    return {
      driverKey: this.text('getDriverKey'),
      hardwareKey: this.text('getHardwareKey'),
      info: this.library.takeKwargs(this.call('getHardwareInfo')),
    };
  }

  channelCount(direction: Direction): number {
    return this.call('getNumChannels', DIRECTION_CODES[direction]);
  }

  channel(direction: Direction, index: number): SoapyChannel {
    return new SoapyChannel(this, direction, index);
  }

  sources(kind: SourceKind): string[] {
    return this.list(`list${kind}Sources`);
  }

  source(kind: SourceKind): string {
    return this.text(`get${kind}Source`);
  }

  setSource(kind: SourceKind, name: string): void {
    this.call(`set${kind}Source`, name);
  }

  masterClockHz(): number {
    return this.call('getMasterClockRate');
  }

  /** Returns the rate read back. */
  setMasterClock(rateHz: number): number {
    this.call('setMasterClockRate', rateHz);
    return this.masterClockHz();
  }

  hasTime(what = ''): boolean {
    return this.call('hasHardwareTime', what);
  }

  /** `what` is empty for now, or `PPS` for the last edge. */
  timeNs(what = ''): bigint {
    return BigInt(this.call<number | bigint>('getHardwareTime', what));
  }

  /** `what` is empty for now, or `PPS` for the next edge. */
  setTime(timeNs: bigint, what = ''): void {
    this.call('setHardwareTime', timeNs, what);
  }

  sensors(): string[] {
    return this.list('listSensors');
  }

  readSensor(name: string): string {
    return this.text('readSensor', name);
  }

  close(): void {
    this.call('unmake');
  }
}
