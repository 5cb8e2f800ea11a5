// How much work `reproducePaper` and `analyseCode` do, as a factor on their usual amount.
import { quantity } from './declare.js';

export const PAPER_EFFORT = {
  ...quantity({ least: 1e-3, most: 1e4 }),
  default: 1,
  flag: '--effort <factor>',
  help: 'scales the work, and so the time',
};

export const ANALYSIS_EFFORT = {
  ...PAPER_EFFORT,
  ...quantity({ least: 0.01, most: 1e4 }),
  help: 'search this many times longer; 1 is about a second',
};
