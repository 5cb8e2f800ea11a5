// Questions to SoapySDR that need no stream.
import type { DeviceArguments } from '../src/settings/device-arguments.js';
import type { BoardSurvey } from './array/capabilities.js';
import type { Warn } from './array/configure.js';
import type { ControlService } from './array/control-worker.js';
import { arrayRequest, chooseModules, supervisionOf } from './array/request.js';
import type { ArraySettings } from './settings.js';
import { DriverThread, type Supervision } from './threads/driver-thread.js';

type Installation = ReturnType<ControlService['survey']>;
type ClockCheck = ReturnType<ControlService['checkClocks']>;

/** Every driver searches at once, and some wait for answers from the network. */
const SEARCH_SECONDS = 30;

async function ask<Method extends keyof ControlService>(
  supervision: Supervision,
  method: Method,
  argument: Parameters<ControlService[Method]>[0],
): Promise<ReturnType<ControlService[Method]>> {
  const thread = new DriverThread<ControlService>('hardware/array/control-worker', supervision);
  try {
    return await thread.request(method, argument);
  } finally {
    thread.finish();
  }
}

function searchLimit({ openTimeoutSeconds = SEARCH_SECONDS }: ArraySettings): Supervision {
  return { labels: [], openTimeoutSeconds };
}

/** The library, and the modules that it would load for these boards; without boards, all that are installed. */
export async function surveyInstallation(settings: ArraySettings, warn: Warn): Promise<Installation> {
  return ask(searchLimit(settings), 'survey', await chooseModules(settings, warn));
}

/** Searches for these boards; without boards, every installed driver searches for all its devices. */
export async function searchDevices(settings: ArraySettings, warn: Warn): Promise<DeviceArguments[]> {
  const wanted = settings.boards.length > 0 ? settings.boards.map(({ args }) => args) : [{}];
  return ask(searchLimit(settings), 'findDevices', { ...(await chooseModules(settings, warn)), wanted });
}

export async function surveyBoards(settings: ArraySettings, warn: Warn): Promise<BoardSurvey[]> {
  const request = arrayRequest(settings, { txAntennas: 'all', rxAntennas: 'all' });
  return ask(supervisionOf(request, settings), 'surveyBoards', {
    ...request,
    ...(await chooseModules(settings, warn)),
  });
}

/** Locks and aligns the boards as a transmit array, and closes them again. Nothing is tuned or sent. */
export async function checkTransmitClocks(settings: ArraySettings, warn: Warn): Promise<ClockCheck> {
  const request = arrayRequest(settings, { txAntennas: 'all', rxAntennas: 0 });
  const modules = await chooseModules(settings, warn);
  const check = await ask(supervisionOf(request, settings), 'checkClocks', { ...request, ...modules });
  for (const warning of new Set(check.warnings)) warn(warning);
  return check;
}
