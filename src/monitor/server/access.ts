import { createHash, timingSafeEqual } from 'node:crypto';
import type { IncomingHttpHeaders } from 'node:http';

export const DEFAULT_HOST = '127.0.0.1';

export interface Refusal {
  readonly status: 401 | 403;
  readonly reason: string;
}

/** Whether an address to listen on, or the name in a Host header, can only mean this machine. */
export function isLocalName(name: string): boolean {
  return [DEFAULT_HOST, 'localhost', '::1', '[::1]'].includes(name.toLowerCase());
}

/**
 * Keeps out other sites that are open in the user's browser. Origin stops their scripts. Host stops a site whose name
 * was pointed at this machine; with a token that site is locked out anyway, so any name will do.
 * The port is not compared with ours, since a tunnel may change it.
 */
export function checkSite({ host = '', origin }: IncomingHttpHeaders, hasToken: boolean): Refusal | undefined {
  if (!hasToken && !isLocalName(host.replace(/:\d+$/, ''))) {
    return { status: 403, reason: `This monitor answers only to localhost and ${DEFAULT_HOST}.` };
  }
  if (origin !== undefined && origin.replace(/^https?:\/\//, '').toLowerCase() !== host.toLowerCase()) {
    return { status: 403, reason: 'This monitor does not answer to pages of other sites.' };
  }
  return undefined;
}

export function checkToken(query: URLSearchParams, token: string | undefined): Refusal | undefined {
  const digest = (text: string): Buffer => createHash('sha256').update(text).digest();
  if (token === undefined || timingSafeEqual(digest(query.get('token') ?? ''), digest(token))) return undefined;
  return { status: 401, reason: 'This monitor needs its token. Open the whole address that phimodem printed.' };
}
