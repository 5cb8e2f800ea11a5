// Needs the npm registry, so `npm test` leaves it to `npm run test:install`.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import {
  cpSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, delimiter, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import WebSocket from 'ws';
import { packageFile } from '../../src/common/package-files.js';
import { describeWithVirtualRadio } from '../support/virtual-radio.js';

const TSC = packageFile('node_modules/typescript/bin/tsc');
const FROZEN_EXAMPLES = 'test/fixtures/frozen/examples-v2';
const root = mkdtempSync(join(tmpdir(), 'phimodem-install-'));
const [source, tools] = ['source', 'tools'].map((name) => join(root, name));
// A stranger's machine: no compiler, make or Python on the path, and no SoapySDR to be found.
const env = { ...process.env, PATH: tools, PHIMODEM_SOAPY_LIBRARY: join(root, 'no-such-library') };

function run(cwd, program, args) {
  return execFileSync(program, args, { cwd, env, encoding: 'utf8', stdio: 'pipe' });
}

beforeAll(() => {
  mkdirSync(tools);
  for (const tool of ['node', 'npm', 'git', 'sh', 'basename', 'sed', 'uname']) {
    const candidates = process.env.PATH.split(delimiter).map((folder) => join(folder, tool));
    symlinkSync(candidates.find(existsSync), join(tools, tool));
  }
  const files = run(packageFile(''), 'git', ['ls-files', '-z', '--cached', '--others', '--exclude-standard']);
  for (const file of files.split('\0').filter((file) => file && existsSync(packageFile(file)))) {
    cpSync(packageFile(file), join(source, file));
  }
  run(source, 'git', ['init']);
  run(source, 'git', ['add', '.']);
  run(source, 'git', ['-c', 'user.name=test', '-c', 'user.email=test@example.invalid', 'commit', '-m', 'Test']);
});
afterAll(() => rmSync(root, { recursive: true, force: true }));

function tarball() {
  // The git install compiles the kernels afresh, so this need not.
  cpSync(packageFile('.build'), join(source, '.build'), { recursive: true });
  symlinkSync(packageFile('node_modules'), join(source, 'node_modules'));
  return join(source, run(source, 'npm', ['pack', '--silent']).trim().split('\n').at(-1));
}

const ORIGINS = { 'a git URL': () => `git+${pathToFileURL(source)}`, 'npm pack': tarball };
const projects = Object.fromEntries(Object.keys(ORIGINS).map((name) => [name, mkdtempSync(join(root, 'project-'))]));

describe.each(Object.entries(ORIGINS))('installed from %s', (name, origin) => {
  const project = projects[name];
  const bin = join(project, 'node_modules/.bin/phimodem');
  const phimodem = (line) => JSON.parse(run(project, bin, [...line.split(' '), '--json']));

  beforeAll(() => {
    writeFileSync(join(project, 'package.json'), '{ "type": "module" }');
    run(project, 'npm', ['install', '--prefer-offline', '--no-audit', origin()]);
  });

  it('carries a file through the loopback', () => {
    const data = Buffer.from(Array.from({ length: 400_000 }, (_, i) => i * i));
    writeFileSync(join(project, 'in'), data);
    expect(phimodem('loopback --in in --out out --threads 2')).toMatchObject({ complete: true });
    expect(readFileSync(join(project, 'out')).equals(data)).toBe(true);
  });

  it('sweeps on worker threads', () => {
    const { points } = phimodem('sweep --snr 6,12 --min-errors 200 --threads 2');
    expect(points[1].ber).toBeGreaterThan(0);
    expect(points[1].ber).toBeLessThan(points[0].ber);
  });

  it('has the reference of the API', () => {
    const reference = join(project, 'node_modules/phimodem/dist/reference');
    expect(readFileSync(join(reference, 'index.html'), 'utf8')).toContain('phimodem/codes');
  });

  it('says what to install for a radio', () => {
    expect(() => phimodem('rx --radio driver=virtual --freq 2.45G --rate 1M --out x')).toThrow(/SoapySDR/);
  });

  it('serves the monitor', async () => {
    const child = spawn(bin, ['loopback', '--monitor', '0'], { cwd: project, env });
    onTestFinished(() => void child.kill('SIGKILL'));
    let printed = '';
    child.stderr.on('data', (text) => (printed += text));
    await expect.poll(() => printed, { timeout: 60_000 }).toMatch(/http:\S+\s/);
    const address = new URL(printed.match(/http:\S+/)[0]);
    const page = await (await fetch(address)).text();
    const script = await fetch(new URL(page.match(/<script[^>]* src="([^"]+)"/)[1], address));
    expect(await script.text()).toContain('WebSocket');
    const socket = new WebSocket(`ws://${address.host}/ws`);
    const [hello] = await once(socket, 'message');
    socket.terminate();
    expect(JSON.parse(hello)).toMatchObject({ type: 'hello' });
  });

  it("gives TypeScript programs the API with its types: the manual's, and one from each release", () => {
    const manual = readFileSync(packageFile('docs/api.md'), 'utf8').match(/```ts\n(.*?)```/s)[1];
    writeFileSync(join(project, 'manual.ts'), manual);
    cpSync(packageFile('test/fixtures/frozen/program-v1.ts'), join(project, 'program-v1.ts'));
    run(project, 'node', [TSC, ...'--strict --module nodenext --target es2022 manual.ts program-v1.ts'.split(' ')]);
    expect(run(project, 'node', ['manual.js'])).toMatch(/^Hello, Φ at 1\d dB/);
    expect(run(project, 'node', ['program-v1.js'])).toBe('every check held\n');
  });
});

describe.each([
  ["today's examples", join(projects['npm pack'], 'node_modules/phimodem/examples'), 'examples'],
  ['the examples of release 84e02d5', packageFile(FROZEN_EXAMPLES), FROZEN_EXAMPLES],
])('%s, against the installed tarball', (_, copiedFrom, listedIn) => {
  const project = join(projects['npm pack'], basename(listedIn));
  const names = readdirSync(packageFile(listedIn))
    .filter((file) => file.endsWith('.ts'))
    .map((file) => basename(file, '.ts'));
  const PRINTS = {
    'decode-recording': /^[1-9]\d* good, 0 failed$/m,
    monitor: /^[1-9]\d* frames arrived$/m,
    'own-code': /^ml +BER \d\.\d\de-\d with/m,
    'paper-ber': /BER 3\.\d\de-3$/m,
    'sweep-plot': /^phi-4-2, .*^ciod, /ms,
    'two-way-link': /^180000 of 180000 bytes arrived$/m,
    'virtual-radio': /^(\d+) of \1 frames of phi-4-2 carried 48000 bytes$/m,
  };

  beforeAll(() => {
    cpSync(copiedFrom, project, { recursive: true });
    const flags = `--strict --module nodenext --target es2022 --types node --typeRoots`.split(' ');
    run(project, 'node', [TSC, ...flags, packageFile('node_modules/@types'), ...names.map((name) => `${name}.ts`)]);
  });

  function runs(name, environment) {
    it(`runs ${name}`, () => {
      const printed = execFileSync('node', [`${name}.js`], { cwd: project, env: environment, encoding: 'utf8' });
      expect(printed).toMatch(PRINTS[name]);
    });
  }

  for (const name of names.filter((name) => name !== 'virtual-radio')) runs(name, env);
  describeWithVirtualRadio('with SoapySDR and a compiler', () => runs('virtual-radio', process.env));
});
