import {
  receivedBlocks,
  type Direction,
  type Radio,
  type RadioChannel,
  type RadioCounters,
  type ReceivedBlock,
} from '../hardware/radio.js';
import { blockLength, createBlock, sliceBlock, type SampleBlock } from '../src/dsp/samples.js';
import type { ReadResult, SourceDescription } from '../src/dsp/stream.js';
import { Corrector, type ChainFaults } from './correction.js';

/** Gives the faults of each antenna at the present settings. */
export type FaultLookup = (direction: Direction, channels: readonly RadioChannel[]) => readonly ChainFaults[];

/** A radio whose known faults are undone. They are looked up again after each change of frequency or gain. */
export class CorrectedRadio implements Radio {
  private correctors: Record<Direction, Corrector>;
  private outgoing: SampleBlock;
  private inBurst = false;
  /** The true frequency of each direction's oscillator over the one that the board believes. */
  private readonly frequencyRatios = { tx: 1, rx: 1 };

  constructor(
    private readonly radio: Radio,
    private readonly lookUp: FaultLookup,
  ) {
    this.outgoing = createBlock(radio.txAntennas, 0);
    this.correctors = { tx: this.corrector('tx'), rx: this.corrector('rx') };
  }

  get name(): string {
    return this.radio.name;
  }

  get realTime(): boolean {
    return this.radio.realTime;
  }

  get txAntennas(): number {
    return this.radio.txAntennas;
  }

  get rxAntennas(): number {
    return this.radio.rxAntennas;
  }

  get sampleRateHz(): number {
    return this.radio.sampleRateHz;
  }

  describeSource(): SourceDescription {
    const { realTime: live } = this;
    const inUse = [...(this.radio.describeSource?.().inUse ?? []), 'calibration'];
    return { kind: live ? 'radio' : 'simulation', live, inUse, origin: this };
  }

  /** Looks the faults up again. */
  refresh(direction: Direction): void {
    this.correctors[direction] = this.corrector(direction);
  }

  async read(into: SampleBlock): Promise<ReadResult> {
    const result = await this.radio.read(into);
    this.correctors.rx.process(sliceBlock(into, 0, result.count));
    return result;
  }

  [Symbol.asyncIterator](): AsyncIterator<ReceivedBlock> {
    return receivedBlocks(this);
  }

  async write(block: SampleBlock): Promise<void> {
    if (this.correctors.tx.idle) return this.radio.write(block);
    const samples = blockLength(block);
    if (blockLength(this.outgoing) < samples) this.outgoing = createBlock(block.length, samples);
    const copy = sliceBlock(this.outgoing, 0, samples);
    block.forEach((antenna, index) => copy[index].set(antenna));
    this.correctors.tx.process(copy);
    this.inBurst = true;
    await this.radio.write(copy);
  }

  async endBurst(): Promise<void> {
    const { tailSamples } = this.correctors.tx;
    if (this.inBurst && tailSamples > 0) await this.write(createBlock(this.txAntennas, tailSamples));
    this.inBurst = false;
    await this.radio.endBurst();
  }

  async finish(): Promise<void> {
    if (this.inBurst) await this.endBurst();
    await this.radio.finish();
  }

  channels(direction: Direction): readonly RadioChannel[] {
    const channels = this.trimmedChannels(direction);
    const faults = this.lookUp(direction, channels);
    return channels.map((channel, antenna) =>
      faults[antenna]?.measuredAt ? { ...channel, calibration: faults[antenna] } : channel,
    );
  }

  async tune(direction: Direction, frequencyHz: number): Promise<void> {
    await this.radio.tune(direction, frequencyHz / this.frequencyRatios[direction]);
    this.refresh(direction);
  }

  /** Tunes so as to cancel the oscillator's error, now and at every later `tune`. */
  async trimFrequency(direction: Direction, errorPpm: number): Promise<void> {
    const [{ frequencyHz }] = this.channels(direction);
    this.frequencyRatios[direction] = 1 + errorPpm * 1e-6;
    await this.tune(direction, frequencyHz);
  }

  async setGain(direction: Direction, antenna: number, gainDb: number): Promise<void> {
    await this.radio.setGain(direction, antenna, gainDb);
    this.refresh(direction);
  }

  counters(): RadioCounters {
    return this.radio.counters();
  }

  backlog(): number {
    return this.radio.backlog();
  }

  close(): Promise<void> {
    return this.radio.close();
  }

  private trimmedChannels(direction: Direction): RadioChannel[] {
    const ratio = this.frequencyRatios[direction];
    return this.radio.channels(direction).map((channel) => ({ ...channel, frequencyHz: channel.frequencyHz * ratio }));
  }

  private corrector(direction: Direction): Corrector {
    return new Corrector(direction, this.lookUp(direction, this.trimmedChannels(direction)));
  }
}
