import { once } from 'node:events';
import { get } from 'node:http';
import { describe, expect, it, onTestFinished } from 'vitest';
import { WebSocketServer } from 'ws';
import { createBlock } from '../../src/dsp/samples.js';
import { Broadcast } from '../../src/monitor/broadcast.js';
import { MESSAGE_BURST, Viewer, admit } from '../../src/monitor/server/viewer.js';
import { MAX_VIEWERS, WebServer } from '../../src/monitor/server/web-server.js';
import { connectViewer, steeredRadio, until } from '../support/monitor.js';

const TOKEN = 'a-token-for-this-test';
const SOURCE = { label: 'test', rxAntennas: 1, sampleRateHz: 1e6, fftSize: 64, prefix: 16 };
const { choices: CHOICES } = steeredRadio().steering;

async function serve({ token = undefined, choices = CHOICES } = {}) {
  const controls = [];
  const events = { onViewers() {}, onRequest: (_viewer, { changes }) => controls.push(changes) };
  const broadcast = new Broadcast({ source: SOURCE, choices }, events);
  const server = new WebServer({ host: '127.0.0.1', port: 0, token }, (socket) => admit(broadcast, socket));
  const port = await server.listen();
  onTestFinished(() => server.close());
  return { url: `http://127.0.0.1:${port}/`, port, broadcast, controls };
}

async function request(url, headers = {}) {
  const [response] = await once(get(url, { headers }), 'response');
  return response.resume();
}

describe('who may look', () => {
  it('serves the page under a policy that allows only its own files', async () => {
    const { url } = await serve();
    const page = await fetch(url);
    expect(page.headers.get('content-security-policy')).toContain("default-src 'self'");
    expect(await page.text()).not.toMatch(/https?:/);
    expect((await request(`${url}package.json`)).statusCode).toBe(404);
    expect((await fetch(url, { method: 'POST' })).status).toBe(405);
  });

  it('answers to local names on any port, and to no other Host', async () => {
    const { url, port } = await serve();
    for (const host of [`localhost:${port}`, '127.0.0.1:9000', '[::1]:9000']) {
      expect((await request(url, { host })).statusCode).toBe(200);
    }
    for (const host of [`site.example:${port}`, 'localhost.site.example', '127.0.0.1.site.example']) {
      expect((await request(url, { host })).statusCode).toBe(403);
      await expect(connectViewer(url, { headers: { host }, origin: `http://${host}` })).rejects.toThrow('403');
    }
  });

  it('takes a websocket only from its own page or from a program', async () => {
    const { url, port } = await serve();
    for (const origin of ['http://site.example', 'null', `http://127.0.0.1:${port + 1}`, `${url}x`]) {
      await expect(connectViewer(url, { origin })).rejects.toThrow('403');
    }
    for (const options of [{ origin: `http://127.0.0.1:${port}` }, {}]) {
      expect(await (await connectViewer(url, options)).find('hello')).toMatchObject({ protocol: 1, source: SOURCE });
    }
  });

  it('with a token, gives neither the page nor the data without it', async () => {
    const { url } = await serve({ token: TOKEN });
    for (const query of ['', '?token=', `?token=${TOKEN}x`]) {
      expect((await request(url + query)).statusCode).toBe(401);
      await expect(connectViewer(url + query)).rejects.toThrow('401');
    }
    const whole = `${url}?token=${TOKEN}`;
    expect((await request(whole, { host: 'bench.example' })).statusCode).toBe(200);
    await expect(connectViewer(whole, { origin: 'http://site.example' })).rejects.toThrow('403');
    await (await connectViewer(whole)).find('hello');
  });

  it('limits the number of viewers', async () => {
    const { url } = await serve();
    await Promise.all(Array.from({ length: MAX_VIEWERS }, () => connectViewer(url)));
    await expect(connectViewer(url)).rejects.toThrow('503');
  });
});

describe('what viewers may say', () => {
  it('passes on good controls, and answers bad ones without hanging up', async () => {
    const { url, controls } = await serve();
    const viewer = await connectViewer(url);
    viewer.set({ snrDb: 1000 });
    viewer.socket.send(Buffer.from('{"type":"set"}'));
    viewer.set({ snrDb: 12 });
    await viewer.find('refused', ({ reason }) => reason.startsWith('snrDb'));
    await viewer.find('refused', ({ reason }) => reason.includes('not binary'));
    await until(() => controls.length > 0);
    expect(controls).toEqual([{ snrDb: 12 }]);
  });

  it('refuses every control where there is no simulated link', async () => {
    const { url, controls } = await serve({ choices: null });
    const viewer = await connectViewer(url);
    viewer.set({ snrDb: 12 });
    expect((await viewer.find('refused')).reason).toMatch(/only a simulated loopback/);
    expect(controls).toEqual([]);
  });

  it('hangs up on a message that is too long, and on too many, and carries on', async () => {
    const { url, controls } = await serve();
    const [long, hasty] = [await connectViewer(url), await connectViewer(url)];
    long.socket.send('x'.repeat(2000));
    for (let count = 0; count < 25 * MESSAGE_BURST; count++) hasty.set({ snrDb: 12 });
    expect([await long.closed, await hasty.closed]).toEqual([1009, 1008]);
    expect(controls.length).toBeLessThan(25 * MESSAGE_BURST);
    await (await connectViewer(url)).find('hello');
  });
});

describe('keeping up', () => {
  it('gives a newcomer the latest picture at once', async () => {
    const { url, broadcast } = await serve();
    broadcast.sendUpdate({ samples: createBlock(1, 2048) });
    broadcast.sendStatus({ state: 'no-signal', measurement: { timeSeconds: 1 } });
    const viewer = await connectViewer(url);
    await viewer.find('update');
    const [hello, status, update] = viewer.messages;
    expect(hello.history).toEqual([{ timeSeconds: 1 }]);
    expect(status).toMatchObject({ state: 'no-signal', levels: [{ rmsDbfs: -200 }] });
    expect(update.arrays.spectrum.shape).toEqual([1, 256]);
  });

  it('skips updates for a viewer that stops reading, and for it alone', async () => {
    const { url, broadcast } = await serve();
    const [quick, slow] = [await connectViewer(url), await connectViewer(url)];
    const indices = ({ messages }) => messages.filter(({ type }) => type === 'update').map(({ index }) => index);
    const send = () => broadcast.sendUpdate({ samples: createBlock(1, 256) });
    await quick.find('hello');
    slow.socket.pause();
    for (let count = 0; count < 200; count++) {
      send();
      await once(quick.socket, 'message');
    }
    slow.socket.resume();
    await until(() => (send(), indices(slow).at(-1) > 200));
    expect(indices(quick).slice(0, 200)).toEqual(Array.from({ length: 200 }, (_, index) => index + 1));
    expect(indices(slow).filter((index) => index <= 200).length).toBeLessThan(24);
  });

  it('holds about one message for a viewer that does not read large ones', async () => {
    const server = new WebSocketServer({ host: '127.0.0.1', port: 0 });
    onTestFinished(() => server.close());
    await once(server, 'listening');
    const accepted = once(server, 'connection');
    (await connectViewer(`http://127.0.0.1:${server.address().port}/`)).socket.pause();
    const [socket] = await accepted;
    const [viewer, message] = [new Viewer(socket, () => {}), new Uint8Array(2e6)];
    for (let count = 0; count < 100; count++) viewer.offer(message);
    expect(socket.bufferedAmount).toBeLessThan(2 * message.length);
    socket.terminate();
  });
});
