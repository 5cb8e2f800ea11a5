import { integer, quantity, type Table } from './declare.js';

/** How a run goes, whatever it sends or receives. Each kind of run takes those that it has a use for. */
export const RUN = {
  seed: {
    ...integer(0, Number.MAX_SAFE_INTEGER),
    default: 1,
    flag: '--seed <n>',
    help: 'seed of the random numbers',
  },
  threads: { ...integer(1, 256), flag: '--threads <n>', help: 'threads to work on' },
  durationSeconds: {
    // The most is what a timer can hold.
    ...quantity({ unit: 'seconds', least: 1e-6, most: 2e6 }),
    flag: '--duration <seconds>',
    help: 'stop after this long, such as 30 or 10min',
  },
} satisfies Table;
