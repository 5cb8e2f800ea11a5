import { traitsOf } from '../../detect/decoders.js';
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
  const { mmse, successive } = traitsOf(decoder);
  const groups = stages.flat().sort((a, b) => a - b);
  return stages.map((stage, index) => {
    const known = successive ? stages.slice(0, index).flat() : [];
    const others = groups.filter((group) => !stage.includes(group) && !known.includes(group));
    const actions = [
      known.length > 0 && `subtracts ${nameGroups(known)}, already decided`,
      others.length > 0 && `${mmse ? 'suppresses' : 'cancels'} ${nameGroups(others)} with a filter`,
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

/** How the decoder takes one codeword apart. */
export function decodingSteps(scheme: Scheme): Step[] {
  const traits = traitsOf(scheme.decoder);
  if (traits.decides === 'group') return picSteps(scheme);
  const role = traits.decides === 'all' ? 'decided' : 'mixed';
  return [{ title: 'All at once', roles: scheme.stages.flat().map(() => role), text: traits.description }];
}
