import type { Impairments } from './settings.js';

/** Where an interferer lies in frequency, as shares of the sample rate, and in time. */
export interface InterfererShape {
  readonly offset: number;
  readonly width: number;
  /** Absent for a steady signal. The interval is the mean time from one start to the next. */
  readonly packets?: { readonly samples: number; readonly intervalSamples: number };
}

// The defaults scale with the sample rate. At 20 Msample/s a burst is a short Wi-Fi packet, which comes about once in a
// default frame, and the neighbour is as wide as Bluetooth.
const BURST_SAMPLES = 400;
const BURST_LENGTHS_APART = 20;
const NEIGHBOUR_OFFSET = 0.15;
const NEIGHBOUR_WIDTH = 0.05;
const NEIGHBOUR_LENGTHS_APART = 4;

export function burstShape({ burstSeconds, burstIntervalSeconds }: Impairments, sampleRateHz: number): InterfererShape {
  const samples = burstSeconds === undefined ? BURST_SAMPLES : burstSeconds * sampleRateHz;
  const intervalSamples =
    burstIntervalSeconds === undefined ? BURST_LENGTHS_APART * samples : burstIntervalSeconds * sampleRateHz;
  return { offset: 0, width: 1, packets: { samples, intervalSamples } };
}

export function neighbourShape(faults: Impairments, sampleRateHz: number): InterfererShape {
  const { neighbourOffsetHz: offsetHz, neighbourWidthHz: widthHz, neighbourPacketSeconds: seconds } = faults;
  const offset = offsetHz === undefined ? NEIGHBOUR_OFFSET : offsetHz / sampleRateHz;
  const width = widthHz === undefined ? NEIGHBOUR_WIDTH : widthHz / sampleRateHz;
  if (seconds === undefined) return { offset, width };
  const intervalSeconds = faults.neighbourIntervalSeconds ?? NEIGHBOUR_LENGTHS_APART * seconds;
  return {
    offset,
    width,
    packets: { samples: seconds * sampleRateHz, intervalSamples: intervalSeconds * sampleRateHz },
  };
}
