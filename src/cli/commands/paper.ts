import { join } from 'node:path';
import type { Command } from 'commander';
import { reproducePaper } from '../../entry/experiment.js';
import { PAPER_EFFORT } from '../../settings/effort.js';
import { optionFor } from '../flags/declared.js';
import { jsonOption, seedOption, threadsOption } from '../flags/values.js';
import { printJson } from '../render/json-output.js';
import { stoppedEarly, withSweepProgress } from '../render/sweep-progress.js';

interface PaperOptions {
  readonly out: string;
  readonly effort: number;
  readonly seed: number;
  readonly threads: number;
  readonly json?: boolean;
}

async function reproduce({ out, effort, seed, threads, json }: PaperOptions): Promise<void> {
  const { sweep, text, documents, ...report } = await withSweepProgress(threads, (control) =>
    reproducePaper({ ...control, effort, seed, folder: out }),
  );
  if (!sweep.complete) throw stoppedEarly();
  const names = Object.keys(documents);
  if (json) printJson({ effort, seed, files: names.map((name) => join(out, name)), ...report, points: sweep.points });
  else console.log(`${text}\n\nWritten to ${out}: ${names.join(', ')}`);
}

export function register(program: Command): void {
  program
    .command('paper')
    .description("reproduce the paper's figures and table, and test its claims")
    .option('--out <folder>', 'where the figures and data go', 'phimodem-paper')
    .addOption(optionFor(PAPER_EFFORT).default(PAPER_EFFORT.default))
    .addOption(seedOption())
    .addOption(threadsOption())
    .addOption(jsonOption())
    .action(reproduce);
}
