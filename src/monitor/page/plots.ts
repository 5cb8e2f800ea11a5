import type { SourceInfo, Update } from '../protocol.js';
import { ChannelEstimate } from './channel-estimate.js';
import { ChannelPanel } from './panels/channel.js';
import { ConstellationsPanel } from './panels/constellations.js';
import { SpectraPanel } from './panels/spectra.js';

/** Everything that is drawn from the updates of one source. */
export class Plots {
  readonly spectra: SpectraPanel;
  /** The one on display. */
  estimate: ChannelEstimate | undefined;
  /** Updates drawn so far. */
  drawn = 0;
  private readonly constellations: ConstellationsPanel;
  private channel: ChannelPanel;
  private waiting: Update | undefined;
  private request = 0;
  private alone = false;

  constructor(readonly source: SourceInfo) {
    this.spectra = new SpectraPanel(source);
    this.constellations = new ConstellationsPanel(source.rxAntennas);
    this.channel = new ChannelPanel(source, 0);
  }

  /**
   * Draws it with the screen's next frame. Of updates that come faster, or to a hidden tab, only the newest counts.
   */
  show(update: Update): void {
    const { waiting } = this;
    const withFrame = update.frame ? update : (waiting ?? update);
    const spectrum = update.arrays.spectrum ?? waiting?.arrays.spectrum;
    this.waiting = { ...withFrame, arrays: { ...withFrame.arrays, spectrum } };
    if (!waiting) this.request = requestAnimationFrame(() => this.draw());
  }

  /** The next frame is drawn alone, without the fading points of earlier ones. */
  wipe(): void {
    this.alone = true;
  }

  destroy(): void {
    cancelAnimationFrame(this.request);
    for (const panel of [this.spectra, this.constellations, this.channel]) panel.destroy();
  }

  private draw(): void {
    if (!this.waiting) return;
    const { frame, arrays } = this.waiting;
    const { spectrum, subcarriers, channel, received, rotated, symbols } = arrays;
    this.waiting = undefined;
    this.drawn++;
    if (spectrum) this.spectra.draw(spectrum);
    if (!(frame && subcarriers && channel && received && rotated && symbols)) return;
    this.constellations.draw(frame, { received, rotated, symbols }, this.alone);
    this.alone = false;
    this.estimate = new ChannelEstimate(channel, subcarriers, this.source.fftSize);
    if (this.estimate.txAntennas !== this.channel.txAntennas) {
      this.channel.destroy();
      this.channel = new ChannelPanel(this.source, this.estimate.txAntennas);
    }
    this.channel.draw(this.estimate, frame.groupSnrDb);
  }
}
