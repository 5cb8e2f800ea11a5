import { withOwnNames } from '../common/own/modules.js';
import { ALGORITHM_KEYS } from '../settings/decoding.js';

/** The same settings, with the user's own modules loaded, and each of them and of the classes replaced by its name. */
export async function loadAlgorithms<Settings extends object>(settings: Settings): Promise<Settings> {
  let loaded = settings;
  for (const key of ALGORITHM_KEYS) {
    const choice: unknown = Reflect.get(Object(settings) as object, key);
    if (choice !== undefined) loaded = { ...loaded, [key]: await withOwnNames(choice) };
  }
  return loaded;
}
