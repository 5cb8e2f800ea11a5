import { CONTROLS } from '../../controls.js';
import type { Choices, Controls } from '../../protocol.js';
import { byId, element, setText } from '../dom.js';
import { SCENES, controlsOf, differingKeys, movedSince, type Scene } from '../scenes.js';

const INVITATION = 'A scene sets all the controls to show one idea.';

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
    const on = this.scenes.find(({ scene, controls }) => movedSince(scene, controls, state));
    if (on?.scene !== this.current) this.show(on?.scene);
    const moved = (on && movedSince(on.scene, on.controls, state))?.map((key) => CONTROLS[key].title) ?? [];
    const aside = moved.length > 0 ? ` Changed since the scene was set: ${moved.join(', ')}.` : '';
    setText(byId('lesson'), (on?.scene.lesson ?? INVITATION) + aside);
    for (const { button } of this.scenes) button.ariaPressed = String(button === on?.button);
    Object.values(on?.scene.rivals ?? {}).forEach((rival, index) => {
      byId('rivals').children[index].ariaPressed = String(differingKeys(rival, state).length === 0);
    });
  }

  private show(scene: Scene | undefined): void {
    this.current = scene;
    byId('rivals').replaceChildren(
      ...Object.entries(scene?.rivals ?? {}).map(([name, rival]) => this.buttonFor(name, rival)),
    );
  }

  private buttonFor(title: string, changes: Partial<Controls>): HTMLElement {
    return Object.assign(element('button', {}, title), { onclick: () => this.send(changes) });
  }
}
