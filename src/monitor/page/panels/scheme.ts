import { traitsOf } from '../../../detect/decoders.js';
import type { Scheme } from '../../protocol.js';
import { decodingSteps, type Role, type Step } from '../decoding-steps.js';
import { byId, element, setText } from '../dom.js';
import { brief } from '../format.js';
import { seriesName } from '../theme.js';

/** So that a role shows without its colour. */
const MARKS: Record<Role, string> = { decided: '', cancelled: '×', subtracted: '−', mixed: '' };
const LARGE_NUMBERS = [
  [1e12, 'trillion'],
  [1e9, 'billion'],
  [1e6, 'million'],
] as const;

function countText(count: number): string {
  if (count >= 1e15) return count.toExponential(1).replace('+', '');
  const large = LARGE_NUMBERS.find(([size]) => count >= size);
  return large ? `${brief(count / large[0], 3)} ${large[1]}` : count.toLocaleString('en-US');
}

function tinted<Node extends HTMLElement>(node: Node, stage: number): Node {
  node.style.setProperty('--tint', `var(--${seriesName(stage)})`);
  return node;
}

/** The idea of the whole modem: the codeword, what the decoder cancels at each stage, and what its search costs. */
export class SchemePanel {
  private shown = '';
  private cells: { readonly node: HTMLElement; readonly groups: readonly number[] }[] = [];

  draw(scheme: Scheme | null): void {
    if (!scheme) return;
    const key = `${scheme.code} ${scheme.qam} ${scheme.decoder}`;
    if (key === this.shown) return;
    this.shown = key;
    this.drawCodeword(scheme);
    this.drawSteps(scheme);
    this.drawCost(scheme);
  }

  private drawCodeword({ code, codeword, stages }: Scheme): void {
    const heading = (text: string): HTMLElement => element('th', {}, text);
    this.cells = [];
    const rows = codeword.map((row, slot) => {
      const cells = row.map(({ text, groups }) => {
        const title = groups.length > 0 ? `Carries groups ${groups.map((group) => group + 1).join(', ')}` : 'Silent';
        const node = element('td', { title }, text.replace('-', '−'));
        const within = stages.filter((stage) => groups.some((group) => stage.includes(group)));
        this.cells.push({ node, groups });
        return within.length === 1 ? tinted(node, stages.indexOf(within[0])) : node;
      });
      return element('tr', {}, heading(`t${slot + 1}`), ...cells);
    });
    const antennas = codeword[0].map((_, tx) => heading(`TX ${tx}`));
    byId('codeword').replaceChildren(element('tr', {}, heading(''), ...antennas), ...rows);
    setText(byId('codeword-note'), code);
  }

  private drawSteps(scheme: Scheme): void {
    const steps = decodingSteps(scheme);
    const stageOf = (group: number): number => scheme.stages.findIndex((stage) => stage.includes(group));
    const buttons = steps.map((step) => {
      const chips = step.roles.map((role, group) =>
        tinted(
          element('span', { className: role, title: `Group ${group + 1}: ${role}` }, MARKS[role] || String(group + 1)),
          stageOf(group),
        ),
      );
      const button = element(
        'button',
        { ariaLabel: `${step.title}: ${step.text}` },
        element('b', {}, step.title),
        ...chips,
      );
      button.onclick = button.onpointerenter = () => choose(step);
      return button;
    });
    const choose = (chosen: Step): void => {
      buttons.forEach((button, index) => (button.ariaPressed = String(steps[index] === chosen)));
      setText(byId('stage-text'), chosen.text);
      for (const { node, groups } of this.cells) {
        const roles = groups.map((group) => chosen.roles[group]);
        node.className = roles.includes('decided') ? 'decided' : (roles[0] ?? 'empty');
      }
    };
    byId('stages').replaceChildren(...buttons);
    setText(byId('stages-note'), `${scheme.decoder}, ${scheme.stages.flat().length} groups`);
    choose(steps[0]);
  }

  /** The bars are logarithmic, or the shorter could not be seen. */
  private drawCost({ decoder, candidates, mlCandidates }: Scheme): void {
    const line = (name: string, count: number): HTMLElement[] => {
      const bar = element('div');
      bar.style.width = `${(100 * Math.log(count)) / Math.log(Math.max(candidates ?? 1, mlCandidates))}%`;
      return [
        element('span', {}, name),
        element('div', { className: 'meter' }, bar),
        element('b', {}, countText(count)),
      ];
    };
    const { decides } = traitsOf(decoder);
    const rounding = [element('span', {}, 'Candidates'), element('span'), element('b', {}, 'none: it rounds')];
    byId('cost').replaceChildren(
      ...(decides === 'symbol' ? rounding : candidates === null ? [] : line('Candidates', candidates)),
      ...(decides === 'all' ? [] : line('Full search (ML)', mlCandidates)),
    );
  }
}
