/** Bad input or set-up. The message names the cause and, where there is one, the remedy. Exit code 2. */
export class InputError extends Error {
  override readonly name = 'InputError';
}

/** The link or a device failed while running. Exit code 1. */
export class LinkError extends Error {
  override readonly name = 'LinkError';
}

export function requireInteger(what: string, value: number, least: number, most: number): void {
  if (!Number.isInteger(value) || value < least || value > most) {
    throw new InputError(`${what} must be a whole number from ${least} to ${most}, not ${value}`);
  }
}

export function requireInRange(what: string, value: number, least: number, most: number): void {
  if (!(value >= least && value <= most))
    throw new InputError(`${what} must be from ${least} to ${most}, not ${value}`);
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
