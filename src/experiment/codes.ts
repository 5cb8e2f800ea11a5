// Codes as a researcher picks them: from the catalogue or from a file.
import { aString, checkSettings, optional } from '../common/arguments.js';
import { ROTATION } from '../settings/comparison.js';
import { aCode } from '../stbc/check-code.js';
import { chooseCodes, chooseRotation, groupedAs } from '../stbc/choose.js';
import { formatCodeFile } from '../stbc/code-file.js';
import type { SpaceTimeCode } from '../stbc/code.js';
import type { RotationChoice } from '../stbc/phi.js';

/** The settings of `loadCode`. */
export interface LoadCodeSettings {
  /** For a built-in code: `best` (the default), `paper`, the path of a rotation file, or its matrices. */
  readonly rotation?: string | RotationChoice;
  /** Other PIC groups, in the order of cancellation: `real`, `complex`, or such as `1,2/3,4/5-8r/5-8i`. */
  readonly groups?: string;
}

/** The built-in code of this name, or the one in this JSON code file. */
export function loadCode(nameOrPath: string, settings: LoadCodeSettings = {}): SpaceTimeCode {
  aString(nameOrPath, 'nameOrPath');
  checkSettings('loadCode', settings, { rotation: optional(ROTATION.check), groups: optional(aString) });
  const [code] = chooseCodes([nameOrPath], chooseRotation(settings.rotation));
  return groupedAs(code, settings.groups);
}

/** The text of a code file that holds this code, under its name with `my-` in front. */
export function codeFileText(code: SpaceTimeCode): string {
  aCode(code, 'code');
  return formatCodeFile(code);
}
