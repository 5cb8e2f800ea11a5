import { InputError } from '../src/common/errors.js';

/** SoapySDR's arguments, such as `{ driver: 'uhd', serial: '31A92F3' }`. */
export type DeviceArguments = Readonly<Record<string, string>>;

/** SoapySDR's `key=value,key=value`, which has no quoting. An empty text matches any device. */
export function parseDeviceArguments(text: string): DeviceArguments {
  const pairs = text
    .split(',')
    .filter((pair) => pair.trim() !== '')
    .map((pair) => {
      const [, key, value] = /^\s*([^=\s]+)\s*=(.*)$/s.exec(pair) ?? [];
      if (key !== undefined) return [key, value.trim()] as const;
      throw new InputError(`"${pair.trim()}" is not of the form key=value, as in driver=uhd,serial=31A92F3`);
    });
  const repeated = pairs.find(([key], index) => pairs.findIndex(([other]) => other === key) !== index);
  if (repeated) throw new InputError(`"${text}" gives ${repeated[0]} twice; name each board separately`);
  return Object.fromEntries(pairs);
}

export function formatDeviceArguments(args: DeviceArguments): string {
  return Object.entries(args)
    .map(([key, value]) => `${key}=${value}`)
    .join(',');
}

/** The keys that tell one device from another. */
const NAMING_KEYS = ['driver', 'remote', 'remote:driver', 'serial', 'addr', 'uri'];

/** The shortest arguments that open a device which a search has found. */
export function nameDevice(found: DeviceArguments): string {
  return formatDeviceArguments(
    Object.fromEntries(NAMING_KEYS.filter((key) => found[key]).map((key) => [key, found[key]])),
  );
}
