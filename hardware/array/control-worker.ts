import { InputError, LinkError } from '../../src/common/errors.js';
import type { DeviceArguments } from '../../src/settings/device-arguments.js';
import { DIRECTIONS } from '../../src/settings/radio.js';
import type { Direction } from '../radio.js';
import { findDevices, loadInstalledModules, loadModule, moduleFolders, type ModuleReport } from '../soapy/discovery.js';
import { DriverError, SoapyLibrary } from '../soapy/library.js';
import { SharedState } from '../streaming/shared-state.js';
import { callRecorder, serve } from '../threads/serve.js';
import { BoardArray, type ArrayRequest } from './board-array.js';
import { surveyBoard } from './capabilities.js';

export interface ModuleChoice {
  readonly library?: string;
  /** Whether to load the installed modules, which may search the network. */
  readonly installed: boolean;
  readonly virtualDriver?: string;
  /** Lets drivers say what they do, and not only what goes wrong. */
  readonly verbose: boolean;
}

const LOG_LEVELS = { warning: 4, info: 6 };
/** A pump that has not stopped by now is stuck in its driver. */
const PUMP_STOP_SECONDS = 2;

const warnings: string[] = [];
let array: BoardArray | undefined;

function load(choice: ModuleChoice): { library: SoapyLibrary; modules: ModuleReport[] } {
  const library = new SoapyLibrary(choice.library, callRecorder);
  if (process.env.SOAPY_SDR_LOG_LEVEL === undefined)
    library.call('SoapySDR_setLogLevel', LOG_LEVELS[choice.verbose ? 'info' : 'warning']);
  const modules = choice.installed ? loadInstalledModules(library) : [];
  if (choice.virtualDriver !== undefined && !modules.some(({ drivers }) => drivers.includes('virtual'))) {
    const module = loadModule(library, choice.virtualDriver);
    if (module.problem)
      throw new InputError(`cannot load the virtual radio; delete ${module.path} to rebuild it: ${module.problem}`);
    modules.push(module);
  }
  return { library, modules };
}

function change(apply: (opened: BoardArray) => void) {
  if (array === undefined) throw new LinkError('the radio is closed');
  apply(array);
  return { channels: array.frontEnds.reports(), warnings: warnings.splice(0) };
}

function setUp<Result>(
  choice: ModuleChoice,
  steps: (boards: BoardArray, drivers: string[], library: SoapyLibrary) => Result,
): Result {
  const { library, modules } = load(choice);
  const drivers = modules.flatMap((module) => (module.problem === undefined ? module.drivers : []));
  array = new BoardArray(library, (warning) => warnings.push(warning));
  try {
    return steps(array, drivers, library);
  } catch (error) {
    // A driver that refuses a setting is a fault of the set-up, not of a running link.
    throw error instanceof DriverError ? new InputError(error.message) : error;
  }
}

/** Closes whatever the work has opened. */
function briefly<Result>(work: () => Result): Result {
  try {
    return work();
  } finally {
    array?.close([]);
    array = undefined;
  }
}

/** The thread that makes every call into SoapySDR but those that move samples. */
const service = {
  survey(choice: ModuleChoice) {
    const { library, modules } = load(choice);
    return {
      library: { path: library.path, version: library.call<string>('SoapySDR_getLibVersion'), abi: library.abi },
      moduleFolders: moduleFolders(library),
      modules,
    };
  },

  findDevices({ wanted, ...choice }: ModuleChoice & { wanted: readonly DeviceArguments[] }) {
    const { library } = load(choice);
    return wanted.flatMap((args) => findDevices(library, args));
  },

  surveyBoards(request: ArrayRequest & ModuleChoice) {
    return briefly(() => setUp(request, (boards, drivers) => boards.openBoards(request, drivers).map(surveyBoard)));
  },

  open(request: ArrayRequest & ModuleChoice) {
    return setUp(request, (boards, drivers, library) => {
      const opened = change(() => boards.open(request, drivers));
      const { sampleRateHz, streams } = boards;
      return { ...opened, library: library.path, sampleRateHz, streams, boards: boards.boardReports() };
    });
  },

  checkClocks(request: ArrayRequest & ModuleChoice) {
    return briefly(() =>
      setUp(request, (boards, drivers) => {
        const { channels, warnings } = change(() => boards.synchronise(request, drivers));
        const sending = boards.boardReports().filter((_, index) => channels.tx.some(({ board }) => board === index));
        return { boards: sending, warnings };
      }),
    );
  },

  applyCorrections() {
    return change((boards) => boards.frontEnds.applyCorrections());
  },

  requireAligned(): void {
    array?.requireAligned();
  },

  watchAlignment(): void {
    array?.watchAlignment();
  },

  tune({ direction, frequencyHz }: { direction: Direction; frequencyHz: number }) {
    return change((boards) => {
      boards.frontEnds.tune(direction, frequencyHz);
      boards.requireAligned();
    });
  },

  setGain({ direction, antenna, gainDb }: { direction: Direction; antenna: number; gainDb: number }) {
    return change((boards) => boards.frontEnds.setGain(direction, antenna, gainDb));
  },

  close(shared: SharedArrayBuffer): void {
    const state = new SharedState(shared);
    const stuck = DIRECTIONS.filter((direction) => !state.blockWhile(`${direction}Busy`, 1, PUMP_STOP_SECONDS));
    array?.close(stuck);
    array = undefined;
    state.set('closed', 1);
  },
};

export type ControlService = typeof service;

serve(service);
