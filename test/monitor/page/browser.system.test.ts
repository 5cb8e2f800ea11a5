/* global document, innerHeight, innerWidth */
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterAll, beforeAll, expect, it, onTestFinished } from 'vitest';
import { findChromium, launchChromium } from '../../../bench/support/chromium.js';
import { packageFile } from '../../../src/common/package-files.js';
import { readChannels } from '../../../src/entry/recording.js';
import { runCli, scratchFolder } from '../../support/cli.js';
import { startMonitored, until } from '../../support/monitor.js';
import { describeWithPackages } from '../../support/requirements.js';

/** A few updates a second keep these tests cheap. */
const LOOPBACK = ['loopback', '--pace', '60k', '--threads', 1];

let browser;

async function openPage(url, options) {
  const context = await browser.newContext(options);
  onTestFinished(() => context.close());
  const page = await context.newPage();
  const [errors, hosts] = [[], new Set()];
  page.setDefaultTimeout(100_000);
  page.on('console', (message) => ['error', 'warning'].includes(message.type()) && errors.push(message.text()));
  page.on('pageerror', (error) => errors.push(error.message));
  page.on('request', (request) => hosts.add(new URL(request.url()).host));
  await page.goto(url);
  return { page, errors, hosts };
}

const inState = (page, state) => page.waitForSelector(`body[data-state=${state}]`);
const reading = async (page, selector) => parseFloat((await page.textContent(selector)).replace('−', '-'));

async function type(page, name, value) {
  await page.getByRole('spinbutton', { name }).fill(String(value));
  await page.keyboard.press('Enter');
}

/** For each canvas, the share of its pixels that are drawn on. */
function inked(page, selector) {
  return page.$$eval(selector, (canvases) =>
    canvases.map((canvas) => {
      const copy = Object.assign(document.createElement('canvas'), { width: canvas.width, height: canvas.height });
      copy.getContext('2d').drawImage(canvas, 0, 0);
      const pixels = new Uint32Array(copy.getContext('2d').getImageData(0, 0, copy.width, copy.height).data.buffer);
      return pixels.filter((pixel) => pixel >>> 24 > 64).length / pixels.length;
    }),
  );
}

async function downloaded(page, name) {
  const [download] = await Promise.all([page.waitForEvent('download'), page.getByRole('button', { name }).click()]);
  return download.path();
}

