import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { onTestFinished } from 'vitest';

/** A socket on a free port of localhost. `received` fills as datagrams come. */
export async function localSocket({ echo = false } = {}) {
  const socket = createSocket('udp4');
  await once(socket.bind(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void socket.close());
  const received = [];
  socket.on('message', (datagram) => received.push(datagram));
  if (echo) socket.on('message', (datagram, { port }) => socket.send(datagram, port, '127.0.0.1'));
  const send = (datagram, port) => new Promise((resolve) => socket.send(datagram, port, '127.0.0.1', resolve));
  return { port: socket.address().port, received, send };
}
