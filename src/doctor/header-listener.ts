import type { SampleBlock } from '../dsp/samples.js';
import type { OfdmLayout } from '../phy/frame/ofdm-layout.js';
import { zeroCounters } from '../phy/receiver.js';
import type { FoundFrame } from '../phy/sync/found-frame.js';
import { FrameFinder } from '../phy/sync/frame-finder.js';
import { Workspace } from '../phy/workspace.js';
import type { Decoding } from '../settings/decoding.js';

/** Finds frames by their preambles and headers alone, which is quick, and which no fault in a payload can mislead. */
export class HeaderListener {
  private readonly finder: FrameFinder;
  private frames: FoundFrame[] = [];

  constructor(antennas: number, layout: OfdmLayout, { customCodes }: Decoding) {
    const onFrame = (frame: FoundFrame): void => void this.frames.push(frame);
    this.finder = new FrameFinder(new Workspace(antennas), layout, zeroCounters(), onFrame, customCodes);
  }

  hear(samples: SampleBlock): FoundFrame[] {
    this.frames = [];
    this.finder.restart(0);
    this.finder.push(samples);
    this.finder.flush();
    return this.frames;
  }
}
