import { CONTROLS, CONTROL_KEYS, type List, type Slider, type Switches } from '../../controls.js';
import type { Choices, Controls, Status } from '../../protocol.js';
import { byId, element, setText, times } from '../dom.js';
import { fecName } from '../format.js';
import { ScenesPanel } from './scenes.js';

type State = NonNullable<Status['controls']>;
type Send = (changes: Partial<Controls>) => void;

interface Field {
  readonly key: keyof Controls;
  readonly node: HTMLElement;
  show(state: State): void;
}

/** A status that was already on its way must not undo what the user has just done. */
const SETTLING_MS = 600;
const REFUSAL_MS = 12_000;
const CUBIC_STEPS = 200;

const OPTION_NAMES: { [Key in keyof Controls]?: (value: string) => string } = {
  qam: (order) => `${order}-QAM`,
  fec: fecName,
};

function list(key: keyof Controls, { title, hint = '' }: List, choices: readonly unknown[], send: Send): Field {
  const name = OPTION_NAMES[key] ?? String;
  const select = element('select', { ariaLabel: title });
  select.append(...choices.map((value) => new Option(name(String(value)), String(value))));
  select.onchange = () => send({ [key]: choices[select.selectedIndex] });
  return {
    key,
    node: element('label', { className: 'field', title: hint }, element('span', {}, title), select),
    show(state) {
      if (select.value !== String(state[key])) select.value = String(state[key]);
    },
  };
}

function slider(key: keyof Controls, control: Slider, [least, most]: readonly number[], send: Send): Field {
  const { title, off, unit, factor = 1, cubic, hint = '', applies } = control;
  const reach = Math.max(-least, most, 1);
  const toPlace = (value: number): number => (cubic ? Math.round(CUBIC_STEPS * Math.cbrt(value / reach)) : value);
  const toValue = (place: number): number =>
    cubic ? Math.round(Number((reach * (place / CUBIC_STEPS) ** 3).toPrecision(2))) : place;
  const range = element('input', { ariaLabel: `${title} slider` });
  Object.assign(range, { type: 'range', min: toPlace(least), max: toPlace(most), step: 1 });
  const number = Object.assign(element('input', { ariaLabel: title }), {
    type: 'number',
    step: 'any',
    placeholder: off === undefined ? '' : 'off',
  });
  let typing = false;

  const display = (value: number): void => {
    const text = value === off ? '' : String(Number((value / factor).toPrecision(7)));
    if (number.value !== text) number.value = text;
    if (toValue(range.valueAsNumber) !== value) range.valueAsNumber = toPlace(value);
  };
  const choose = (wanted: number): void => {
    typing = false;
    if (Number.isNaN(wanted)) return;
    const value = Math.max(least, Math.min(wanted, most));
    display(value);
    send({ [key]: value });
  };
  range.oninput = () => choose(toValue(range.valueAsNumber));
  number.oninput = () => (typing = true);
  number.onblur = () => (typing = false);
  number.onchange = () => choose(number.value === '' ? (off ?? NaN) : number.valueAsNumber * factor);
  const parts = [element('span', {}, title), range, number, element('span', { className: 'unit' }, unit)];
  return {
    key,
    node: element('div', { className: 'field slider', title: hint }, ...parts),
    show(state) {
      range.disabled = number.disabled = applies?.(state) === false;
      if (!typing) display(Number(state[key]));
    },
  };
}

function switches(key: 'deadTx' | 'deadRx', { title, side }: Switches, rxAntennas: number, send: Send): Field {
  const countOf = (state: State): number => (side === 'TX' ? state.txAntennas : rxAntennas);
  const row = element('div', { className: 'switches' });
  const buttons = (): Element[] => [...row.children];
  const makeSwitch = (antenna: number): HTMLElement => {
    const labels = { role: 'switch', ariaLabel: `${side} ${antenna}`, title: 'Kill this antenna, or bring it back' };
    const button = element('button', labels, String(antenna));
    button.onclick = () => {
      button.ariaChecked = String(button.ariaChecked === 'false');
      send({ [key]: buttons().flatMap(({ ariaChecked }, index) => (ariaChecked === 'false' ? [index] : [])) });
    };
    return button;
  };
  return {
    key,
    node: element('div', { className: 'field' }, element('span', {}, title), row),
    show(state) {
      if (row.childElementCount !== countOf(state)) row.replaceChildren(...times(countOf(state), makeSwitch));
      buttons().forEach((button, antenna) => (button.ariaChecked = String(!state[key].includes(antenna))));
    },
  };
}

function makeFields(choices: Choices, rxAntennas: number, send: Send): Field[] {
  return CONTROL_KEYS.map((key) => {
    const [control, allowed] = [CONTROLS[key], choices[key as keyof Choices]];
    if ('side' in control) return switches(key as 'deadTx' | 'deadRx', control, rxAntennas, send);
    return 'range' in control
      ? slider(key, control, allowed as readonly number[], send)
      : list(key, control, allowed, send);
  });
}

/** The controls of a simulated loopback. They show the server's state, which every viewer shares. */
export class ControlsPanel {
  private readonly fieldset = byId<HTMLFieldSetElement>('steering');
  private readonly scenes = new ScenesPanel((changes) => this.change(changes, false));
  private readonly refusal = byId('refusal');
  private readonly touchedAt = new Map<string, number>();
  private fields: Field[] = [];
  private refusalTimer = 0;

  constructor(private readonly send: Send) {
    const more = byId('more-controls');
    more.onclick = () => {
      more.ariaExpanded = String(more.ariaExpanded !== 'true');
      setText(more, more.ariaExpanded === 'true' ? 'Fewer' : 'All controls');
    };
  }

  reset(choices: Choices | null, rxAntennas: number): void {
    this.fields = choices ? makeFields(choices, rxAntennas, (changes) => this.change(changes)) : [];
    if (choices) this.scenes.reset(choices, rxAntennas);
    byId('controls').replaceChildren(...this.fields.map(({ node }) => node));
    this.fieldset.disabled = false;
    this.refusal.hidden = true;
    byId('controls-panel').hidden = !choices;
  }

  draw(state: State): void {
    this.scenes.draw(state);
    for (const field of this.fields) {
      if (performance.now() - (this.touchedAt.get(field.key) ?? -Infinity) > SETTLING_MS) field.show(state);
    }
  }

  showRefusal(reason: string): void {
    setText(this.refusal, `Not changed: ${reason}.`);
    this.refusal.hidden = false;
    this.touchedAt.clear();
    clearTimeout(this.refusalTimer);
    this.refusalTimer = setTimeout(() => (this.refusal.hidden = true), REFUSAL_MS);
  }

  disable(): void {
    this.fieldset.disabled = true;
  }

  private change(changes: Partial<Controls>, byHand = true): void {
    for (const key of byHand ? Object.keys(changes) : []) this.touchedAt.set(key, performance.now());
    this.refusal.hidden = true;
    this.send(changes);
  }
}
