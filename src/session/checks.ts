// Checks for the arguments that several sessions take.
import { aFunction, aList, anInteger, anObject, optional, satisfying, type Check } from '../common/arguments.js';
import { InputError } from '../common/errors.js';
import { setting } from '../common/settings.js';
import type { SampleSource } from '../dsp/stream.js';
import { parseUdpAddress, type UdpAddress } from '../link/udp-address.js';

/** An object of any class that has these methods. */
export function withMethods(expected: string, ...methods: string[]): Check {
  return satisfying(
    expected,
    (value) =>
      typeof value === 'object' &&
      value !== null &&
      methods.every((method) => typeof Reflect.get(value, method) === 'function'),
  );
}

function withAntennas(expected: string, antennas: string, ...methods: string[]): Check {
  const hasAntennas = satisfying(expected, (value) => Reflect.get(value as object, antennas) > 0);
  return (value, name) => {
    withMethods(expected, ...methods)(value, name);
    hasAntennas(value, name);
  };
}

export const aSink = withAntennas('a radio or recording that is open to send', 'txAntennas', 'write', 'endBurst');

export const aSource: Check = (value, name) => {
  withAntennas('a radio or recording that is open to receive', 'rxAntennas', 'read')(value, name);
  if ((value as SampleSource).describeSource?.().spent === 'closed') {
    throw new InputError(`${setting(name)} is closed; open it again`);
  }
};

export const aDuplexRadio: Check = (value, name) => {
  const expected = 'a radio that is open both to send and to receive';
  withAntennas(expected, 'txAntennas', 'write', 'counters')(value, name);
  withAntennas(expected, 'rxAntennas', 'read')(value, name);
};

const HOOKS = ['onBlock', 'onFrame', 'wantsDetail'];

export const observers = optional(
  aList(
    satisfying(
      `an object with a method ${HOOKS.join(' or ')}`,
      (value) =>
        typeof value === 'object' &&
        value !== null &&
        HOOKS.some((hook) => typeof Reflect.get(value, hook) === 'function'),
    ),
  ),
);

export const aCallback = optional(aFunction);

/** A UDP address: a port on this machine, text such as `host:5000`, or both parts. */
export type UdpTarget = number | string | UdpAddress;

const aPort = anInteger(0, 65535);

export function udpAddressOf(target: UdpTarget, name: string): UdpAddress {
  if (typeof target === 'number') aPort(target, name);
  if (typeof target === 'number' || typeof target === 'string') return parseUdpAddress(String(target));
  anObject<UdpAddress>({ host: satisfying('text', (host) => typeof host === 'string'), port: aPort })(target, name);
  return target;
}

export const aUdpTarget: Check = (value, name) => void udpAddressOf(value as UdpTarget, name);
