import type { RULES } from './findings/list.js';

/** What a finding is about. `unknown` says that frames fail and that no cause was found. */
export type FindingKind = keyof typeof RULES | 'installation' | 'slow-host' | 'self-interference';

/** One thing that is wrong with a link. Both texts are whole sentences. */
export interface Finding {
  readonly kind: FindingKind;
  readonly message: string;
  readonly remedy: string;
}

/** Two lines for each finding, for a terminal. */
export function formatFindings(findings: readonly Finding[]): string {
  return findings.map(({ message, remedy }) => `- ${message}\n  ${remedy}`).join('\n');
}

/** `antenna 2`, or `antennas 0, 1 and 3`. */
export function nameAntennas(antennas: readonly number[]): string {
  if (antennas.length === 1) return `antenna ${antennas[0]}`;
  return `antennas ${antennas.slice(0, -1).join(', ')} and ${antennas.at(-1)}`;
}

export function formatPercent(share: number): string {
  return `${Number((100 * share).toPrecision(2))}%`;
}
