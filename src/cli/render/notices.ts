import { withFlags } from './flag-names.js';

/** For the library's settings: prints what it inferred, and what it finds suspect, on standard error. */
export const PRINT_NOTICES = {
  onNote: (message: string): void => console.error(`phimodem: ${withFlags(message)}`),
  onWarning: (message: string): void => console.error(`phimodem: warning: ${withFlags(message)}`),
};
