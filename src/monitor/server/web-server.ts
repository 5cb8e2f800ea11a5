import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { STATUS_CODES, createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import type { Duplex } from 'node:stream';
import { WebSocketServer, type WebSocket } from 'ws';
import { InputError, messageOf } from '../../common/errors.js';
import { packageFile } from '../../common/package-files.js';
import { quote } from '../../common/quote.js';
import { setting } from '../../common/settings.js';
import { MAX_MESSAGE_BYTES } from '../control-message.js';
import { checkSite, checkToken } from './access.js';
import type { Address } from './address.js';

export const MAX_VIEWERS = 64;
const MAX_CONNECTIONS = 4 * MAX_VIEWERS;
const CLOSING_MS = 300;
const GOING_AWAY = 1001;

const FILES = new Map([
  ['/', ['index.html', 'text/html']],
  ['/main.js', ['main.js', 'text/javascript']],
  ['/main.css', ['main.css', 'text/css']],
  ['/icon.svg', ['icon.svg', 'image/svg+xml']],
]);

const HEADERS = {
  'Content-Security-Policy': "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
  'X-Content-Type-Options': 'nosniff',
  'Referrer-Policy': 'no-referrer',
  'Cache-Control': 'no-store',
};

function split({ url = '' }: IncomingMessage): { path: string; query: URLSearchParams } {
  const [path, ...query] = url.split('?');
  return { path, query: new URLSearchParams(query.join('?')) };
}

function listenError(error: unknown, { host, port }: Address): InputError {
  const another = `give ${setting('port')} another port, or 0 for any free one`;
  const elsewhere = `${setting('host')} ${quote(host)} is not an address of this machine`;
  const messages: Record<string, string | undefined> = {
    EADDRINUSE: `port ${port} is in use, perhaps by another monitor; ${another}`,
    EACCES: `this user may not listen on port ${port}; ${another}`,
    EADDRNOTAVAIL: elsewhere,
    EAFNOSUPPORT: elsewhere,
  };
  const { code = '' } = error as NodeJS.ErrnoException;
  return new InputError(messages[code] ?? `the monitor cannot listen on ${host}: ${messageOf(error)}`);
}

/** Serves the page's files, and hands on the websockets that pass the checks. */
export class WebServer {
  private readonly http = createServer((request, response) => this.answer(request, response));
  private readonly sockets = new WebSocketServer({ noServer: true, maxPayload: MAX_MESSAGE_BYTES, autoPong: false });
  private readonly files = new Map(
    [...FILES].map(([path, [name, type]]) => [path, { type, body: readFileSync(packageFile(`dist/monitor/${name}`)) }]),
  );

  constructor(
    private readonly address: Address,
    private readonly onSocket: (socket: WebSocket) => void,
  ) {
    this.http.maxConnections = MAX_CONNECTIONS;
    this.http.on('upgrade', (request, socket, head) => this.upgrade(request, socket, head));
  }

  /** Returns the port. */
  async listen(): Promise<number> {
    try {
      await once(this.http.listen(this.address.port, this.address.host), 'listening');
    } catch (error) {
      throw listenError(error, this.address);
    }
    // Running out of descriptors costs one connection, and must not end the link.
    this.http.on('error', () => {});
    return (this.http.address() as AddressInfo).port;
  }

  async close(): Promise<void> {
    this.http.close();
    this.http.closeAllConnections();
    const { clients } = this.sockets;
    for (const socket of clients) socket.close(GOING_AWAY);
    const timer = setTimeout(() => clients.forEach((socket) => socket.terminate()), CLOSING_MS);
    await new Promise((resolve) => this.sockets.close(resolve));
    clearTimeout(timer);
  }

  private answer(request: IncomingMessage, response: ServerResponse): void {
    const reply = (status: number, body: string | Buffer, type = 'text/plain'): void =>
      void response.writeHead(status, { ...HEADERS, 'Content-Type': `${type}; charset=utf-8` }).end(body);
    const { path, query } = split(request);
    const { token } = this.address;
    // The page's parts are the package's own files, which hold no secret.
    const refusal =
      checkSite(request.headers, token !== undefined) ?? (path === '/' ? checkToken(query, token) : undefined);
    const file = this.files.get(path);
    if (refusal) reply(refusal.status, `${refusal.reason}\n`);
    else if (!file) reply(404, 'The page is at /, and its websocket at /ws.\n');
    else if (request.method === 'GET' || request.method === 'HEAD') reply(200, file.body, file.type);
    else {
      response.setHeader('Allow', 'GET, HEAD');
      reply(405, 'The page can only be read.\n');
    }
  }

  private upgrade(request: IncomingMessage, socket: Duplex, head: Buffer): void {
    const refuse = (status: number, reason: string): void => {
      const start = `HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\nConnection: close\r\nContent-Type: text/plain`;
      socket.on('error', () => {}).end(`${start}\r\n\r\n${reason}\n`, () => socket.destroy());
    };
    const { path, query } = split(request);
    const { token } = this.address;
    const refusal = checkSite(request.headers, token !== undefined) ?? checkToken(query, token);
    if (refusal) refuse(refusal.status, refusal.reason);
    else if (path !== '/ws') refuse(404, 'The websocket is at /ws.');
    else if (this.sockets.clients.size >= MAX_VIEWERS) refuse(503, `A monitor takes at most ${MAX_VIEWERS} viewers.`);
    else this.sockets.handleUpgrade(request, socket, head, this.onSocket);
  }
}
