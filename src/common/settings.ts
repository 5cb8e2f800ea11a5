const MARKED_SETTING = /‹([a-zA-Z][\w.]*)›/g;

/**
 * Names a setting in an error or a finding, as a program spells it: `setting('frameBytes')` is ‹frameBytes›.
 * The marks let the command line show the flag in its place, and the monitor the control.
 */
export function setting(name: string): string {
  return `‹${name}›`;
}

/** The text with each setting that it names put in the reader's terms. One that `rename` does not know is kept. */
export function renameSettings(text: string, rename: (name: string) => string | undefined): string {
  return text.replace(MARKED_SETTING, (marked, name: string) => rename(name) ?? marked);
}
