import { InputError } from '../common/errors.js';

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

/**
 * UHD makes one device of several boxes with `addr0=A,addr1=B`, but SoapySDR can then set and check the clocks of the
 * first alone. So each box is opened by itself, with the keys of its number and those that have none.
 */
export function separateBoxes(args: DeviceArguments): DeviceArguments[] {
  const keys = Object.entries(args).map(([key, value]) => {
    const [, name = key, box] = /^(\D+)(\d+)$/.exec(key) ?? [];
    return { name, box, value };
  });
  const boxes = new Set(
    keys.flatMap(({ name, box }) => (box && /^(remote:)?(addr|serial|resource|name)$/.test(name) ? box : [])),
  );
  if (boxes.size < 2 || (args['remote:driver'] ?? args.driver ?? 'uhd') !== 'uhd') return [args];
  return [...boxes]
    .sort((a, b) => Number(a) - Number(b))
    .map((own) => [...keys.filter(({ box }) => box === undefined), ...keys.filter(({ box }) => box === own)])
    .map((own) => Object.fromEntries(own.map(({ name, value }) => [name, value])));
}
