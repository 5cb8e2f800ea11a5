import { InputError } from '../../common/errors.js';
import { quote } from '../../common/quote.js';

/** GNU Radio has three pairs of blocks. In each, the end that sends listens, and the end that receives connects. */
export type Pattern = 'push' | 'pub' | 'rep';

export interface ZmqAddress {
  readonly pattern: Pattern;
  /** As ZeroMQ and GNU Radio spell it. */
  readonly endpoint: string;
  /** Whether to send the header that a block with "Pass Tags" expects. When receiving, the messages tell. */
  readonly tags: boolean;
  /** The "Filter Key" of PUB and SUB. */
  readonly key: string;
}

/** Either end names its pair, so that both ends of a stream can be given the same address. */
const PATTERNS = new Map<string, Pattern>(
  Object.entries({ push: 'push', pull: 'push', pub: 'pub', sub: 'pub', rep: 'rep', req: 'rep' } as const),
);
const LOCALHOST = '127.0.0.1';
const LARGEST_PORT = 65535;
const FORMS = 'zmq:PORT, zmq:HOST:PORT or zmq:ipc://PATH, with zmq-pub or zmq-rep for those sockets';

export function isZmqAddress(text: string): boolean {
  return /^(zmq(-\w*)?:|(tcp|ipc):\/\/)/i.test(text);
}

function endpointOf(place: string): string | undefined {
  if (/^ipc:\/\/[^\p{Cc}]+$/u.test(place)) return place;
  const [, host = LOCALHOST, port] =
    /^(?:tcp:\/\/|\/\/)?(?:([\w.-]{1,253}|\*|\[[\da-f:.]+\]):|:)?(\d{1,5})$/i.exec(place) ?? [];
  if (!(Number(port) >= 1 && Number(port) <= LARGEST_PORT)) return undefined;
  // ZeroMQ cannot listen on a name.
  return `tcp://${host.toLowerCase() === 'localhost' ? LOCALHOST : host}:${Number(port)}`;
}

/** `zmq[-KIND]:[HOST:]PORT[,tags][,key=KEY]`, where the place may also be a `tcp://` or `ipc://` address. */
export function parseZmqAddress(text: string): ZmqAddress {
  const [, kind = 'push', rest] = /^(?:zmq(?:-(\w*))?:)?(.*)$/is.exec(text) ?? [];
  const [place, ...options] = rest.split(',');
  const pattern = PATTERNS.get(kind.toLowerCase());
  const endpoint = endpointOf(place);
  if (!pattern || !endpoint) throw new InputError(`${quote(text)} is no ZeroMQ address; give ${FORMS}`);
  const stray = options.find((option) => option !== 'tags' && !(pattern === 'pub' && option.startsWith('key=')));
  if (stray !== undefined) {
    throw new InputError(
      `${quote(text)} has the unknown option ${quote(stray)}; there is tags, and for zmq-pub key=KEY`,
    );
  }
  const key = options.find((option) => option.startsWith('key='))?.slice('key='.length) ?? '';
  return { pattern, endpoint, tags: options.includes('tags'), key };
}
