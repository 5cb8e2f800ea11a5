import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';
import { expect, it, onTestFinished } from 'vitest';
import { findChromium, launchChromium } from '../../bench/support/chromium.js';
import { packageFile } from '../../src/common/package-files.js';
import { scratchFolder } from '../support/cli.js';
import { describeWithPackages } from '../support/requirements.js';

const PROGRAM = `
import { ChannelSimulator, Receiver, Transmitter } from 'phimodem';
import { Decoder, RayleighChannel, codeByName, encode, mapBits } from 'phimodem/codes';

const code = codeByName('golden');
const observation = new RayleighChannel({ code, rxAntennas: 2, snrDb: 40 }).process(encode(code, mapBits([1, 0, 1, 1, 0, 0, 1, 0], 4)));
globalThis.bits = new Decoder({ code, qam: 4, rxAntennas: 2 }).decode(observation).join('');

const transmitter = new Transmitter({ code: codeByName('phi-4-2'), qam: 16, fec: '1/2' });
const channel = new ChannelSimulator({ txAntennas: 4, rxAntennas: 4, sampleRateHz: 20e6, snrDb: 15, seed: 1, model: { kind: 'tdl-a' } });
const onFrame = ({ payload }) => (globalThis.text = new TextDecoder().decode(payload));
const receiver = new Receiver({ antennas: 4, sampleRateHz: 20e6, onFrame });
receiver.push(channel.process(transmitter.transmit(new TextEncoder().encode('Hello, Φ'))));
receiver.push(channel.idle(channel.tailSamples));
receiver.flush();
`;

describeWithPackages('phimodem and phimodem/codes', { chromium: findChromium() }, () => {
  it("bundle with no settings, and run on a page's main thread", async () => {
    const folder = scratchFolder();
    mkdirSync(join(folder, 'node_modules'));
    symlinkSync(packageFile('.'), join(folder, 'node_modules/phimodem'));
    writeFileSync(join(folder, 'main.js'), PROGRAM);
    const outfile = join(folder, 'bundle.js');
    const { warnings } = await build({ entryPoints: [join(folder, 'main.js')], bundle: true, outfile });
    expect(warnings).toEqual([]);

    const browser = await launchChromium();
    onTestFinished(() => browser.close());
    const page = await browser.newPage();
    await page.addScriptTag({ content: readFileSync(outfile, 'utf8') });
    expect(await page.evaluate(() => [globalThis.bits, globalThis.text])).toEqual(['10110010', 'Hello, Φ']);
  });
});