describeWithPackages('the page in Chromium', { chromium: findChromium() }, () => {
  beforeAll(async () => void (browser = await launchChromium()));
  afterAll(() => browser?.close());

  it('draws the link, and shows what the controls do to it', async () => {
    const { url } = await startMonitored(LOOPBACK);
    const { page, errors, hosts } = await openPage(url, { viewport: { width: 1280, height: 800 } });
    await inState(page, 'receiving');
    await until(async () => (await inked(page, '.trace')).filter((share) => share > 0.002).length === 8);
    const [[lattice], [clean]] = [await inked(page, '#rotated .trace'), await inked(page, '#symbols .trace')];
    expect(clean).toBeLessThan(lattice);
    await until(async () => (await reading(page, '#evmDb')) < -28);

    await type(page, 'SNR', 15);
    await until(async () => (await reading(page, '#evmDb')) > -22);
    await until(async () => (await inked(page, '#symbols .trace'))[0] > 3 * clean);
    await type(page, 'SNR', 35);

    const silent = page.locator('#channel span:has(> .alarm), #channel p:has(> .alarm)');
    expect(await silent.count()).toBe(0);
    await page.getByRole('switch', { name: 'TX 2' }).click();
    await page.getByRole('switch', { name: 'RX 1' }).click();
    await until(async () => (await silent.allTextContents()).join() === 'TX 2 silent,RX 1 silent');

    await page.getByRole('button', { name: 'Pause' }).click();
    await inState(page, 'paused');
    const { taps: gains, shape } = readChannels(await downloaded(page, 'Channel .npy'));
    expect(shape).toEqual([1, 4, 4, 16]);
    const power = (rx, tx) => gains.subarray(32 * (4 * rx + tx), 32 * (4 * rx + tx + 1)).reduce((a, b) => a + b * b, 0);
    expect(power(0, 2)).toBeLessThan(power(0, 0) / 10);
    const table = readFileSync(await downloaded(page, 'Channel .csv'), 'utf8');
    expect(table).toMatch(/^rx,tx,subcarrier,offsetHz,re,im\n0,0,-26,-8125000,/);
    expect(readFileSync(await downloaded(page, 'Save picture')).readUInt32BE(16)).toBe(2 * 1280);
    expect(readFileSync(await downloaded(page, 'Channel .csv'), 'utf8')).toBe(table);
    await page.getByRole('button', { name: 'Resume' }).click();

    await page.getByRole('combobox', { name: 'Code', exact: true }).selectOption('alamouti');
    await page.locator('#mode', { hasText: 'alamouti' }).waitFor();
    await until(async () => (await page.locator('#symbols .scope').count()) === 1);
    await page.getByRole('combobox', { name: 'Decoder' }).selectOption('zf');
    await page.locator('#cost', { hasText: 'none: it rounds' }).waitFor();

    // The number keeps to the unit of the plot beside it, which still holds the larger offset.
    await type(page, 'Carrier offset', 50);
    await until(async () => Math.abs((await reading(page, '#cfoHz')) - 50) < 1);
    await type(page, 'Carrier offset', 0);
    await until(async () => Math.abs(await reading(page, '#cfoHz')) < 1);
    expect(await page.textContent('#cfoHz + small')).toBe('kHz');
    expect(errors).toEqual([]);
    expect([...hosts].filter(Boolean)).toEqual([new URL(url).host]);
  });

  it('on a phone, reconnects by itself to a replay of noise, and shows its name as text', async () => {
    const first = await startMonitored(LOOPBACK);
    const phone = { viewport: { width: 360, height: 740 }, colorScheme: 'dark' };
    const { page, errors } = await openPage(first.url, phone);
    await inState(page, 'receiving');
    expect(await page.getAttribute('html', 'data-theme')).toBe('dark');
    expect(await page.evaluate(() => document.documentElement.scrollWidth - innerWidth)).toBe(0);
    first.child.kill('SIGKILL');
    await inState(page, 'disconnected');
    expect(await page.getByRole('spinbutton', { name: 'SNR' }).isDisabled()).toBe(true);

    const name = '<img src=x> &amp;.cf32';
    const folder = scratchFolder();
    const clipped = (_, index) => Math.max(-0.5, Math.min(Math.sin(index ** 2), 0.5));
    writeFileSync(join(folder, name), Float32Array.from({ length: 4e6 }, clipped));
    const args = ['rx', '--in', name, '--channels', 1, '--pace', '15k'];
    const second = await startMonitored(args, { port: first.port, cwd: folder });
    await inState(page, 'no-signal');
    expect(await page.textContent('#source')).toContain(name);
    expect(await page.isVisible('#controls-panel')).toBe(false);
    await page.locator('.antenna.clipping').waitFor();
    await page.locator('.hint', { hasText: 'clipping' }).waitFor();
    expect((await inked(page, '.waterfall canvas'))[0]).toBeGreaterThan(0);
    expect(await page.evaluate(() => document.documentElement.scrollWidth - innerWidth)).toBe(0);

    second.child.kill('SIGINT');
    await inState(page, 'ended');
    // The browser itself logs each attempt to reach a server that is down.
    expect(errors.filter((text) => !/^WebSocket connection to .* failed/.test(text))).toEqual([]);
  });

  it('finds the failed frames of a replay, and steps back with the Left key', async () => {
    const cwd = scratchFolder();
    writeFileSync(join(cwd, 'data'), new Uint8Array(12_000));
    const outputs = ['--record', 'y.sigmf-meta', '--log', 'y.jsonl'];
    await runCli(['loopback', '--in', 'data', '--snr', 0, '--threads', 1, ...outputs], { cwd });
    const log = readFileSync(join(cwd, 'y.jsonl'), 'utf8')
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line));
    const failed = log.findLast(({ ok }) => !ok);
    const { url } = await startMonitored(['rx', '--in', 'y.sigmf-meta', '--pace', '1M'], { cwd });
    const { page, errors } = await openPage(url);
    await inState(page, 'played');
    const frame = (number) => page.getByRole('heading', { name: `Frame ${number}`, exact: true }).waitFor();

    await page.getByRole('button', { name: 'Last failure' }).click();
    await frame(failed.sequence);
    expect(await page.textContent('#frame-story')).toContain(`after ${failed.evidence.iterations} pass`);
    await until(async () => Math.abs((await reading(page, '#snrDb')) - failed.snrDb) < 0.11);
    await page.focus('#position');
    await page.keyboard.press('ArrowLeft');
    await frame(failed.sequence - 1);
    const good = log.filter(({ ok }) => ok).length;
    expect(await page.textContent('#counters')).toMatch(new RegExp(`Good${good}R.*Failed${log.length - good}Missed0`));
    expect(errors).toEqual([]);
  });

  it('runs the playground from disk, offline, within a laptop screen, with its settings in the address', async () => {
    const address = pathToFileURL(packageFile('dist/playground.html')).href;
    const laptop = { viewport: { width: 1440, height: 900 }, offline: true };
    const { page, errors, hosts } = await openPage(`${address}#qam=4&snrDb=20`, laptop);
    await inState(page, 'receiving');
    await page.locator('#mode', { hasText: '4-QAM' }).waitFor();
    await until(async () => Math.abs((await reading(page, '#snrDb')) - 20) < 4);
    expect(await page.evaluate(() => document.documentElement.scrollHeight - innerHeight)).toBe(0);
    expect(await page.locator('canvas:not([role=img] canvas):not([aria-label]):not([aria-hidden])').count()).toBe(0);

    await page.getByRole('button', { name: 'Dead antenna' }).click();
    await page.getByRole('button', { name: 'Multiplexing' }).click();
    await inState(page, 'failing');
    await page.locator('.hint').first().waitFor();
    expect(await page.textContent('#explanation')).not.toMatch(/--|‹|cable/);
    expect(page.url()).toMatch(/#code=sm-4&.*deadTx=1/);

    await page.getByRole('button', { name: 'Next failure' }).click();
    await page.locator('#frame-fate', { hasText: 'failed' }).waitFor();
    await page.getByRole('button', { name: 'Back to live' }).click();

    // One such frame takes many seconds.
    await page.goto(`${address}#code=phi-8-2&decoder=ml&snrDb=0`);
    await inState(page, 'busy');
    await page.getByRole('button', { name: 'Clean link' }).click();
    await inState(page, 'receiving');

    await page.goto(`${address}#code=nonsense`);
    await page.locator('#refusal', { hasText: 'nonsense' }).waitFor();
    expect(errors).toEqual([]);
    expect([...hosts].filter(Boolean)).toEqual([]);
  });
});
