import { posix, win32 } from 'node:path';

export const NOT_INSTALLED = 'radios need SoapySDR, which was not found';

const ABIS = ['0.8', '0.8-3', '0.8-2', '0.8-1', '0.7'];
const MAC_FOLDERS = ['', '/opt/homebrew/lib', '/usr/local/lib', '/opt/local/lib'];

/** What to hand to the system's loader, in order. The bare names come only with development packages. */
export function libraryNames(platform: NodeJS.Platform, env: NodeJS.ProcessEnv = {}): string[] {
  if (platform === 'win32') {
    const pothos = win32.join(env.ProgramFiles ?? 'C:\\Program Files', 'PothosSDR', 'bin', 'SoapySDR.dll');
    return ['SoapySDR.dll', 'libSoapySDR.dll', pothos];
  }
  if (platform === 'darwin') {
    const names = ['libSoapySDR.dylib', ...ABIS.map((abi) => `libSoapySDR.${abi}.dylib`)];
    return MAC_FOLDERS.flatMap((folder) => names.map((name) => posix.join(folder, name)));
  }
  return ['libSoapySDR.so', ...ABIS.map((abi) => `libSoapySDR.so.${abi}`)];
}

export function installAdvice(platform: NodeJS.Platform): string {
  if (platform === 'win32') return 'install PothosSDR or radioconda, and put its bin folder on the PATH';
  if (platform === 'darwin') return 'run "brew install soapysdr" and install the module for your radio';
  return 'on Debian or Ubuntu run "sudo apt install soapysdr-tools soapysdr-module-all"';
}
