import type { MeasureProgress } from '../../entry/experiment.js';
import { startProgress, type Progress } from './progress.js';

/** A bar for each stage of a measurement in turn. */
export function measureProgress(): { update(progress: MeasureProgress): void; stop(): void } {
  let shown: { stage: string; bar: Progress } | undefined;
  return {
    update({ stage, done, round }) {
      if (shown?.stage !== stage) {
        shown?.bar.stop();
        if (stage === 'listening') console.error('Listening; start the sender now.');
        shown = { stage, bar: startProgress(stage) };
      }
      const note = round === undefined ? 'waiting for the sender' : `round ${round}`;
      shown.bar.update(done ?? 0, note, done === undefined ? undefined : 1);
    },
    stop: () => shown?.bar.stop(),
  };
}
