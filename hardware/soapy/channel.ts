import type { Direction } from '../radio.js';
import { DIRECTION_CODES } from './constants.js';
import type { SoapyDevice } from './device.js';
import { encodeArguments, ifAnswered, type Range } from './library.js';

export type NumericSetting = 'SampleRate' | 'Frequency' | 'Bandwidth' | 'Gain' | 'FrequencyCorrection';
/** Not `IQBalanceMode`: its C setter in SoapySDR 0.8.1 sets the IQ balance itself to 1, which ruins the signal. */
export type AutomaticMode = 'GainMode' | 'DCOffsetMode';
export type ComplexCorrection = 'DCOffset' | 'IQBalance';

/** One channel of a device. Every setter returns the value read back. */
export class SoapyChannel {
  private readonly address: readonly [number, number];

  constructor(
    readonly device: SoapyDevice,
    readonly direction: Direction,
    readonly index: number,
  ) {
    this.address = [DIRECTION_CODES[direction], index];
  }

  get label(): string {
    return `${this.device.label}, ${this.direction} channel ${this.index}`;
  }

  ranges(setting: Exclude<NumericSetting, 'FrequencyCorrection'>): Range[] {
    const { device, address } = this;
    if (setting === 'Gain') return [device.call('getGainRange', ...address)];
    return device.library.takeRanges((length) => device.call(`get${setting}Range`, ...address, length));
  }

  get(setting: NumericSetting): number {
    return this.device.call(`get${setting}`, ...this.address);
  }

  set(setting: Exclude<NumericSetting, 'Frequency'>, value: number): number {
    this.device.call(`set${setting}`, ...this.address, value);
    return this.get(setting);
  }

  /**
   * Unless told to keep it, SoapySDR sets a frequency correction back to 0 as it tunes.
   * @param offsetHz asks for the oscillator to stand this far above the frequency, which a driver may ignore
   */
  tune(frequencyHz: number, keepCorrection: boolean, offsetHz = 0): void {
    const args = { ...(keepCorrection && { CORR: 'IGNORE' }), ...(offsetHz !== 0 && { OFFSET: String(offsetHz) }) };
    this.device.call('setFrequency', ...this.address, frequencyHz, encodeArguments(args));
  }

  hasDigitalMixer(): boolean {
    return ifAnswered(() => this.device.list('listFrequencies', ...this.address).includes('BB')) ?? false;
  }

  /** `RF` is the oscillator, and `BB` the digital mixer, whose sign differs between drivers. */
  frequencyOf(component: 'RF' | 'BB'): number {
    return this.device.call('getFrequencyComponent', ...this.address, component);
  }

  setDigitalMixer(frequencyHz: number): void {
    this.device.call('setFrequencyComponent', ...this.address, 'BB', frequencyHz, null);
  }

  isFullDuplex(): boolean {
    return ifAnswered(() => this.device.call<boolean>('getFullDuplex', ...this.address)) ?? true;
  }

  antennas(): string[] {
    return this.device.list('listAntennas', ...this.address);
  }

  antenna(): string {
    return this.device.text('getAntenna', ...this.address);
  }

  setAntenna(name: string): string {
    this.device.call('setAntenna', ...this.address, name);
    return this.antenna();
  }

  has(feature: AutomaticMode | ComplexCorrection | 'FrequencyCorrection'): boolean {
    return ifAnswered(() => this.device.call<boolean>(`has${feature}`, ...this.address)) ?? false;
  }

  setAutomatic(mode: AutomaticMode, on: boolean): boolean {
    this.device.call(`set${mode}`, ...this.address, on);
    return this.device.call(`get${mode}`, ...this.address);
  }

  /** What the two numbers mean is up to the driver. */
  setCorrection(correction: ComplexCorrection, value: readonly [number, number]): [number, number] {
    const [i, q] = [[0], [0]];
    this.device.call(`set${correction}`, ...this.address, ...value);
    this.device.call(`get${correction}`, ...this.address, i, q);
    return [i[0], q[0]];
  }

  sensors(): string[] {
    return this.device.list('listChannelSensors', ...this.address);
  }

  readSensor(name: string): string {
    return this.device.text('readChannelSensor', ...this.address, name);
  }

  streamFormats(): string[] {
    return this.device.list('getStreamFormats', ...this.address);
  }

  /** The CS16 value that stands for 1. */
  integerFullScale(): number {
    const fullScale = [0];
    const native = this.device.text('getNativeStreamFormat', ...this.address, fullScale);
    return native === 'CS16' && fullScale[0] > 1 ? fullScale[0] : 32768;
  }
}
