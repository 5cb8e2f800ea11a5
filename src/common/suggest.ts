import { InputError } from './errors.js';
import { quote } from './quote.js';

/** Edits from one word to the other, where swapping two neighbours counts as one. */
function editDistance(a: string, b: string): number {
  const cost = Array.from({ length: a.length + 1 }, (_, i) => Array.from({ length: b.length + 1 }, (_, j) => i + j));
  for (let i = 1; i <= a.length; i++) {
    for (let j = 1; j <= b.length; j++) {
      cost[i][j] = Math.min(cost[i - 1][j] + 1, cost[i][j - 1] + 1, cost[i - 1][j - 1] + Number(a[i - 1] !== b[j - 1]));
      if (i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1]) {
        cost[i][j] = Math.min(cost[i][j], cost[i - 2][j - 2] + 1);
      }
    }
  }
  return cost[a.length][b.length];
}

/** The name that was most likely meant, if any is near. Case and punctuation are ignored. */
export function closestName(typed: string, names: readonly string[]): string | undefined {
  const bare = (name: string): string => name.toLowerCase().replace(/[-_ ]/g, '');
  const word = bare(typed.slice(0, 100));
  let closest: string | undefined;
  let least = Math.max(1, Math.floor(word.length / 3)) + 1;
  for (const name of names) {
    const distance = editDistance(word, bare(name));
    if (distance < least && distance < word.length) [closest, least] = [name, distance];
  }
  return closest ?? names.find((name) => word.length >= 3 && bare(name).startsWith(word));
}

/** `; did you mean "x"?`, or nothing, to end a message with. */
export function didYouMean(typed: string, names: readonly string[]): string {
  const closest = closestName(typed, names);
  return closest === undefined ? '' : `; did you mean "${closest}"?`;
}

/** The entry of `names` that was typed, in any case. `what` is a noun such as `decoder`. */
export function chooseName<Name extends string>(what: string, typed: string, names: readonly Name[]): Name {
  const found = names.find((name) => name.toLowerCase() === typed.trim().toLowerCase());
  if (found !== undefined) return found;
  throw new InputError(`unknown ${what} ${quote(typed)} (choose from ${names.join(', ')})${didYouMean(typed, names)}`);
}
