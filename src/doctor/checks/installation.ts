import type { BoardSurvey } from '../../../hardware/array/capabilities.js';
import { resolveSettings } from '../../../hardware/settings.js';
import type { ModuleReport } from '../../../hardware/soapy/discovery.js';
import { NOT_INSTALLED } from '../../../hardware/soapy/locate.js';
import { checkSettings } from '../../common/arguments.js';
import { InputError, LinkError } from '../../common/errors.js';
import { VERSION } from '../../common/package-files.js';
import { setting } from '../../common/settings.js';
import { boardWarnings } from '../../session/open-radio.js';
import type { DeviceArguments } from '../../settings/device-arguments.js';
import { RADIO_CHECKS, type RadioSettings } from '../../settings/radio.js';
import type { Finding } from '../finding.js';

/** The software that stands between a program and its radios. */
export interface Installation {
  /** Of phimodem. */
  readonly version: string;
  readonly node: string;
  /** Such as `linux x64`. */
  readonly platform: string;
  /** libSoapySDR, or null if there is none. That is no fault, since only radios need it. */
  readonly library: { readonly path: string; readonly version: string; readonly abi: string } | null;
  readonly moduleFolders: readonly string[];
  readonly modules: readonly ModuleReport[];
  readonly findings: readonly Finding[];
}

/** What is installed, and what is attached. */
export interface InstallationReport extends Installation {
  readonly devices: readonly DeviceArguments[];
}

const HOST = { version: VERSION, node: process.versions.node, platform: `${process.platform} ${process.arch}` };

/** Loaded on demand, since a program that only simulates needs none of it. */
export const loadSurvey = (): Promise<typeof import('../../../hardware/survey.js')> =>
  import('../../../hardware/survey.js');

function brokenModule({ path, problem }: ModuleReport): Finding {
  return {
    kind: 'installation',
    message: `The module ${path} cannot be used: ${problem?.trim()}.`,
    remedy: 'Install it again from the same source as SoapySDR itself, or remove it.',
  };
}

/** The library and the modules that these boards need; without boards, all that are installed. */
export async function checkLibrary(settings: RadioSettings): Promise<Installation> {
  const { surveyInstallation } = await loadSurvey();
  const installed = await surveyInstallation(await resolveSettings(settings), boardWarnings(settings));
  return { ...HOST, ...installed, findings: installed.modules.filter(({ problem }) => problem).map(brokenModule) };
}

/**
 * The devices that are attached, each as the arguments that open it. Every installed driver searches, and some search
 * the network. With `boards`, such as `['driver=uhd']`, only the devices that match one are looked for.
 */
export async function listRadios(settings: RadioSettings = {}): Promise<DeviceArguments[]> {
  checkSettings('listRadios', settings, RADIO_CHECKS);
  return (await loadSurvey()).searchDevices(await resolveSettings(settings), boardWarnings(settings));
}

/** Opens each board, asks its driver what it can do, and closes it again. Nothing is set or sent. */
export async function surveyRadio(settings: RadioSettings): Promise<BoardSurvey[]> {
  checkSettings('surveyRadio', settings, RADIO_CHECKS);
  return (await loadSurvey()).surveyBoards(await resolveSettings(settings), boardWarnings(settings));
}

/** Checks SoapySDR and its modules, and lists the devices as `listRadios` does. */
export async function examineInstallation(settings: RadioSettings = {}): Promise<InstallationReport> {
  checkSettings('examineInstallation', settings, RADIO_CHECKS);
  let installation;
  try {
    installation = await checkLibrary(settings);
  } catch (error) {
    if (!(error instanceof InputError) || !error.message.startsWith(NOT_INSTALLED)) throw error;
    return { ...HOST, library: null, moduleFolders: [], modules: [], devices: [], findings: [] };
  }
  try {
    return { ...installation, devices: await listRadios(settings) };
  } catch (error) {
    if (!(error instanceof InputError || error instanceof LinkError)) throw error;
    const failure: Finding = {
      kind: 'installation',
      message: `The search for devices failed: ${error.message}.`,
      remedy: `Name the driver, as in ${setting('boards')} driver=uhd, so that no other one searches.`,
    };
    return { ...installation, devices: [], findings: [...installation.findings, failure] };
  }
}
