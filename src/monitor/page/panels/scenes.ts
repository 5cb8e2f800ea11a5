import type { Choices, Controls } from '../../protocol.js';
import { byId, element, setText } from '../dom.js';
import { SCENES, controlsOf, type Scene } from '../scenes.js';

const INVITATION = 'A scene sets all the controls to show one idea.';

function holds(wanted: Partial<Controls>, state: Controls): boolean {
  return Object.entries(wanted).every(([key, value]) => String(value) === String(state[key as keyof Controls]));
}

/** One-click scenes. Which is on follows from the controls, so that it also shows to other viewers and from a link. */
export class ScenesPanel {
  private scenes: { readonly scene: Scene; readonly controls: Partial<Controls>; readonly button: HTMLElement }[] = [];
  private current: Scene | undefined;

  constructor(private readonly send: (changes: Partial<Controls>) => void) {}

  reset(choices: Choices, rxAntennas: number): void {
    this.scenes = SCENES.map((scene) => {
      const controls = { ...controlsOf(scene, rxAntennas) };
      // A low sample rate allows less Doppler.
      controls.dopplerHz &&= Math.min(controls.dopplerHz, choices.dopplerHz[1]);
      return { scene, controls, button: this.buttonFor(scene.title, controls) };
    }).filter(({ scene }) => scene.antennas <= rxAntennas);
    byId('scenes').replaceChildren(...this.scenes.map(({ button }) => button));
    this.show(undefined);
  }

  draw(state: Controls): void {
    const on = this.scenes.find(({ scene, controls }) =>
      [{}, ...Object.values(scene.rivals)].some((rival) => holds({ ...controls, ...rival }, state)),
    );
    if (on?.scene !== this.current) this.show(on?.scene);
    for (const { button } of this.scenes) button.ariaPressed = String(button === on?.button);
    Object.values(on?.scene.rivals ?? {}).forEach((rival, index) => {
      byId('rivals').children[index].ariaPressed = String(holds(rival, state));
    });
  }

  private show(scene: Scene | undefined): void {
    this.current = scene;
    setText(byId('lesson'), scene?.lesson ?? INVITATION);
    byId('rivals').replaceChildren(
      ...Object.entries(scene?.rivals ?? {}).map(([name, rival]) => this.buttonFor(name, rival)),
    );
  }

  private buttonFor(title: string, changes: Partial<Controls>): HTMLElement {
    return Object.assign(element('button', {}, title), { onclick: () => this.send(changes) });
  }
}
