// Codes and rotations as people name them: built in, or in a file of their own.
import { existsSync } from 'node:fs';
import { InputError } from '../common/errors.js';
import { setting } from '../common/settings.js';
import { didYouMean } from '../common/suggest.js';
import { codeByName, findInCatalogue } from './catalogue.js';
import { readCodeFile, readRotationFile } from './code-file.js';
import type { SpaceTimeCode } from './code.js';
import { regroup } from './grouping.js';
import type { RotationChoice } from './phi.js';

const ROTATION_NAMES = ['best', 'paper'] as const;

function isFile(text: string): boolean {
  return /[/\\]|\.json5?$/i.test(text) || existsSync(text);
}

/** @param rotation `best`, `paper`, the path of a rotation file, or the matrices themselves */
export function chooseRotation(rotation: string | RotationChoice = 'best'): RotationChoice {
  if (typeof rotation !== 'string') return rotation;
  const named = ROTATION_NAMES.find((name) => name === rotation.toLowerCase());
  if (named) return named;
  if (isFile(rotation)) return readRotationFile(rotation);
  throw new InputError(
    `${setting('rotation')} must be best, paper or a JSON file, not "${rotation}"${didYouMean(rotation, ROTATION_NAMES)}`,
  );
}

/** @param code a built-in name, the path of a code file, or the code itself; only the first takes the rotation */
export function chooseCode(code: string | SpaceTimeCode, rotation: RotationChoice): SpaceTimeCode {
  if (typeof code !== 'string') return code;
  return !findInCatalogue(code) && isFile(code) ? readCodeFile(code) : codeByName(code, rotation);
}

/** Which rotation a code was built with, if it has a choice. */
export function rotationOf(code: SpaceTimeCode): SpaceTimeCode['rotation'] {
  return code.phi?.rotation ?? code.rotation;
}

/** Codes that are to be compared. Refuses a rotation of the user's that none takes, and two codes of one name. */
export function chooseCodes(choices: readonly (string | SpaceTimeCode)[], rotation: RotationChoice): SpaceTimeCode[] {
  const codes = choices.map((choice) => chooseCode(choice, rotation));
  if (typeof rotation !== 'string' && !codes.some((code) => rotationOf(code) === 'custom')) {
    const names = choices.map((choice) => (typeof choice === 'string' ? choice : choice.name)).join(', ');
    throw new InputError(
      `${setting('rotation')} has no effect on ${names}; it applies to phi-M-P, guo-xia, b-4-6-2 and b-4-6-3`,
    );
  }
  const twin = codes.find((code, index) => codes.findIndex(({ name }) => name === code.name) < index);
  if (twin) throw new InputError(`two of the codes are named ${twin.name}, so their results could not be told apart`);
  return codes;
}

/** The code with the PIC groups that `groups` spells, as `regroup` takes them, or with its own. */
export function groupedAs(code: SpaceTimeCode, groups: string | undefined): SpaceTimeCode {
  try {
    return groups === undefined ? code : regroup(code, groups);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    throw new InputError(`${setting('groups')} does not fit ${code.name}: ${error.message}`);
  }
}
