let printed = false;

/** The one object that `--json` promises. */
export function printJson(value: object): void {
  printed = true;
  console.log(JSON.stringify(value));
}

/** Stands in for that object when a link fails before there is anything to report. */
export function printJsonFailure(message: string): void {
  if (!printed) printJson({ complete: false, error: message });
}
