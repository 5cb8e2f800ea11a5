import type { DeviceArguments } from '../../src/settings/device-arguments.js';
import { encodeArguments, NO_BOARD, type SoapyLibrary } from './library.js';

/** An installed SoapySDR module, which holds one or more drivers. */
export interface ModuleReport {
  readonly path: string;
  readonly version: string;
  readonly drivers: string[];
  /** Why it cannot be used, if it cannot. */
  readonly problem?: string;
}

/** Loads one module. From then on, the library no longer loads the installed ones by itself. */
export function loadModule(library: SoapyLibrary, path: string): ModuleReport {
  const refusal = library.takeString(library.callWatched('SoapySDR_loadModule', NO_BOARD, [path]));
  // A module built for another ABI loads without complaint; that shows only here.
  const drivers = library.takeKwargs(library.call('SoapySDR_getLoaderResult', path));
  const problems = [refusal.includes('already loaded') ? '' : refusal, ...Object.values(drivers)];
  return {
    path,
    version: library.takeString(library.call('SoapySDR_getModuleVersion', path)),
    drivers: Object.keys(drivers),
    problem: problems.find((problem) => problem !== ''),
  };
}

export function loadInstalledModules(library: SoapyLibrary): ModuleReport[] {
  const paths = library.takeStrings((length) => library.call('SoapySDR_listModules', length));
  return paths.map((path) => loadModule(library, path));
}

export function moduleFolders(library: SoapyLibrary): string[] {
  return library.takeStrings((length) => library.call('SoapySDR_listSearchPaths', length));
}

/** Without a `driver`, every loaded driver searches, and some of them search the network. */
export function findDevices(library: SoapyLibrary, args: DeviceArguments): DeviceArguments[] {
  return library.takeKwargsList((length) =>
    library.callDevice('enumerate', NO_BOARD, 'SoapySDR', [encodeArguments(args), length]),
  );
}
