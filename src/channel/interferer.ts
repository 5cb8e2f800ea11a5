import { Oscillator } from '../dsp/oscillator.js';
import { Random } from '../dsp/random.js';
import { Resampler } from '../dsp/resampler.js';
import { blockLength, fromDb, type SampleBlock } from '../dsp/samples.js';
import type { ChannelSettings } from '../settings/channel.js';
import { BURST, NEIGHBOUR, type Impairments } from '../settings/impairments.js';
import { Fading } from './fading.js';
import { Multipath } from './multipath.js';
import { directPropagation } from './propagation.js';
import { sameData } from './same-data.js';

/** Where an interferer lies in frequency, as shares of the sample rate, and in time. */
export interface InterfererShape {
  readonly offset: number;
  readonly width: number;
  /** Absent for a steady signal. The interval is the mean time from one start to the next. */
  readonly packets?: { readonly samples: number; readonly intervalSamples: number };
}

export function burstShape({ burstSeconds, burstIntervalSeconds }: Impairments, sampleRateHz: number): InterfererShape {
  const samples = burstSeconds === undefined ? BURST.samples : burstSeconds * sampleRateHz;
  const intervalSamples =
    burstIntervalSeconds === undefined ? BURST.lengthsApart * samples : burstIntervalSeconds * sampleRateHz;
  return { offset: 0, width: 1, packets: { samples, intervalSamples } };
}

export function neighbourShape(faults: Impairments, sampleRateHz: number): InterfererShape {
  const { neighbourOffsetHz: offsetHz, neighbourWidthHz: widthHz, neighbourPacketSeconds: seconds } = faults;
  const offset = offsetHz === undefined ? NEIGHBOUR.offset : offsetHz / sampleRateHz;
  const width = widthHz === undefined ? NEIGHBOUR.width : widthHz / sampleRateHz;
  if (seconds === undefined) return { offset, width };
  const intervalSeconds = faults.neighbourIntervalSeconds ?? NEIGHBOUR.lengthsApart * seconds;
  return {
    offset,
    width,
    packets: { samples: seconds * sampleRateHz, intervalSamples: intervalSeconds * sampleRateHz },
  };
}

/** The waveform is made in pieces of a fixed size, so any split of the stream gives the same samples. */
const PIECE_SAMPLES = 256;
/** The share of white noise's power that the edges of the resampler's filter let through. */
const RESAMPLED_POWER = 0.955;

/** Gaussian noise of unit power while it is on, in the band and at the times that a shape gives. */
class Waveform {
  private readonly resampler?: Resampler;
  private readonly oscillator: Oscillator;
  private readonly deviation: number;
  /** The lengths of a packet, of a mean gap, and of the rest of the present one, in samples before resampling. */
  private readonly packet: number;
  private readonly meanGap: number;
  private remaining = Infinity;
  private on = true;
  private ready: Float32Array = new Float32Array(0);

  constructor(
    { offset, width, packets }: InterfererShape,
    private readonly random: Random,
  ) {
    if (width < 1) this.resampler = new Resampler({ antennas: 1, ratio: 1 / width });
    this.oscillator = new Oscillator(offset);
    this.deviation = Math.sqrt(0.5 / (this.resampler ? RESAMPLED_POWER : 1));
    this.packet = packets ? Math.max(1, Math.round(packets.samples * width)) : Infinity;
    this.meanGap = packets ? Math.max(0, packets.intervalSamples * width - this.packet) : 0;
    if (!packets) return;
    // It starts anywhere in its cycle, since a sweep makes a new channel for every frame.
    const place = random.uniform() * (this.packet + this.meanGap);
    this.on = place < this.packet;
    this.remaining = Math.ceil(this.on ? place : place - this.packet);
  }

  next(samples: number): Float32Array {
    const result = new Float32Array(2 * samples);
    for (let done = 0; done < result.length;) {
      if (this.ready.length === 0) this.ready = this.nextPiece();
      const part = this.ready.subarray(0, result.length - done);
      result.set(part, done);
      done += part.length;
      this.ready = this.ready.subarray(part.length);
    }
    return result;
  }

  /** Packets are cut before the filter, so their edges do not splash across the band. */
  private nextPiece(): Float32Array {
    const { random, deviation } = this;
    const white = new Float32Array(2 * PIECE_SAMPLES);
    for (let i = 0; i < white.length; i += 2, this.remaining--) {
      while (this.remaining === 0) {
        this.on = !this.on;
        // Uneven gaps keep the packets from locking to the frames.
        this.remaining = this.on ? this.packet : Math.round(this.meanGap * (0.5 + random.uniform()));
      }
      if (!this.on) continue;
      white[i] = deviation * random.gaussian();
      white[i + 1] = deviation * random.gaussian();
    }
    const piece = this.resampler?.process([white])[0] ?? white;
    this.oscillator.mix(piece);
    return piece;
  }
}

/** Another sender, with one antenna. It reaches the receiver over paths of the link's kind, drawn apart from the link's. */
export class Interferer {
  private levelDb = 0;
  private active?: { shape: InterfererShape; waveform: Waveform; link: ChannelSettings; multipath: Multipath };

  constructor(private readonly random: Random) {}

  /** Without a level it is silent. The waveform and the paths keep their state unless their own settings change. */
  configure(levelDb: number | undefined, shape: InterfererShape, settings: ChannelSettings): void {
    const before = this.active;
    this.active = undefined;
    if (levelDb === undefined) return;
    this.levelDb = levelDb;
    const link = linkOf(settings);
    this.active = {
      shape,
      waveform: before && sameData(before.shape, shape) ? before.waveform : new Waveform(shape, this.newStream()),
      link,
      multipath: before && sameData(before.link, link) ? before.multipath : this.createMultipath(link),
    };
  }

  startFrame(): void {
    this.active?.multipath.startFrame();
  }

  /** @param nominalRms the amplitude that a level of 0 dB stands for */
  addTo(block: SampleBlock, nominalRms: number): void {
    if (!this.active) return;
    const amplitude = nominalRms * Math.sqrt(fromDb(this.levelDb));
    const { multipath, waveform } = this.active;
    for (let start = 0; start < blockLength(block); start += multipath.chunkSamples) {
      const sent = waveform.next(Math.min(multipath.chunkSamples, blockLength(block) - start));
      multipath.filter([sent]).forEach((heard, rx) => {
        const samples = block[rx];
        for (let i = 0; i < heard.length; i++) samples[2 * start + i] += amplitude * heard[i];
      });
    }
  }

  private createMultipath(link: ChannelSettings): Multipath {
    const { model, rxAntennas } = link;
    const random = this.newStream();
    const fades = model.kind !== 'awgn' && model.kind !== 'measured';
    return new Multipath(fades ? new Fading(model, link, random) : directPropagation(rxAntennas, random), link);
  }

  private newStream(): Random {
    return new Random(this.random.uint32(), this.random.uint32());
  }
}

/** The channel from an interferer to the receiver: it shares the receive chains with the link, and nothing else. */
function linkOf({ model, rxAntennas, sampleRateHz, impairments = {} }: ChannelSettings): ChannelSettings {
  const { rxGainDb, rxPhaseDeg, rxDelaySamples, deadRx } = impairments;
  return {
    txAntennas: 1,
    rxAntennas,
    sampleRateHz,
    snrDb: Infinity,
    seed: 0,
    // A measured set holds no paths from anywhere else.
    model: model.kind === 'measured' ? { kind: 'rayleigh' } : model,
    impairments: { rxGainDb, rxPhaseDeg, rxDelaySamples, deadRx },
  };
}
