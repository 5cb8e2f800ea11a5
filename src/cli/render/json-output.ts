import { withFlags } from './flag-names.js';

/** The keys that hold the library's own sentences. Other text, such as a file's name, is printed as it is. */
const MESSAGE_KEYS = new Set(['deliveryError', 'error', 'failure', 'message', 'remedy']);

let printed = false;

/** The one object that `--json` promises. */
export function printJson(value: object): void {
  printed = true;
  console.log(
    JSON.stringify(value, (key, field: unknown) =>
      typeof field === 'string' && MESSAGE_KEYS.has(key) ? withFlags(field) : field,
    ),
  );
}

/** Stands in for that object when a link fails before there is anything to report. */
export function printJsonFailure(message: string): void {
  if (!printed) printJson({ complete: false, error: message });
}
