import type { ReplayCommand, ReplayState } from '../../protocol.js';
import { byId, setText } from '../dom.js';
import { brief, scaleFor } from '../format.js';
import { moveByKeys } from './strip.js';

/** A status that was already on its way must not pull the slider back. */
const SETTLING_MS = 600;

/** The buttons and the slider of a recording that is being replayed. */
export class ReplayPanel {
  private readonly slider = byId<HTMLInputElement>('position');
  private state: ReplayState | null = null;
  private sampleRateHz = 1;
  private movedAt = -Infinity;

  constructor(send: (command: ReplayCommand) => void) {
    byId('play').onclick = () => send({ playing: !this.state?.playing });
    // The slider's own step is one sample, which would lead to the next frame whichever way it went.
    moveByKeys(this.slider, (move) => send({ move }));
    byId('loop').onclick = () => send({ looping: !this.state?.looping });
    this.slider.oninput = () => {
      this.movedAt = performance.now();
      send({ positionSamples: this.slider.valueAsNumber });
    };
  }

  /** Whether it moves only at the user's word. */
  get held(): boolean {
    return this.state !== null && !this.state.playing && !this.state.ended;
  }

  reset(sampleRateHz: number): void {
    this.sampleRateHz = sampleRateHz;
  }

  draw(state: ReplayState | null): void {
    this.state = state;
    byId('replay').hidden = !state;
    if (!state) return;
    const { positionSamples, totalSamples, playing, looping } = state;
    setText(byId('play'), playing ? 'Pause' : 'Play');
    byId('loop').ariaPressed = String(looping);
    this.slider.max = String(totalSamples);
    if (performance.now() - this.movedAt > SETTLING_MS) this.slider.valueAsNumber = positionSamples;
    const { unit, factor } = scaleFor(Math.min(totalSamples / this.sampleRateHz, 1), 's', 1e-6);
    const [now, end] = [positionSamples, totalSamples].map((samples) => brief(samples / this.sampleRateHz / factor, 3));
    setText(byId('elapsed'), (this.slider.ariaValueText = `${now} of ${end} ${unit}`));
  }
}
