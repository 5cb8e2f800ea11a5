import type { OfdmLayout } from '../../phy/frame/ofdm-layout.js';
import type { ModelFindings } from '../../phy/iterate/evidence.js';
import type { FoundFrame } from '../../phy/sync/found-frame.js';
import type { FrameNote } from '../collect/collector.js';
import { HeaderListener, type Trial, type TrialRunner } from './trials.js';

/** Gives what the receiver's own estimators make of each frame of a trial. */
export class FrameSurvey {
  private readonly heard: { found: FoundFrame; samples: Float32Array }[] = [];

  constructor(
    private readonly runner: TrialRunner,
    private readonly trial: Trial,
    private readonly layout: OfdmLayout,
  ) {
    new HeaderListener(trial.samples.length, layout, runner.decoding).hear(trial.samples, (found, samples) =>
      this.heard.push({ found, samples: samples.slice() }),
    );
  }

  /** What the preamble and the header alone showed. */
  preambleOf(frame: FrameNote): FoundFrame | undefined {
    return this.find(frame)?.found;
  }

  /** What the later passes found. If the frame never reached their model, it is fitted now. */
  findingsIn(frame: FrameNote): ModelFindings | undefined {
    if (frame.evidence?.modelled) return frame.evidence;
    const heard = this.find(frame);
    return heard && this.runner.decoderFor(this.trial).survey(heard.found, heard.samples);
  }

  private find({ startSample }: FrameNote): FrameSurvey['heard'][number] | undefined {
    return this.heard.find(({ found }) => Math.abs(found.startSample - startSample) < this.layout.prefix);
  }
}
