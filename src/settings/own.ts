// A setting that takes the name of a built-in algorithm, or an algorithm of the user's own.
import { oneOf } from '../common/arguments.js';
import { InputError } from '../common/errors.js';
import { addClass, isKnownName, isModulePath } from '../common/own/classes.js';
import type { AnyClass, ModulePath, OwnName } from '../common/own/classes.js';
import { quote } from '../common/quote.js';
import { chooseName, closestName } from '../common/suggest.js';
import type { Listed } from './declare.js';

/** `what` is a noun for messages, such as `decoder`. */
export function choiceOrOwn<Name extends string>(what: string, choices: readonly Name[]): Listed<Name | ModulePath> {
  const builtIn = oneOf(choices);
  return {
    choices,
    check(value, name) {
      if (typeof value !== 'function' && !isModulePath(value) && !isKnownName(value)) builtIn(value, name);
    },
    parse(text) {
      if (isModulePath(text)) return text;
      if (closestName(text, choices) !== undefined) return chooseName(what, text, choices);
      throw new InputError(
        `unknown ${what} ${quote(text)} (choose from ${choices.join(', ')}, or give a ./module.mjs)`,
      );
    },
  };
}

/** What reports call a choice. A module's path must already have been replaced, by `loadAlgorithms`. */
export function nameOfChoice<Name extends string>(choice: Name | ModulePath | AnyClass): Name | OwnName {
  if (typeof choice === 'function') return addClass(choice);
  if (!isModulePath(choice)) return choice;
  throw new InputError(`a module cannot be loaded here without waiting; import ${quote(choice)} and give its class`);
}
