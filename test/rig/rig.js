// The rig: Debian's real SoapySDR modules over stand-ins for the boards. See docs/virtual-radio.md.
import { execFile, spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  readdirSync,
  renameSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { cpus, homedir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';

const run = promisify(execFile);
const STAND_INS = fileURLToPath(new URL('stand-ins', import.meta.url));
const AIR = fileURLToPath(new URL('../../hardware/virtual', import.meta.url));
const MODULES = 'SoapySDR/modules0.8';
/** Checkouts share it, since each file in it is named for what it was made from. */
const CACHE = join(process.env.XDG_CACHE_HOME ?? join(homedir(), '.cache'), 'phimodem', 'rig');

/**
 * For each SoapySDR driver: the models that its stand-in can be, the Debian packages to unpack, the module's file,
 * and the stand-in, which either takes the name of the vendor's library or is loaded from a search path.
 * The module of the `newer` release of Debian takes the place of Debian 12's on request.
 */
const DRIVERS = {
  uhd: {
    models: ['b210', 'x310', 'n310', 'x410'],
    packages: ['soapysdr0.8-module-uhd'],
    module: 'libuhdSupport.so',
    standIn: { source: 'usrp', file: 'usrp.so', libraries: ['-luhd'], loadedFrom: 'UHD_MODULE_PATH' },
  },
  lime: {
    models: ['limesdr', 'limemini'],
    packages: ['soapysdr0.8-module-lms7', 'liblimesuite22.09-1', 'liblimesuite-dev'],
    module: 'libLMS7Support.so',
    standIn: {
      source: 'lime',
      file: 'lime.so',
      libraries: ['-l:libLimeSuite.so.22.09-1'],
      loadedFrom: 'SOAPY_SDR_PLUGIN_PATH',
    },
  },
  bladerf: {
    models: ['bladerf'],
    packages: ['soapysdr0.8-module-bladerf', 'libbladerf-dev'],
    module: 'libbladeRFSupport.so',
    // Debian 12 has version 0.4.1, and Debian 13 has 0.4.2.
    newer: 'trixie',
    standIn: { source: 'bladerf', file: 'libbladeRF.so.2' },
  },
  rtlsdr: {
    models: ['rtlsdr'],
    packages: ['soapysdr0.8-module-rtlsdr', 'librtlsdr-dev'],
    module: 'librtlsdrSupport.so',
    standIn: { source: 'rtlsdr', file: 'librtlsdr.so.0' },
  },
  hackrf: {
    models: ['hackrf'],
    packages: ['soapysdr0.8-module-hackrf', 'libhackrf-dev'],
    module: 'libHackRFSupport.so',
    standIn: { source: 'hackrf', file: 'libhackrf.so.0' },
  },
};

export const MODELS = Object.values(DRIVERS).flatMap(({ models }) => models);

/** Put before a command, this gives it a network of its own, with no route out: the drivers search for boards. */
export const IN_NAMESPACE = ['unshare', '--map-root-user', '--net'];

const unpacked = (debianPackage) => join(CACHE, 'packages', debianPackage);
const newerPackage = ({ packages, newer }) => `${packages[0]}-${newer}`;
const succeeds = (command, ...args) => spawnSync(command, args, { stdio: 'ignore' }).status === 0;

function libraryFolder(packageFolder) {
  const root = join(packageFolder, 'usr/lib');
  const architecture = existsSync(root) ? readdirSync(root).find((name) => name.includes('-linux-')) : undefined;
  return join(root, architecture ?? '');
}

/** Maps each thing that the rig needs to whether it is there. */
export function requirements() {
  const packages = Object.values(DRIVERS).flatMap((driver) => [
    ...driver.packages,
    ...(driver.newer ? [newerPackage(driver)] : []),
  ]);
  return {
    'g++': succeeds('c++', '--version'),
    'libsoapysdr-dev': existsSync('/usr/include/SoapySDR/Types.hpp'),
    'libuhd-dev': existsSync('/usr/include/uhd/device.hpp'),
    'libboost-dev': existsSync('/usr/include/boost/version.hpp'),
    'util-linux, and leave to create network namespaces': succeeds(...IN_NAMESPACE, 'true'),
    ...Object.fromEntries(
      packages.map((name) => [`${name} (unpacked by "node test/rig/prepare.js")`, existsSync(unpacked(name))]),
    ),
  };
}

/** Fills a folder that does not exist yet, such that another process sees all of it or none. */
async function makeOnce(folder, fill) {
  if (existsSync(folder)) return;
  mkdirSync(dirname(folder), { recursive: true });
  const unfinished = mkdtempSync(`${folder}.unfinished-`);
  try {
    await fill(unfinished);
    renameSync(unfinished, folder);
  } catch (error) {
    rmSync(unfinished, { recursive: true, force: true });
    if (!existsSync(folder)) throw error;
  }
}

/** Downloads a package and unpacks it. It is never installed, so nothing else can load it. */
async function unpack(name, folder, aptOptions = []) {
  await run('apt-get', [...aptOptions, 'download', name], { cwd: folder });
  const archive = join(
    folder,
    readdirSync(folder).find((file) => file.endsWith('.deb')),
  );
  await run('dpkg', ['--extract', archive, folder]);
  rmSync(archive);
}

/** The options that turn apt to another release of Debian on the same mirror. Its lists go into `lists`. */
async function aptOptionsFor(suite, knownPackage, lists) {
  mkdirSync(join(lists, 'partial'), { recursive: true });
  const { stdout } = await run('apt-get', ['download', '--print-uris', knownPackage], { cwd: lists });
  const [, mirror] = /^'(.*?)\/pool\//m.exec(stdout);
  const sources = `${lists}.list`;
  writeFileSync(sources, `deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] ${mirror} ${suite} main\n`);
  const places = { 'Etc::SourceList': sources, 'Etc::SourceParts': '-', 'State::Lists': lists, Cache: lists };
  const options = Object.entries(places).map(([name, place]) => `-oDir::${name}=${place}`);
  await run('apt-get', [...options, 'update']);
  return options;
}

/**
 * Debian 13's module asks for later versions of the C and C++ libraries, for the sake of three small functions that the
 * stand-in supplies. Marking those two requirements as weak lets it load here, with its code unchanged.
 */
async function weakenRequirements(module) {
  const [WEAK, FLAGS_AT] = [2, 4];
  const { stdout } = await run('readelf', ['--version-info', '--wide', module], {
    env: { ...process.env, LC_ALL: 'C' },
  });
  const needs = stdout.slice(stdout.indexOf('Version needs section'));
  const section = Number(/Offset: (0x\w+)/.exec(needs)[1]);
  const bytes = readFileSync(module);
  for (const [, entry] of needs.matchAll(/(0x\w+): +Name: (?:GLIBC_2\.38|GLIBCXX_3\.4\.32) /g))
    bytes.writeUInt16LE(WEAK, section + Number(entry) + FLAGS_AT);
  writeFileSync(module, bytes);
}

export async function unpackDrivers() {
  for (const { packages, module, newer } of Object.values(DRIVERS)) {
    for (const name of packages) await makeOnce(unpacked(name), (folder) => unpack(name, folder));
    if (!newer) continue;
    await makeOnce(unpacked(newerPackage({ packages, newer })), async (folder) => {
      const lists = join(folder, 'lists');
      await unpack(packages[0], folder, await aptOptionsFor(newer, packages[0], lists));
      rmSync(lists, { recursive: true });
      await weakenRequirements(join(libraryFolder(folder), MODULES, module));
    });
  }
}

/** A source file and all of ours that it includes. */
function sourcesOf(name, found = new Map()) {
  const path = [STAND_INS, AIR].map((folder) => join(folder, name)).find(existsSync);
  if (path === undefined || found.has(name)) return found;
  found.set(name, readFileSync(path, 'utf8'));
  for (const [, included] of found.get(name).matchAll(/^#include "(.+)"/gm)) sourcesOf(included, found);
  return found;
}

/** Compiles a library, unless these sources have been compiled already, and returns its path. */
async function compile(source, file, flags) {
  const common = '-std=c++17 -march=native -fno-math-errno -fno-trapping-math -shared -fPIC -pthread'.split(' ');
  const madeFrom = JSON.stringify([cpus()[0]?.model, common, flags, [...sourcesOf(`${source}.cpp`)]]);
  const folder = join(CACHE, `${source}-${createHash('sha256').update(madeFrom).digest('hex').slice(0, 12)}`);
  await makeOnce(folder, (into) => {
    const output = [`-Wl,-soname,${file}`, '-o', join(into, file)];
    return run('c++', [...common, `-I${AIR}`, join(STAND_INS, `${source}.cpp`), ...flags, '-lSoapySDR', ...output]);
  });
  return join(folder, file);
}

/** Compiles what needs it, and returns the environment in which SoapySDR finds these drivers and nothing else. */
export async function buildStandIns(drivers = Object.keys(DRIVERS), { preferNewer = false } = {}) {
  // All the work on samples is in this library. The others are not worth the time that optimising them takes.
  const board = await compile('rig-board', 'librigboard.so', ['-O3']);
  const paths = { LD_LIBRARY_PATH: [dirname(board)], SOAPY_SDR_PLUGIN_PATH: [], UHD_MODULE_PATH: [] };
  for (const driver of drivers) {
    const { packages, module, newer, standIn } = DRIVERS[driver];
    const folders = packages
      .map(unpacked)
      .flatMap((folder) => [`-I${folder}/usr/include`, `-L${libraryFolder(folder)}`]);
    const library = await compile(standIn.source, standIn.file, [...folders, board, ...(standIn.libraries ?? [])]);
    const modulePackage = newer && preferNewer ? newerPackage({ packages, newer }) : packages[0];
    paths.LD_LIBRARY_PATH.push(dirname(library), ...packages.map(unpacked).map(libraryFolder));
    paths.SOAPY_SDR_PLUGIN_PATH.push(join(libraryFolder(unpacked(modulePackage)), MODULES, module));
    if (standIn.loadedFrom) paths[standIn.loadedFrom].push(library);
  }
  const joined = Object.entries(paths).map(([name, list]) => [name, list.join(':')]);
  return { ...Object.fromEntries(joined), SOAPY_SDR_ROOT: '/nonexistent' };
}

export function driverOf(model) {
  const driver = Object.keys(DRIVERS).find((name) => DRIVERS[name].models.includes(model));
  if (driver === undefined) throw new Error(`the rig has no board "${model}" (it has ${MODELS.join(', ')})`);
  return driver;
}

/** The environment that attaches these boards. Each has a `model`, a `serial`, an `air` and any of the air's arguments. */
export function attach(boards) {
  const format = (board) => Object.entries(board).map(([key, value]) => `${key}=${[value].flat().join(':')}`);
  return { PHIMODEM_RIG_BOARDS: boards.map((board) => format(board).join(',')).join(';') };
}
