// Virtual boards on an air of their own.
import { existsSync, readFileSync } from 'node:fs';
import { basename } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { scratch } from './command.js';

export function radioFlags(serial, args = '') {
  return `--radio driver=virtual,air=${basename(scratch(''))},serial=${serial},log=${serial}.log,${args}`;
}

export function boardLog(serial) {
  return existsSync(scratch(`${serial}.log`)) ? readFileSync(scratch(`${serial}.log`), 'utf8') : '';
}

export async function untilLogged(serial, line) {
  while (!boardLog(serial).includes(line)) await setTimeout(20);
}
