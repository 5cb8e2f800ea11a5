import { Option } from 'commander';
import { DEFAULT_ITERATIONS, MAX_ITERATIONS } from '../../entry/support.js';
import { integer } from './values.js';

/** It has no default, so that the receiver's own applies. */
export function iterationsOption(): Option {
  return new Option(
    '--iterations <count>',
    `most passes over a frame that fails; 1 for a single pass (default: ${DEFAULT_ITERATIONS})`,
  ).argParser(integer(1, MAX_ITERATIONS));
}
