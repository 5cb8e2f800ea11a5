import { basename } from 'node:path';
import { formatDeviceArguments, type DeviceArguments } from '../../../hardware/device-arguments.js';
import type { RadioSettings } from '../../../hardware/radio-settings.js';
import type { ModuleReport } from '../../../hardware/soapy/discovery.js';
import { NOT_INSTALLED, installAdvice } from '../../../hardware/soapy/locate.js';
import { searchDevices, surveyInstallation, type Installation } from '../../../hardware/survey.js';
import { InputError, LinkError } from '../../common/errors.js';
import { VERSION } from '../../common/package-files.js';
import type { Finding } from '../../diagnosis/finding.js';
import { formatRows, type Row } from '../render/link-report.js';
import { warnOnStandardError } from '../flags/radio-options.js';
import { asSentence, type Section } from './section.js';

const PROGRAM: Row = ['phimodem', `${VERSION} on Node ${process.versions.node}, ${process.platform} ${process.arch}`];
const WITHOUT_RADIO = '--radio driver=virtual stands in for a board';

/** The keys that tell one device from another. */
const NAMING_KEYS = ['driver', 'remote', 'remote:driver', 'serial', 'addr', 'uri'];

function describeModule({ path, version, drivers, problem }: ModuleReport): string {
  return `${basename(path)}${version && ` ${version}`}: ${problem ? 'unusable' : `driver=${drivers.join(', ')}`}`;
}

function describeDevice(device: DeviceArguments): string {
  const naming = Object.fromEntries(NAMING_KEYS.filter((key) => device[key]).map((key) => [key, device[key]]));
  return `${device.label ?? device.driver}: --radio ${formatDeviceArguments(naming)}`;
}

function brokenModule({ path, problem }: ModuleReport): Finding {
  return {
    kind: 'installation',
    message: `The module ${path} cannot be used: ${problem?.trim()}.`,
    remedy: 'Install it again from the same source as SoapySDR itself, or remove it.',
  };
}

function describeInstallation({ library, modules, moduleFolders }: Installation): Section {
  const rows = modules.map((module): Row => ['Module', describeModule(module)]);
  const none = `none in ${moduleFolders.join(', ')}; ${installAdvice(process.platform)}`;
  return {
    text: formatRows([
      PROGRAM,
      ['SoapySDR', `${library.version}, ABI ${library.abi}, from ${library.path}`],
      ...(rows.length > 0 ? rows : [['Modules', none] as const]),
    ]),
    json: { library, modules },
    findings: modules.filter(({ problem }) => problem).map(brokenModule),
  };
}

async function listDevices(settings: RadioSettings): Promise<Section> {
  try {
    const devices = await searchDevices(settings, warnOnStandardError);
    const rows = devices.map((device): Row => ['Device', describeDevice(device)]);
    const none = `none found; check cables, power and USB permissions (${WITHOUT_RADIO})`;
    return { text: formatRows(rows.length > 0 ? rows : [['Devices', none]]), json: { devices }, findings: [] };
  } catch (error) {
    if (!(error instanceof InputError || error instanceof LinkError)) throw error;
    const message = asSentence(`the search for devices failed: ${error.message}`);
    const remedy = 'Name the driver, as in --radio driver=uhd, so that no other one searches.';
    return { text: '', json: { devices: [] }, findings: [{ kind: 'installation', message, remedy }] };
  }
}

/** The library and the modules that these boards need. */
export async function checkLibrary(settings: RadioSettings): Promise<Section> {
  return describeInstallation(await surveyInstallation(settings, warnOnStandardError));
}

/** Everything that is installed and attached. To have no SoapySDR is no fault, since only radios need it. */
export async function checkInstallation(settings: RadioSettings): Promise<Section[]> {
  try {
    return [await checkLibrary(settings), await listDevices(settings)];
  } catch (error) {
    if (!(error instanceof InputError) || !error.message.startsWith(NOT_INSTALLED)) throw error;
    const absent = `not found, so everything works but --radio; ${installAdvice(process.platform)}`;
    const json = { library: null, modules: [], devices: [] };
    return [{ text: formatRows([PROGRAM, ['SoapySDR', absent]]), json, findings: [] }];
  }
}
