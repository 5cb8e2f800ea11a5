import type { Scheme } from '../protocol.js';

/** What a step does with a group. `mixed` is for a decoder that takes no notice of groups. */
export type Role = 'decided' | 'cancelled' | 'subtracted' | 'mixed';

export interface Step {
  readonly title: string;
  /** By group. */
  readonly roles: readonly Role[];
  readonly text: string;
}

/** `group 3`, `groups 1–4` or `groups 1, 2, 7`, counted from 1. */
function nameGroups(groups: readonly number[]): string {
  const numbers = groups.map((group) => group + 1).sort((a, b) => a - b);
  const [first, last] = [numbers[0], numbers[numbers.length - 1]];
  if (numbers.length === 1) return `group ${first}`;
  return `groups ${last - first === numbers.length - 1 ? `${first}–${last}` : numbers.join(', ')}`;
}

function picSteps({ decoder, stages, layered }: Scheme): Step[] {
  const successive = decoder.endsWith('sic');
  const groups = stages.flat().sort((a, b) => a - b);
  return stages.map((stage, index) => {
    const known = successive ? stages.slice(0, index).flat() : [];
    const others = groups.filter((group) => !stage.includes(group) && !known.includes(group));
    const actions = [
      known.length > 0 && `subtracts ${nameGroups(known)}, already decided`,
      others.length > 0 &&
        `${decoder.startsWith('mmse') ? 'suppresses' : 'cancels'} ${nameGroups(others)} with a filter`,
      `searches ${nameGroups(stage)}${stage.length > 1 ? ', each alone' : ''}`,
    ];
    return {
      title: `${layered ? 'Layer' : 'Stage'} ${index + 1}`,
      roles: groups.map((group) =>
        stage.includes(group) ? 'decided' : known.includes(group) ? 'subtracted' : 'cancelled',
      ),
      text: `It ${actions.filter(Boolean).join(', then ')}.`,
    };
  });
}

const WITHOUT_GROUPS: Partial<Record<Scheme['decoder'], [role: Role, text: string]>> = {
  zf: [
    'mixed',
    'It cancels all other symbols for each symbol, those of its own group too. That needs no search, but raises the noise.',
  ],
  mmse: ['mixed', 'It suppresses all other symbols for each symbol, those of its own group too, and needs no search.'],
  blast: ['mixed', 'It decides the strongest symbol by cancelling the rest, subtracts it, and goes on to the next.'],
  ml: [
    'decided',
    'It cancels nothing, and searches together all symbols that interfere. No decoder makes fewer errors.',
  ],
};

/** How the decoder takes one codeword apart. */
export function decodingSteps(scheme: Scheme): Step[] {
  const whole = WITHOUT_GROUPS[scheme.decoder];
  if (!whole) return picSteps(scheme);
  return [{ title: 'All at once', roles: scheme.stages.flat().map(() => whole[0]), text: whole[1] }];
}
