import type { Finding } from '../../diagnosis/finding.js';

/** What one of the doctor's checks found. */
export interface Section {
  /** For the terminal, without the findings. */
  readonly text: string;
  /** Its keys in the object that `--json` prints. */
  readonly json: object;
  readonly findings: readonly Finding[];
}

export function asSentence(text: string): string {
  return `${text[0].toUpperCase()}${text.slice(1)}.`;
}
